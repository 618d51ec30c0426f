"""Extractors of power and covariance."""

from ...core.hooks import hookimpl
from ...core.kinds.base import Plugin
from .bandpower import Bandpower
from .covariance import Covariance


@hookimpl
def eegrig_plugins() -> list[type[Plugin]]:
    return [Bandpower, Covariance]
