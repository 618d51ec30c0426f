"""Removes blinks by independent component analysis."""

import warnings
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from pydantic import Field

from ...core.channels import pick_channels
from ...core.data import Array, SignalInfo
from ...core.errors import InputError
from ...core.kinds.analysis import Preprocessor, Stage, WholeRecording
from ...core.specs.model import Seed
from .iir import filter_zero_phase
from .quality import above_one_hertz, flat_channels

#: Stand-ins for an EOG channel, best first.
NEAR_THE_EYES = (("Fp1", "Fpz", "Fp2"), ("AF7", "AF3", "AFz", "AF4", "AF8"), ("F7", "F8"))
#: Excess kurtosis below which a component is too steady to be blinks; a Gaussian's is 0.
BLINK_KURTOSIS = 2.0
_MOST_SAMPLES = 40_000  # for the fit; a longer recording is thinned evenly
_TRACE_SECONDS, _TRACE_POINTS = 10.0, 500


def decompose(data: Array, n_components: int, method: str, seed: int) -> tuple[Array, Array, bool]:
    """MNE's ICA of high-passed ``(channels, times)``; ``n_components`` is at most its rank.

    Returns the unmixing ``(components, channels)``, the mixing ``(channels, components)``, and
    whether the fit converged.
    """
    import mne
    from threadpoolctl import threadpool_limits

    data = data[:, :: -(-data.shape[1] // _MOST_SAMPLES)]
    # One thread: the iteration magnifies rounding, which varies with how sums are split.
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*did not converge")
        extended = {"extended": True} if method == "infomax" else None
        ica = mne.preprocessing.ICA(n_components, method=method, fit_params=extended, rng=seed)
        info = mne.create_info(len(data), 1.0, "eeg")
        ica.fit(mne.io.RawArray(data, info, verbose="error"), verbose="error")
    scale = ica.pre_whitener_
    unmixing = ica.unmixing_matrix_ @ ica.pca_components_[: ica.n_components_] / scale.T
    return unmixing, ica.get_components() * scale, ica.n_iter_ < ica.max_iter


def blink_scores(sources: Array, eyes: Array, sfreq: float) -> tuple[Array, Array]:
    """Each source's best |r| with a row of ``eyes``, and its excess kurtosis, both below 10 Hz."""
    from scipy.signal import butter
    from scipy.stats import kurtosis

    sos = butter(4, min(10, sfreq / 2.5), fs=sfreq, output="sos")
    slow = filter_zero_phase(np.vstack([sources, eyes]), sos)
    n = len(sources)
    return np.abs(np.corrcoef(slow)[:n, n:]).max(axis=1), kurtosis(slow[:n], axis=1)


class _BlinkRemoval(WholeRecording):
    def __init__(self, info: SignalInfo, options: "Ica", eyes: list[int]) -> None:
        # An EOG channel came in only for this step, and must not reach the extractors.
        kept = [i for i, kind in enumerate(info.ch_types) if kind == "eeg" or i not in eyes]
        super().__init__(info.pick(kept), lambda data: self._apply(data)[kept])
        self._input, self._options, self._eyes = info, options, eyes

    def _unchanged(self, data: Array, reason: str) -> Array:
        self.warnings.append(f"ica: no blinks were removed, because {reason}")
        return data

    def _apply(self, data: Array) -> Array:
        info, options, sfreq = self._input, self._options, self.info.sfreq
        usable = self.usable(data.shape[1])
        if usable.sum() < max(5 * sfreq, 20 * len(info.eeg)):
            return self._unchanged(data, f"{usable.sum() / sfreq:.3g} s is too little to fit")
        flat = flat_channels(data[:, usable])
        picks = [index for index in info.eeg if not flat[index]]
        eyes = [index for index in self._eyes if not flat[index]]
        if not eyes:
            named = ", ".join(info.pick(self._eyes).ch_names)
            return self._unchanged(data, f"there is no signal in {named}")
        if len(picks) < 2:
            return self._unchanged(data, "fewer than two channels show a signal")
        clean = above_one_hertz(data, sfreq)[:, usable]
        power = np.linalg.eigvalsh(np.cov(clean[picks]))
        size = min(options.n_components, int((power > 1e-10 * power[-1]).sum()))
        if size < 2:
            return self._unchanged(data, "the channels are copies of one signal")
        unmixing, mixing, converged = decompose(clean[picks], size, options.method, options.seed)
        sources = unmixing @ clean[picks]
        watched = clean[eyes] if options.eog else clean[eyes].mean(axis=0, keepdims=True)
        scores, peaks = blink_scores(sources, watched, sfreq)
        ranked = np.argsort(-scores).tolist()
        blinks = [k for k in ranked if scores[k] >= options.threshold and peaks[k] > BLINK_KURTOSIS]
        blinks = blinks[: min(options.max_removed, len(sources) - 1)]
        if not converged:
            self.warnings.append(
                "ica: the fit did not converge; check the components in the report"
            )
        if not blinks:
            self.warnings.append("ica: no component looks like blinks, so none was removed")
        result = data.copy()
        centred = data[picks] - data[picks].mean(axis=1, keepdims=True)
        result[picks] -= mixing[:, blinks] @ (unmixing[blinks] @ centred)
        shown = blinks + [k for k in ranked if k not in blinks][:2]
        total = clean[picks].var(axis=1).sum()
        self.notes = {
            "ch_names": [info.ch_names[index] for index in picks],
            "eyes": [info.ch_names[index] for index in eyes],
            "n_components": len(sources),
            "removed": blinks,
            "components": [
                {
                    "number": k,
                    "correlation": float(scores[k]),
                    "kurtosis": float(peaks[k]),
                    "variance": float((mixing[:, k] ** 2).sum() * sources[k].var() / total),
                    **_portrait(mixing[:, k], sources[k], sfreq),
                }
                for k in shown
            ],
        }
        return result


def _portrait(pattern: Array, source: Array, sfreq: float) -> dict[str, Any]:
    """A component's map, and its course around its largest peak in µV at its strongest channel."""
    peak = pattern[np.abs(pattern).argmax()]
    length = round(_TRACE_SECONDS * sfreq)
    start = max(0, min(int(np.abs(source).argmax()) - length // 2, len(source) - length))
    step = max(1, length // _TRACE_POINTS)
    trace = source[start : start + length : step] * peak * 1e6
    return {
        "map": (pattern / peak).round(4).tolist(),
        "trace": trace.round(2).tolist(),
        "trace_sfreq": sfreq / step,
    }


class Ica(Preprocessor):
    """Removes the independent components that are blinks. Stored runs only."""

    plugin = "ica"

    n_components: int = Field(20, ge=2)
    """Components to fit; fewer if the data's rank is lower. What they leave out is kept."""
    method: Literal["fastica", "infomax"] = "fastica"
    """`infomax` is the extended Infomax of EEGLAB's `runica`, and slower."""
    eog: list[str] = Field(default_factory=list)
    """Channels that show blinks; any that are not EEG are dropped afterwards. By default, the
    mean of the EEG channels nearest the eyes."""
    threshold: float = Field(0.7, gt=0, le=1)
    """A blink component is peaked, and correlates at least this much with those channels."""
    max_removed: int = Field(2, ge=1)
    """The most components to remove."""
    seed: Seed = 0
    """Seed of the decomposition."""

    @property
    def whole_recording(self) -> bool:
        return True

    @property
    def named_channels(self) -> Sequence[str]:
        return self.eog

    def start(self, info: SignalInfo) -> Stage:
        if len(info.eeg) < 2:
            raise InputError("ICA needs two EEG channels or more")
        eyes = pick_channels(self.eog, info.ch_names, info.labels)
        for row in NEAR_THE_EYES:
            eyes = eyes or [index for index in info.eeg if info.ch_names[index] in row]
        if not eyes:
            raise InputError("no channel lies near the eyes: name one that shows blinks under eog")
        return _BlinkRemoval(info, self, eyes)
