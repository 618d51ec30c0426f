"""Signals and shortcuts for the connectivity and cleaning tests."""

import warnings
from functools import cache

import numpy as np

from eegrig.api import extract, read_recording
from eegrig.core.channels import MONTAGES
from eegrig.core.data import Recording, SignalInfo
from eegrig.core.errors import EegrigWarning
from eegrig.core.pipeline import Pipeline
from eegrig.core.specs.pipeline import PipelineSpec

EMOTIV = MONTAGES["emotiv_14"]
UNDIRECTED = [
    "correlation",
    "coherence",
    "imaginary_coherence",
    "wpli",
    "wavelet_coherence",
    "plv",
    "mutual_information",
]
DIRECTED = ["nte", "dtf", "pdc", "gpdc"]
ORDINAL = ["ordinal_js", "permutation_entropy", "statistical_complexity"]
METHODS = UNDIRECTED + DIRECTED + ORDINAL


@cache
def scalp(path):
    """A file's channels that have 10-05 names: volts, rate and names."""
    from eegrig.core.channels import site_name

    recording = read_recording(path)
    picks = [index for index, name in enumerate(recording.ch_names) if site_name(name)]
    return recording.data[picks], recording.sfreq, [recording.ch_names[i] for i in picks]


def cut(data, n_windows, n_times):
    return np.stack(np.split(data[:, : n_windows * n_times], n_windows, axis=1))


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(0, 1e-5, shape)


def features(plugin, windows, sfreq=128, ch_names=None, **options):
    """``extract``, with the warnings as a third result."""
    ch_names = ch_names or EMOTIV[: np.shape(windows)[-2]]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", EegrigWarning)
        result = extract(plugin, windows, sfreq, ch_names, **options)
    return result.values, result.names, " ".join(str(item.message) for item in caught)


def by_name(*arguments, **options):
    """Each feature's mean over windows."""
    values, names, _ = features(*arguments, **options)
    return dict(zip(names, values.mean(axis=0), strict=True))


def upper(matrices):
    rows, columns = np.triu_indices(np.shape(matrices)[-1], 1)
    return np.asarray(matrices)[..., rows, columns]


def run_pipeline(spec, data, sfreq, labels, chunk_size=None, bads=()):
    """Returns the finished pipeline, its values, and each window's first sample."""
    info = SignalInfo.from_labels(labels, sfreq)
    pipeline = Pipeline(PipelineSpec.model_validate(spec), info)
    rows = list(pipeline.run(Recording.from_array(data, info, bads=bads), chunk_size))
    values = np.vstack([row.values for row in rows]) if rows else np.empty((0, 0))
    return pipeline, values, [window.start for row in rows for window in row.windows]
