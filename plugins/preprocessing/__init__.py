"""Preprocessors: filters, references, resampling and the choice of channels."""

from ...core.hooks import hookimpl
from ...core.kinds.base import Plugin
from .iir import Bandpass, Notch
from .resample import Resample
from .spatial import Pick, Rereference


@hookimpl
def eegrig_plugins() -> list[type[Plugin]]:
    return [Bandpass, Notch, Pick, Rereference, Resample]
