"""Tests and summaries of features and behaviour."""

from ...core.hooks import hookimpl
from ...core.kinds.base import Plugin
from .comparisons import OneWayAnova, PairedT, WelchT
from .factorial import MixedAnova
from .relations import BehaviourCorrelation, Trends
from .summary import Summary


@hookimpl
def eegrig_plugins() -> list[type[Plugin]]:
    return [BehaviourCorrelation, MixedAnova, OneWayAnova, PairedT, Summary, Trends, WelchT]
