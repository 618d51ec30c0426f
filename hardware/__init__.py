"""Sources of EEG, and trigger outputs."""

from ..core.hooks import hookimpl
from ..core.kinds.base import Plugin
from .replay import Replay
from .simulated import Simulated


@hookimpl
def eegrig_plugins() -> list[type[Plugin]]:
    return [Replay, Simulated]
