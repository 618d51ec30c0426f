"""Microstates, effort, segmentation and sources, after Nguyen (2017)."""

from ...core.hooks import hookimpl
from ...core.kinds.base import Plugin
from .fields import ScalpField
from .microstates.extractors import MicrostateStatistics, TransientMicrostates
from .microstates.model import Microstates

__all__ = ["Microstates"]


@hookimpl
def eegrig_plugins() -> list[type[Plugin]]:
    return [MicrostateStatistics, ScalpField, TransientMicrostates]
