import pytest

import support.lsl  # noqa: F401  (keeps LSL on this machine)
from eegrig.api import Lab


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path / "lab")
