"""EDF+."""

import re
import unicodedata
from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...core.channels import VOLTAGE_TYPES, channel_type
from ...core.data import LOST, Array, Recording
from ...core.errors import InputError
from ...core.runs import RunView
from ..readers.draft import stretches
from .common import SIMULATED, SignalExporter, marks, warn

_TOP = 32_767
#: The largest magnitude that fits in a header's eight characters, sign included.
_LARGEST = 9_999_999
#: Steps above this many µV are worth a warning.
_COARSE = 0.5


class Edf(SignalExporter):
    """An EDF+ file for each run. Samples are rounded to 16 bits over each channel's own range."""

    plugin = "edf"
    ending = ".edf"

    def write(self, view: RunView, path: Path) -> None:
        import edfio

        recording = view.recording
        count, seconds = _record(recording.n_samples, recording.sfreq)
        voltage = np.array([kind in VOLTAGE_TYPES for kind in recording.ch_types])
        units = np.where(voltage, 1e-6, 1.0)[:, None]
        low, high = _ranges(recording, units)
        if (step := ((high - low) / (2 * _TOP + 1))[voltage].max(initial=0)) > _COARSE:
            warn(f"EDF rounds this run in steps of up to {step:,.1f} µV; bids and fif do not")
        length = -(-recording.n_samples // count) * count
        digital, gone = _digitise(recording, units, low, high, length)
        if length > recording.n_samples:
            warn(f"{length - recording.n_samples} samples fill up EDF's last record, marked {LOST}")
        signals = [
            edfio.EdfSignal.from_digital(
                digital[index],
                count / seconds,
                label=label,
                physical_dimension="uV" if voltage[index] else "",
                physical_range=(float(low[index]), float(high[index])),
                digital_range=(-_TOP - 1, _TOP),
            )
            for index, label in enumerate(_labels(recording))
        ]
        annotations = [
            edfio.EdfAnnotation(
                start / recording.sfreq,
                (stop - start) / recording.sfreq or None,
                re.sub("[\0\x14\x15\r\n]", " ", label),
            )
            for start, stop, label in marks(view) + gone
        ]
        words = SIMULATED.split() if view.summary.simulated else []
        header = edfio.Recording(additional=words)
        file = edfio.Edf(
            signals, recording=header, data_record_duration=seconds, annotations=annotations
        )
        file.write(path)


def _record(n_samples: int, sfreq: float) -> tuple[int, float]:
    """Samples and seconds in a record: about a second, and if possible so that none is padded."""
    rate = Fraction(sfreq).limit_denominator(1000)
    exact = []
    for count in range(max(1, int(sfreq / 16)), int(max(10 * sfreq, rate.numerator)) + 1):
        seconds = float(count / rate)
        if len(repr(seconds)) <= 8 and abs(count / seconds / sfreq - 1) < 1e-7:
            exact.append((n_samples % count > 0, abs(np.log(seconds)), count, seconds))
        if exact and seconds > 10:
            break
    if not exact:
        raise InputError(f"EDF cannot hold the rate {sfreq!r} Hz: export as bids or fif")
    return min(exact)[2:]


def _labels(recording: Recording) -> list[str]:
    """At most 16 ASCII characters, all different, with the type in front unless it is plain."""
    labels: list[str] = []
    for number, (name, kind) in enumerate(
        zip(recording.ch_names, recording.ch_types, strict=True), 1
    ):
        plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().strip()
        if kind != "eeg" and channel_type(plain) != kind:
            plain = f"{kind.upper()} {plain}"
        label = plain[:16].strip()
        if not label or label in labels:
            label = f"{plain[:11]} {number}".strip()
        labels.append(label)
    if changed := [
        f"{n} is {new}"
        for n, new in zip(recording.ch_names, labels, strict=True)
        if not new.endswith(n)
    ]:
        warn(f"EDF labels have 16 ASCII characters, so {', '.join(changed[:6])}")
    return labels


def _ranges(recording: Recording, units: Array) -> tuple[Array, Array]:
    """Each channel's least and greatest value, widened to what a header can hold exactly."""
    low, high = np.full(len(units), np.inf), np.full(len(units), -np.inf)
    for chunk in recording.chunks():
        values = np.nan_to_num(chunk / units, nan=0, posinf=0, neginf=0)
        low, high = np.minimum(low, values.min(axis=1)), np.maximum(high, values.max(axis=1))
    if max(-low.min(), high.max()) >= _LARGEST:
        raise InputError("a channel's values are too large for EDF: export as bids or fif")
    low, high = np.floor(low), np.maximum(np.ceil(high), np.floor(low) + 1)
    # Trigger codes must come back as the same whole numbers.
    codes = np.array([kind == "stim" for kind in recording.ch_types]) & (high - low <= 2 * _TOP + 1)
    return low, np.where(codes, low + 2 * _TOP + 1, high)


def _digitise(
    recording: Recording, units: Array, low: Array, high: Array, length: int
) -> tuple[NDArray[np.int16], list[tuple[int, int, str]]]:
    """The samples as 16 bits, padded to ``length``; and the spans that EDF cannot hold."""
    digital = np.empty((len(units), length), np.int16)
    gone, at = np.zeros(length, bool), 0
    for chunk in recording.chunks():
        stop = at + chunk.shape[1]
        gone[at:stop] = ~np.isfinite(chunk).all(axis=0)
        values = np.nan_to_num(chunk / units, nan=0, posinf=0, neginf=0) - low[:, None]
        digital[:, at:stop] = np.rint(values * ((2 * _TOP + 1) / (high - low))[:, None]) - _TOP - 1
        at = stop
    digital[:, at:], gone[at:] = digital[:, at - 1 : at], True
    return digital, [(start, stop, LOST) for start, stop in stretches(gone)]
