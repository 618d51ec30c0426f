"""Moves samples and events to the disk, on a thread that nothing else can hold up."""

import itertools
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from threading import Thread
from typing import Any

import numpy as np

from .control import Control
from .data import CHUNK_VALUES, Array, Event, Span
from .errors import describe
from .journal import EventEnd, Notice, Record, RunStore
from .kinds.devices import Chunk, Stream
from .limits import MAX_SECONDS
from .timing import SampleClock

_POLL_SECONDS = 0.005
_SYNC_SECONDS = 0.5


class Recorder:
    """Reads the stream, gives each event its sample, and writes both.

    Other threads only queue records. ``listeners`` hear of each record once it is stored, and
    must not block; a lasting event reaches them twice, the second time with its ``stop``.
    ``n_samples`` rises only after the listeners know all about those samples.
    """

    def __init__(self, stream: Stream, store: RunStore, control: Control) -> None:
        self.stream, self.store, self.control = stream, store, control
        self.timing = SampleClock(stream.info.sfreq)
        self.listeners: list[Callable[[Record], object]] = []
        self.n_samples = 0
        self.n_lost = 0
        self._queue: deque[Record] = deque()
        self._numbers = itertools.count()
        self._open: dict[int, Event] = {}
        self._last = np.zeros((len(stream.info.ch_names), 1))
        self._synced = time.monotonic()
        self._reading = True
        self._closing = False
        self._thread: Thread | None = None

    def event(
        self,
        kind: str,
        label: str,
        at: float,
        trial: int | None = None,
        data: dict[str, Any] | None = None,
        *,
        lasting: bool = False,
    ) -> int:
        """Queue an event at a time on the run's clock, and return its number."""
        number = next(self._numbers)
        stop = None if lasting else -1
        self._queue.append(Event(-1, label, stop, kind, number, trial, at, data or {}))
        return number

    def end_event(self, number: int, at: float, data: dict[str, Any] | None = None) -> None:
        """Queue the end of a lasting event."""
        self._queue.append(EventEnd(number, -1, at, data or {}))

    def log(self, record: Record) -> None:
        """Queue a record that needs no sample."""
        self._queue.append(record)

    def warn(self, message: str) -> None:
        self.log(Notice(message))

    def start(self, threaded: bool = True) -> None:
        """Begin. Without a thread, the caller must call ``pump``."""
        self.stream.start()
        if threaded:
            self._thread = Thread(target=self._loop, name="recorder", daemon=True)
            self._thread.start()

    def stop(self) -> None:
        """Take what the stream still holds, and write all that is queued."""
        self._closing = True
        if self._thread:
            self._thread.join()
        self.pump()
        if self.n_lost:
            share = self.n_lost / self.n_samples
            self.warn(f"{self.n_lost:,} samples ({share:.1%}) were lost, and are marked as bad")
            self.pump()

    def _loop(self) -> None:
        while not self._closing:
            self.pump()
            time.sleep(_POLL_SECONDS)

    def pump(self) -> None:
        """One round of work. A failure ends the run, with all that came before it stored."""
        try:
            while self._queue:
                self._store(self._placed(self._queue.popleft()))
            for chunk in self._read():
                self._write(chunk)
            if time.monotonic() - self._synced > _SYNC_SECONDS:
                self.store.sync()
                self._synced = time.monotonic()
        except Exception as error:
            self._reading = False
            self.control.stop("failed", f"the run could not be stored: {describe(error)}")
        if self.n_samples > MAX_SECONDS * self.stream.info.sfreq:
            self.control.stop("failed", "the run reached the limit of 24 hours")

    def _read(self) -> list[Chunk]:
        try:
            return list(self.stream.read()) if self._reading else []
        except Exception as error:
            self._reading = False
            self.control.stop("failed", f"the source failed: {describe(error)}")
            return []

    def _placed(self, record: Record) -> Record:
        if isinstance(record, Event) and record.time is not None:
            sample = self.timing.sample_at(record.time)
            return replace(record, sample=sample, stop=None if record.stop is None else sample)
        if isinstance(record, EventEnd) and record.time is not None:
            start = self._open[record.number].sample
            return replace(record, stop=max(start, self.timing.sample_at(record.time)))
        return record

    def _store(self, record: Record) -> None:
        self.store.write_record(record)
        if isinstance(record, EventEnd):
            record = replace(self._open.pop(record.number), stop=record.stop)
        if isinstance(record, Event):
            if record.stop is None:
                self._open[record.number] = record
            if record.kind == "stimulus":
                self.stream.on_event(record)
        for listener in self.listeners:
            listener(record)

    def _write(self, chunk: Chunk) -> None:
        for marker in chunk.markers:
            stop = marker.sample if marker.stop is None else marker.stop
            self._store(replace(marker, stop=stop, kind="marker", number=next(self._numbers)))
        for span in chunk.bads:
            self._store(span)
        if chunk.index > self.n_samples:
            self._fill(chunk.index)
        data = chunk.data[:, self.n_samples - chunk.index :]
        if data.size:
            self._append(data)
            self.timing.update(self.n_samples - 1, chunk.time)
            self.store.write_stamp(self.n_samples - 1, chunk.time)

    def _fill(self, stop: int) -> None:
        """Hold the last value over lost samples: zeros would be a step that filters ring from."""
        self._store(Span(self.n_samples, stop))
        self.n_lost += stop - self.n_samples
        while self.n_samples < stop:
            size = min(stop - self.n_samples, CHUNK_VALUES // len(self._last))
            self._append(np.repeat(self._last, size, axis=1))

    def _append(self, data: Array) -> None:
        self.store.write_samples(data)
        self._last = data[:, -1:].copy()
        self.n_samples += data.shape[1]
