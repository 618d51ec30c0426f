"""Readers for other programs' recording files."""

from ...core.hooks import hookimpl
from ...core.kinds.base import Plugin
from .edf import Edf
from .emotiv import Emotiv
from .muse import Muse


@hookimpl
def eegrig_plugins() -> list[type[Plugin]]:
    return [Edf, Emotiv, Muse]
