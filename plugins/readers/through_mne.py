"""FIF and EEGLAB files, which MNE parses."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...core.channels import VOLTAGE_TYPES, channel_types
from ...core.data import Array
from ...core.errors import InputError, describe
from .base import FileReader
from .draft import Draft, listed
from .units import MICROVOLT, volts_per

#: The tag that every FIF file starts with: its kind (100, the file's id), type and size.
_FIF_START = bytes.fromhex("00000064 0000001f 00000014")
#: In MNE's own files, an annotation that starts so in any case marks a span to reject.
_BAD = re.compile("bad([_ ].*)?", re.IGNORECASE)
_NOT_EEG = ("mag", "grad", "ref_meg", "chpi")


@contextmanager
def _refusing(family: str) -> Iterator[list[warnings.WarningMessage]]:
    """MNE meets a damaged file with errors of every type."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield caught
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"not a readable, continuous {family} file ({describe(error)})") from error


def _draft(raw: Any, family: str, path: Path, unit: str | None, stored: float) -> Draft:
    """``stored`` is the unit, in volts, in which MNE takes the file's numbers to be."""
    with _refusing(family):
        kinds = raw.get_channel_types()
    picks = [index for index, kind in enumerate(kinds) if kind not in _NOT_EEG]
    if "eeg" not in kinds:
        raise InputError(f"it holds no EEG, only {listed(dict.fromkeys(kinds))} channels")

    def read(start: int, stop: int) -> Array:
        if stop <= start:
            return np.empty((len(picks), 0))
        with _refusing(family):
            return np.array(raw.get_data(picks, start=start, stop=stop, verbose="error"), float)

    labels = [raw.ch_names[index] for index in picks]
    draft = Draft(labels, float(raw.info["sfreq"]), int(raw.n_times), read)
    for row, (index, guess) in enumerate(zip(picks, channel_types(labels), strict=True)):
        stated = kinds[index] if kinds[index] in {*VOLTAGE_TYPES, "stim"} else "misc"
        draft.types[row] = guess if stated == "eeg" else stated  # "eeg" is also MNE's default.
        if draft.types[row] == "stim" and stored != 1:
            draft.scales[row] = 1 / stored  # MNE took its codes for a voltage.
        if unit and draft.types[row] == "eeg":
            draft.scales[row] = (volts_per(unit) or 1.0) / stored
    draft.files = [Path(name) for name in raw.filenames if name and Path(name) != path]
    if len(picks) < len(kinds):
        draft.details["left_out"] = [name for name in raw.ch_names if name not in labels]
    if bad := [name for name in raw.info["bads"] if name in labels]:
        draft.warnings.append(f"the file marks these channels as bad: {listed(bad, 64)}")
    for mark in raw.annotations:
        label = str(mark["description"])
        label = label.removesuffix(".0") if label.removesuffix(".0").isdigit() else label
        if family == "FIF" and (bad_span := _BAD.fullmatch(label)):
            label = f"BAD{bad_span[1] or '_'}"
        draft.annotate(mark["onset"] - raw.first_time, np.nan_to_num(mark["duration"]), label)
    _add_codes(draft)
    return draft


def _add_codes(draft: Draft) -> None:
    rows = [row for row, ch_type in enumerate(draft.types) if ch_type == "stim"]
    # Neuromag files have a channel for each trigger line, and one with their sum.
    rows = [row for row in rows if draft.labels[row] in ("STI101", "STI 014")][:1] or rows
    draft.scan_codes(rows)


class Fif(FileReader):
    """MNE's raw .fif files. MEG channels are left out, and projectors are not applied."""

    plugin = "fif"

    @classmethod
    def recognise(cls, path: Path, head: bytes) -> int:
        if head.startswith(_FIF_START):
            return 2
        return int(path.name.lower().endswith((".fif", ".fif.gz")))

    def draft(self, path: Path) -> Draft:
        import mne

        with _refusing("FIF") as caught, mne.utils.catch_logging(verbose="warning"):
            if path.suffix:
                raw = mne.io.read_raw_fif(path, allow_maxshield="yes")
            else:  # MNE fails on a name with no extension.
                with path.open("rb") as file:
                    raw = mne.io.read_raw_fif(file, allow_maxshield="yes", preload=True)
        draft = _draft(raw, "FIF", path, self.unit, 1.0)
        if any("Invalid tag" in str(warning.message) for warning in caught):
            draft.warnings.append("the file is cut short: what is whole was read")
        draft.simulated = "eegrig SIMULATED" in (raw.info["description"] or "")
        if any(not projector["active"] for projector in raw.info["projs"]):
            draft.assumed.append("its projectors were not applied")
        return draft


class Eeglab(FileReader):
    """EEGLAB's continuous .set files, with or without an .fdt file."""

    plugin = "eeglab"

    @classmethod
    def recognise(cls, path: Path, head: bytes) -> int:
        if path.suffix.lower() == ".set":
            return 2 if head.startswith(b"MATLAB") else 1
        return 0

    def draft(self, path: Path) -> Draft:
        import mne

        with _refusing("EEGLAB"):
            try:
                raw = mne.io.read_raw_eeglab(path, verbose="error")
            except NotImplementedError as error:
                raise InputError(
                    "it is in MATLAB's 7.3 format: pip install pymatreader, or save it from EEGLAB"
                    " in the default format"
                ) from error
        draft = _draft(raw, "EEGLAB", path, self.unit, MICROVOLT)
        for file in draft.files:
            draft.details["samples_file"] = str(file)
            if file.stat().st_size != 4 * raw.info["nchan"] * raw.n_times:
                raise InputError(f"{file.name} is not of the size that its .set file says")
        draft.assumed += [] if self.unit else ["the values are µV, as EEGLAB keeps them"]
        return draft
