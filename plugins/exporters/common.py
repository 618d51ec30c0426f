"""What the exporters share: where files go, and a run as MNE sees it."""

import tempfile
import warnings
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar

from ...core.errors import EegrigWarning, InputError
from ...core.kinds.files import Exporter
from ...core.runs import RunView

#: In a header, it makes the readers flag the recording as simulated.
SIMULATED = "eegrig SIMULATED"


def warn(message: str) -> None:
    warnings.warn(message, EegrigWarning, stacklevel=3)


def check_free(paths: Iterable[Path], overwrite: bool) -> None:
    """Refuse, before anything is written, to replace a file unasked."""
    for path in paths:
        if blocking := next((above for above in path.parents if above.is_file()), None):
            raise InputError(f"{blocking} is a file, not a folder")
        if path.is_dir() or (path.exists() and not overwrite):
            raise InputError(f"{path} exists: choose another name, or add --overwrite")


class SignalExporter(Exporter):
    """Writes to ``out`` if that has the format's extension; else a file in it for each run."""

    #: What follows the run's id in a file's name.
    ending: ClassVar[str]

    @abstractmethod
    def write(self, view: RunView, path: Path) -> None:
        """Write one run."""

    def export(self, runs: Sequence[RunView], out: Path) -> list[Path]:
        for view in runs:
            check_samples(view)
        if out.suffix.lower() != f".{self.plugin}" or out.is_dir():
            paths = [out / f"{view.summary.run}{self.ending}" for view in runs]
        elif len(runs) > 1:
            raise InputError(f"{len(runs)} runs do not fit in the file {out.name}: give a folder")
        else:
            paths = [out]
        check_free(paths, self.overwrite)
        for view, path in zip(runs, paths, strict=True):
            with drafted(path) as draft:
                self.write(view, draft)
        return paths


def check_samples(view: RunView) -> None:
    if not view.summary.n_samples:
        raise InputError(f"the run {view.summary.run} holds no samples")


@contextmanager
def drafted(path: Path) -> Iterator[Path]:
    """A place to write the file, from which it and its further parts are moved once whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".export-", dir=path.parent) as folder:
        yield Path(folder, path.name)
        for file in list(Path(folder).iterdir()):
            file.replace(path.with_name(file.name))


def marks(view: RunView) -> list[tuple[int, int, str]]:
    """``(start, stop, label)`` of the stimuli, the markers and the bad spans, in order."""
    recording = view.recording
    if taken := {event.label for event in recording.events if event.label.lower()[:3] == "bad"}:
        warn(f"MNE will take the events {', '.join(sorted(taken))} for spans to reject")
    found = [(event.sample, event.stop or event.sample, event.label) for event in recording.events]
    found += [(span.start, span.stop, span.label) for span in recording.bads]
    return sorted(found, key=lambda mark: mark[0])


def lazy_raw(view: RunView) -> Any:
    """The run as an ``mne.io.Raw`` that reads from the disk, typed but with no annotations."""
    import mne

    info = view.recording.info
    raw = mne.io.read_raw_brainvision(view.summary.recording, eog=(), verbose="error")
    raw.set_annotations(None)
    types = dict(zip(raw.ch_names, info.ch_types, strict=True))
    return raw.set_channel_types(types, on_unit_change="ignore", verbose="error")
