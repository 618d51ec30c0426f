import sys
from types import SimpleNamespace

import pytest

from eegrig.core import Extractor, InputError, hookimpl
from eegrig.core.registry import Registry, get_registry

RIVAL = """
from eegrig.core import Extractor, hookimpl

class Rival(Extractor):
    plugin = "bandpower"
    def extract(self, windows): ...

@hookimpl
def eegrig_plugins():
    return [Rival]
"""


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """A fresh registry that sees one more installed distribution."""

    def install(source):
        (tmp_path / "other_plugin.py").write_text(source, encoding="utf-8")
        info = tmp_path / "other-2.5.dist-info"
        info.mkdir()
        (info / "METADATA").write_text("Name: other\nVersion: 2.5\n", encoding="utf-8")
        (info / "entry_points.txt").write_text("[eegrig]\nother = other_plugin\n", encoding="utf-8")
        monkeypatch.syspath_prepend(tmp_path)
        registry = Registry()
        registry.load_entry_points()
        return registry

    yield install
    sys.modules.pop("other_plugin", None)


def test_built_ins_come_from_entry_points():
    assert Registry().entries() == []
    assert get_registry().problems == []
    assert get_registry().entry("extractor", "bandpower").package == "eegrig"


def test_a_broken_plugin_is_reported_and_the_rest_work(installed):
    registry = installed("import a_missing_package")
    (problem,) = registry.problems
    assert "other 2.5" in problem
    assert "a_missing_package" in problem
    assert registry.entry("source", "simulated")


def test_two_plugins_of_one_name_are_both_named(installed):
    registry = installed(RIVAL)
    with pytest.raises(InputError) as caught:
        registry.entry("extractor", "bandpower")
    assert "other_plugin.Rival (other 2.5)" in str(caught.value)
    assert "Bandpower (eegrig" in str(caught.value)
    assert registry.entry("extractor", "covariance")


def test_a_misspelt_hook_is_reported(installed):
    registry = installed(RIVAL.replace("eegrig_plugins", "eegrig_plugin"))
    assert "Did you mean 'eegrig_plugins'" in registry.problems[0]


def test_an_unfinished_plugin_class_is_refused():
    class Unfinished(Extractor):
        plugin = "unfinished"

    with pytest.raises(InputError, match="must define extract"):
        Registry().register(SimpleNamespace(eegrig_plugins=hookimpl(lambda: [Unfinished])))
