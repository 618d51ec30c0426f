"""EDF and EDF+."""

from pathlib import Path

from ...core.data import Event, Recording, SignalInfo
from ...core.errors import InputError
from ...core.kinds.files import Reader


class Edf(Reader):
    """European Data Format, with EDF+ annotations as events."""

    plugin = "edf"

    @classmethod
    def recognise(cls, path: Path, head: bytes) -> int:
        return int(path.suffix.lower() == ".edf")

    def read(self, path: Path) -> Recording:
        import mne

        try:
            raw = mne.io.read_raw_edf(path, verbose="error")
        except (ValueError, IndexError) as error:
            raise InputError(f"not a readable EDF file: {error}") from error
        sfreq = raw.info["sfreq"]
        events = [
            Event(
                round(mark["onset"] * sfreq),
                str(mark["description"]),
                round((mark["onset"] + mark["duration"]) * sfreq),
            )
            for mark in raw.annotations
        ]
        info = SignalInfo.from_labels(raw.ch_names, sfreq)
        return Recording(info, int(raw.n_times), lambda i, j: raw.get_data(start=i, stop=j), events)
