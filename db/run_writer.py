"""Writes a run's folder as the run happens."""

import errno
import os
import shutil
from collections.abc import Callable, Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from filelock import FileLock

from ..core.data import Array, Event, SignalInfo, Span
from ..core.journal import Attachment, Record
from . import brainvision
from .files import FORMAT, Appender, new_folder, timestamp, to_json, write_atomic
from .run_folder import (
    EVENTS,
    LOCK,
    MANIFEST,
    PLAN,
    RECORD_TYPES,
    RESERVE,
    STAMPS,
    RunFolder,
    release,
)

_TYPE_NAMES = {cls: name for name, cls in RECORD_TYPES.items()}
_NO_ROOM = {errno.ENOSPC, errno.EDQUOT}


class _WholeAppender(Appender):
    """Takes back a write that fails midway, since what followed it could not be read."""

    def write(self, content: bytes) -> None:
        size = self._file.tell()
        try:
            super().write(content)
        except OSError:
            self._file.truncate(size)
            self._file.seek(size)
            raise


class RunWriter:
    """A new run folder, locked until ``release``.

    ``about`` goes into the manifest, which is written last: a folder that has one is whole.
    """

    def __init__(
        self,
        runs: Path,
        info: SignalInfo,
        *,
        participant: str,
        task: str,
        simulated: bool,
        plan: Iterable[dict[str, Any]] | None = None,
        **about: Any,
    ) -> None:
        self.info = info
        self.path = path = new_folder(runs, participant, task)
        # Not thread-local: the thread that releases it need not be the one that took it.
        self._lock = FileLock(path / LOCK, thread_local=False)
        self._lock.acquire()
        write_atomic(path / brainvision.HEADER, brainvision.header(info, simulated))
        if plan is not None:
            write_atomic(path / PLAN, "".join(f"{to_json(row)}\n" for row in plan))
        names = (brainvision.SAMPLES, brainvision.MARKERS, EVENTS, STAMPS)
        self._files = [_WholeAppender(path / name) for name in names]
        self._samples, self._markers, self._events, self._stamps = self._files
        self._markers.write(brainvision.MARKERS_HEAD.encode())
        self._n_markers = 0
        self._on_full: Callable[[], object] | None = None
        manifest = {
            "format": FORMAT,
            "run": path.name,
            "status": "running",
            "participant": participant,
            "task": task,
            "simulated": simulated,
            "started": timestamp(),
            "analysis": None,
            "attributes": {},
            "warnings": [],
            **about,
            "signal": asdict(info),
        }
        write_atomic(path / MANIFEST, to_json(manifest, indent=1))
        self.folder = RunFolder(path)

    def reserve(self, size: int, on_full: Callable[[], object]) -> None:
        """Set bytes aside. If the disk fills up, they are given back and ``on_full`` is called."""
        # Random, as a file system that compresses would store zeros in no space at all.
        (self.path / RESERVE).write_bytes(os.urandom(size))
        self._on_full = on_full

    def _insist(self, write: Callable[..., object], *what: Any) -> None:
        try:
            write(*what)
        except OSError as error:
            if error.errno not in _NO_ROOM or self._on_full is None:
                raise
            on_full, self._on_full = self._on_full, None
            on_full()
            (self.path / RESERVE).unlink()
            write(*what)

    def write_samples(self, data: Array) -> None:
        self._insist(self._samples.write, brainvision.encode(data, self.info))

    def read_samples(self, start: int, stop: int) -> Array:
        """Read back what has been written. Safe from any thread."""
        return brainvision.read_samples(self.path / brainvision.SAMPLES, self.info, start, stop)

    def write_record(self, record: Record) -> None:
        if isinstance(record, Attachment):
            self._insist(self._attach, record)
            return
        self._insist(self._events.write_lines, {"type": _TYPE_NAMES[type(record)], **vars(record)})
        if isinstance(record, Event | Span) and brainvision.is_marker(record):
            self._n_markers += 1
            line = brainvision.marker_line(self._n_markers, record)
            self._insist(self._markers.write, line.encode(errors="replace"))

    def _attach(self, record: Attachment) -> None:
        (self.path / "files").mkdir(exist_ok=True)
        write_atomic(self.path / "files" / Path(record.name).name, record.content)

    def write_stamp(self, sample: int, time: float) -> None:
        self._insist(self._stamps.write, f"[{sample}, {time:.6f}]\n".encode())

    def sync(self) -> None:
        for file in self._files:
            self._insist(file.sync)

    def close(self) -> None:
        """Stop writing. Seal the folder next."""
        files, self._files = self._files, []
        try:
            for file in files:
                if file is not self._markers:  # Sealing writes that one anew.
                    file.sync()
        finally:
            for file in files:
                file.close()

    def release(self) -> None:
        """Let other processes at the folder. If it was not sealed, they will recover it."""
        release(self._lock)

    def discard(self) -> None:
        """Remove the folder, for a run that never began or an import that failed."""
        for file in self._files:
            file.close()
        (self.path / MANIFEST).unlink()
        self.release()
        shutil.rmtree(self.path)
