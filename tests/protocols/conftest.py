import pytest

from eegrig.api import Lab
from support.xvfb import require_display_tools, xvfb


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path / "lab")


@pytest.fixture
def server(tmp_path):
    require_display_tools()
    with xvfb(tmp_path / "home") as started:
        yield started
