"""Writes a run's folder as the run happens."""

import errno
import json
import os
import shutil
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..core.data import Array, Event, SignalInfo, Span
from ..core.journal import Attachment, Notice, Record
from . import brainvision
from .files import FORMAT, Appender, hold, new_folder, release, timestamp, to_json, write_atomic
from .run_folder import EVENTS, MANIFEST, PLAN, RECORD_TYPES, RESERVE, STAMPS, RunFolder

_TYPE_NAMES = {cls: name for name, cls in RECORD_TYPES.items()}
_NO_ROOM = {errno.ENOSPC, errno.EDQUOT}
_PUT_BACK = (
    "the run's folder was moved or deleted during the recording, and was written again where it"
    " was. Its EEG and events are whole; a moved copy has only their beginning"
)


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

    @property
    def in_place(self) -> bool:
        """Whether the open file still has its name."""
        with suppress(OSError):  # If there is no telling, it is left alone.
            return Path(self._file.name).exists()
        return True

    def put_back(self) -> None:
        """Copy the open file, which outlives its name, to where it was; and go on there."""
        old, path = self._file, Path(self._file.name)
        draft = path.with_name(f".{path.name}.copy")
        try:
            with draft.open("wb") as copy:
                old.seek(0)
                shutil.copyfileobj(old, copy)
            draft.replace(path)
        finally:
            old.seek(0, os.SEEK_END)
            draft.unlink(missing_ok=True)
        self._file, self._unsynced = path.open("a+b", buffering=0), True
        old.close()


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
        self._lock = hold(path)
        names = (brainvision.SAMPLES, brainvision.MARKERS, EVENTS, STAMPS)
        self._files = [_WholeAppender(path / name) for name in names]
        self._samples, self._markers, self._events, self._stamps = self._files
        self._files.append(header := _WholeAppender(path / brainvision.HEADER))
        header.write(brainvision.header(info, simulated).encode(errors="replace"))
        if plan is not None:
            self._files.append(steps := _WholeAppender(path / PLAN))
            steps.write_lines(*plan)
        for file in self._files:
            file.sync()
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
        # In memory from the start, so that it can be put back.
        self.folder.manifest = json.loads(to_json(manifest))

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
            (self.path / RESERVE).unlink(missing_ok=True)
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
        self._keep_in_place()
        (self.path / "files").mkdir(exist_ok=True)
        write_atomic(self.path / "files" / Path(record.name).name, record.content)

    def write_stamp(self, sample: int, time: float) -> None:
        self._insist(self._stamps.write, f"[{sample}, {time:.6f}]\n".encode())

    def _keep_in_place(self) -> None:
        """Outside Windows, a lab can be moved or deleted while it is recorded into."""
        gone = [file for file in self._files if not file.in_place]
        if not gone:
            return
        with suppress(OSError):  # The open files still take what comes, and this is tried again.
            self.path.mkdir(parents=True, exist_ok=True)
            self._lock.release()
            self._lock = hold(self.path)
            for file in gone:
                file.put_back()
            self.folder.update()
            self.write_record(Notice(_PUT_BACK))

    def sync(self) -> None:
        self._keep_in_place()
        for file in self._files:
            self._insist(file.sync)

    def close(self) -> None:
        """Stop writing. Seal the folder next."""
        files = self._files
        try:
            self._keep_in_place()
            for file in files:
                if file is not self._markers:  # Sealing writes that one anew.
                    file.sync()
        finally:
            self._files = []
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
