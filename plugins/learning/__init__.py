"""Selectors and classifiers. Their scikit-learn estimators are in ``estimators``."""

from ...core.hooks import hookimpl
from ...core.kinds.base import Plugin
from .baselines import Csp, TangentLogistic, Waveform, Xdawn
from .classifiers import Knn, Lda, NaiveBayes, Svm, Tree


@hookimpl
def eegrig_plugins() -> list[type[Plugin]]:
    return [Csp, Knn, Lda, NaiveBayes, Svm, TangentLogistic, Tree, Waveform, Xdawn]
