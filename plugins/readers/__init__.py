"""Readers for other programs' recording files."""

from ...core.hooks import hookimpl
from ...core.kinds.base import Plugin
from .edf import Edf


@hookimpl
def eegrig_plugins() -> list[type[Plugin]]:
    return [Edf]
