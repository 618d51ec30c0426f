"""Readers for other programs' recording files."""

from ...core.hooks import hookimpl
from ...core.kinds.base import Plugin
from .bci2000 import Bci2000
from .brainflow import BrainFlow
from .brainvision import BrainVision
from .edf import Edf
from .emotiv import Emotiv
from .muse import Muse
from .openbci import OpenBci
from .table import PlainTable
from .through_mne import Eeglab, Fif
from .xdf import Xdf


@hookimpl
def eegrig_plugins() -> list[type[Plugin]]:
    return [
        Edf,
        Bci2000,
        Emotiv,
        BrainVision,
        Eeglab,
        Fif,
        Xdf,
        OpenBci,
        BrainFlow,
        Muse,
        PlainTable,
    ]
