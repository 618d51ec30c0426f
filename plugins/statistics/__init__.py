"""Tests and summaries of features and behaviour."""

from ...core.hooks import hookimpl
from ...core.kinds.base import Plugin
from .comparisons import Anova, PairedT, WelchT
from .factorial import MixedAnova
from .relations import Correlation, Trends
from .summary import Summary


@hookimpl
def eegrig_plugins() -> list[type[Plugin]]:
    return [Anova, Correlation, MixedAnova, PairedT, Summary, Trends, WelchT]
