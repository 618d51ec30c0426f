"""Selectors and classifiers. Their scikit-learn estimators are in ``estimators``."""

from ...core.hooks import hookimpl
from ...core.kinds.base import Plugin
from .baselines import Csp, TangentLogistic, Waveform, Xdawn
from .classifiers import Knn, Lda, NaiveBayes, NeuralGas, Svm, Tree
from .selectors import Anova, DaviesBouldin, Forward, TVotes


@hookimpl
def eegrig_plugins() -> list[type[Plugin]]:
    return [
        *(Anova, DaviesBouldin, Forward, TVotes),
        *(Knn, Lda, NaiveBayes, NeuralGas, Svm, Tree),
        *(Csp, TangentLogistic, Waveform, Xdawn),
    ]
