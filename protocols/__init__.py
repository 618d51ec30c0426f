"""Displays, stimulus steps and the built-in protocols."""

from pathlib import Path

from ..core.hooks import hookimpl
from ..core.kinds.base import Plugin
from .displays.headless import Headless
from .steps.basic import Blank, Fixation, Text


@hookimpl
def eegrig_plugins() -> list[type[Plugin]]:
    return [Headless, Blank, Fixation, Text]


@hookimpl
def eegrig_presets() -> Path:
    return Path(__file__).parent / "library"
