"""Contracts of a study's plugins: selectors, classifiers and statistics."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

from .base import Plugin


class Selector(Plugin):
    """Chooses features, inside each training fold."""

    plugin_kind = "selector"

    @abstractmethod
    def build(self, names: Sequence[str], seed: int) -> Any:
        """Return an unfitted scikit-learn selector for features with these names."""


class Classifier(Plugin):
    """Predicts a label from features."""

    plugin_kind = "classifier"

    @abstractmethod
    def build(self, names: Sequence[str], seed: int) -> Any:
        """Return an unfitted scikit-learn classifier for features with these names."""


class Statistic(Plugin):
    """Tests features or behaviour for differences."""

    plugin_kind = "statistic"
