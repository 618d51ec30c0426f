"""Rebuilds bad channels from the others."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ...core.channels import MONTAGES, pick_channels, positions
from ...core.data import Array, SignalInfo
from ...core.errors import InputError
from ...core.kinds.analysis import Pointwise, Preprocessor, Stage, WholeRecording
from .quality import bad_channels

_FEWEST_GOOD = 3


def _placed(info: SignalInfo) -> list[int]:
    known = np.isfinite(positions(info.ch_names)[:, 0])
    return [index for index in info.eeg if known[index]]


def spline_weights(good: Sequence[str], bad: Sequence[str]) -> Array:
    """``(bad, good)`` weights of MNE's spherical splines, at the template's positions."""
    import mne

    # The centre of the whole head: one fitted to a few electrodes can lie far outside it.
    cap = SignalInfo.from_labels(MONTAGES["bci2000_64"], 1.0).to_mne()
    centre = mne.bem.fit_sphere_to_headshape(cap, verbose="error")[1]
    names = (*good, *bad)
    info = SignalInfo(1.0, names, ("eeg",) * len(names), names).to_mne()
    info["bads"] = list(bad)
    raw = mne.io.RawArray(np.eye(len(names), len(good)), info, verbose="error")
    return np.asarray(raw.interpolate_bads(origin=centre, verbose="error").get_data()[len(good) :])


def _mend(data: Array, good: list[int], bad: list[int], weights: Array) -> Array:
    result = data.copy()
    # Channel by channel: a matrix product rounds differently for each size of chunk.
    result[bad] = sum(weights[:, [k]] * data[index] for k, index in enumerate(good))
    return result


class _Automatic(WholeRecording):
    def __init__(self, info: SignalInfo, deviation: float) -> None:
        super().__init__(info, self._apply)
        self._deviation = deviation

    def _apply(self, data: Array) -> Array:
        info, eeg, placed = self.info, self.info.eeg, _placed(self.info)
        usable = self.usable(data.shape[1])
        judged = data[eeg][:, usable] if usable.any() else data[eeg]
        found = {
            eeg[k]: why for k, why in bad_channels(judged, info.sfreq, self._deviation).items()
        }
        good = [index for index in placed if index not in found]
        enough = len(good) >= max(_FEWEST_GOOD, 2 * len(found))
        bad = [index for index in found if index in placed and enough]
        for index, why in found.items():
            reason = (
                "it has no known position" if enough else "too few good channels have positions"
            )
            action = "was interpolated" if index in bad else f"was left as it is, since {reason}"
            self.warnings.append(f"channel {info.ch_names[index]} is bad ({why}) and {action}")
        if not bad:
            return data
        self.notes = {"channels": {info.ch_names[index]: found[index] for index in bad}}
        weights = spline_weights(info.pick(good).ch_names, info.pick(bad).ch_names)
        return _mend(data, good, bad, weights)


class Interpolate(Preprocessor):
    """Replaces bad channels by spherical splines through the others. Do it before a reference."""

    plugin = "interpolate"

    channels: Literal["auto"] | Annotated[list[str], Field(min_length=1)] = "auto"
    """The bad channels, or `auto` to find flat, noisy and unrelated ones (stored runs only)."""
    deviation: float = Field(5.0, gt=1)
    """For `auto`: a channel with this many times the median channel's amplitude is bad."""

    @property
    def whole_recording(self) -> bool:
        return self.channels == "auto"

    def start(self, info: SignalInfo) -> Stage:
        if self.channels == "auto":
            return _Automatic(info, self.deviation)
        bad = sorted(set(pick_channels(self.channels, info.ch_names, info.labels)))
        placed = _placed(info)
        for index in bad:
            if index not in placed:
                raise InputError(f"channel {info.ch_names[index]} has no known scalp position")
        good = [index for index in placed if index not in bad]
        if len(good) < _FEWEST_GOOD:
            raise InputError(f"it needs 3 good channels with 10-05 names, and has {len(good)}")
        weights = spline_weights(info.pick(good).ch_names, info.pick(bad).ch_names)
        stage = Pointwise(info, lambda data: _mend(data, good, bad, weights))
        stage.notes = {"channels": {info.ch_names[index]: "named in the pipeline" for index in bad}}
        return stage
