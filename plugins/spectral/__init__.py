"""Extractors of power, fatigue indices, cepstra and covariance."""

from ...core.hooks import hookimpl
from ...core.kinds.base import Plugin
from .bandpower import Bandpower
from .cepstrum import Cepstrum
from .covariance import Covariance
from .fatigue import Fatigue


@hookimpl
def eegrig_plugins() -> list[type[Plugin]]:
    return [Bandpower, Cepstrum, Covariance, Fatigue]
