"""The pipeline at work on one signal."""

import math
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from ..channels import find_channel
from ..data import (
    CHUNK_VALUES,
    Array,
    Event,
    FeatureRows,
    Recording,
    SignalInfo,
    Span,
    Windows,
    WindowSpan,
)
from ..errors import InputError, suggest
from ..kinds.analysis import Stage, WholeRecording
from ..specs.pipeline import PipelineSpec
from .extraction import Extraction
from .windowing import Windower


@contextmanager
def _blame(key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from error


def _rescaled(span: Span, ratio: float) -> Span:
    return Span(math.floor(span.start * ratio), math.ceil(span.stop * ratio), span.label)


class _HoldFinite(Stage):
    """Repeats the last good value over NaN and infinity, which would poison a filter for good."""

    def __init__(self, info: SignalInfo) -> None:
        super().__init__(info)
        self._last = np.zeros((len(info.ch_names), 1))
        self._seen = 0
        self._named: set[int] = set()

    def process(self, data: Array) -> Array:
        finite = np.isfinite(data)
        if not finite.all():
            edges = np.flatnonzero(np.diff(~finite.all(axis=0), prepend=False, append=False))
            self.bads += [Span(i, j, "BAD_NAN") for i, j in (edges + self._seen).reshape(-1, 2)]
            for channel in sorted(set(np.flatnonzero(~finite.all(axis=1))) - self._named):
                self._named.add(channel)
                self.warnings.append(f"channel {self.info.ch_names[channel]} holds NaN or infinity")
            latest = np.maximum.accumulate(finite * np.arange(1, data.shape[1] + 1), axis=1)
            data = np.take_along_axis(np.hstack([self._last, data]), latest, axis=1)
        self._last = data[:, -1:].copy()
        self._seen += data.shape[1]
        return data


class Pipeline:
    """Takes chunks and events, and yields features. The result does not depend on chunk size.

    Building one checks the spec against the signal, so it doubles as validation.

    Attributes
    ----------
    output
        The rate and channels of the windows.
    """

    def __init__(self, spec: PipelineSpec, info: SignalInfo, *, live: bool = False) -> None:
        self.spec, self.info = spec, info
        asked = [name for step in spec.preprocess for name in step.named_channels]
        found = {find_channel(name, info.ch_names, info.labels) for name in asked}
        self._picks = sorted({*info.eeg, *(index for index in found if index is not None)})
        if not self._picks:
            raise InputError(f"no EEG channel among {', '.join(info.ch_names)}")
        self._stages: list[Stage] = [_HoldFinite(info.pick(self._picks))]
        for index, step in enumerate(spec.preprocess):
            with _blame(f"preprocess[{index}] ({step.plugin})"):
                self._stages.append(step.start(self._stages[-1].info))
        self.output = out = self._stages[-1].info
        self._ratio = out.sfreq / info.sfreq
        self._windower = Windower(spec.windows, out.sfreq, len(out.ch_names), self._ratio)
        for index, extractor in enumerate(spec.features):
            with _blame(f"features[{index}] ({extractor.plugin})"):
                extractor.check(out.sfreq, out.ch_names, self._windower.n_times)
        self._extraction = Extraction(spec.features, live)
        self._warnings: list[str] = []
        self._covered = 0
        self.n_windows = 0

    @property
    def dropped(self) -> dict[str, int]:
        """How many windows were left out, by reason."""
        return dict(self._windower.dropped)

    @property
    def warnings(self) -> list[str]:
        """All that the user should know about the results so far."""
        messages = [message for stage in self._stages for message in stage.warnings]
        messages += [f"{n} windows were dropped: they {why}" for why, n in self.dropped.items()]
        return list(dict.fromkeys(messages + self._warnings))

    @property
    def notes(self) -> dict[str, Any]:
        """What the preprocessors noted for the report, by plugin name; a repeat is ``name 2``."""
        found = {}
        seen: Counter[str] = Counter()
        for step, stage in zip(self.spec.preprocess, self._stages[1:], strict=True):
            if stage.notes:
                seen[step.plugin] += 1
                found[f"{step.plugin} {seen[step.plugin]}".removesuffix(" 1")] = stage.notes
        return found

    def check_labels(self, labels: Iterable[str], holder: str) -> None:
        """Refuse event labels that ``holder``, a run or a protocol, does not have."""
        known = sorted(set(labels))
        for label in self.spec.windows.events or ():
            if label not in known:
                raise InputError(
                    f"windows.events: {holder} has no event {label!r}. {suggest(label, known)}"
                )

    def warm_up(self) -> None:
        """Make the slow first calls now, on noise, before a participant is waiting."""
        out = self.output
        shape = (1, len(out.ch_names), self._windower.n_times or round(4 * out.sfreq))
        for extractor in self.spec.features:
            if extractor.warm_up:
                noise = np.random.default_rng(0).normal(0, 1e-5, shape)
                # A real fault shows again on the first window, where it is handled.
                with suppress(Exception):
                    extractor.extract(Windows(noise, out.sfreq, out.ch_names))

    def push(
        self, data: Array, events: Iterable[Event] = (), bads: Iterable[Span] = ()
    ) -> Iterator[FeatureRows]:
        """Take the next ``(channels, times)`` volts, with the events and bad spans known by now."""
        for event in events:
            self._windower.add_event(event)
        self._mark(bads, self.info.sfreq)
        if len(self._picks) < len(data):
            data = data[self._picks]
        return self._rows(self._preprocess(data, final=False), final=False)

    def finish(self) -> Iterator[FeatureRows]:
        """Yield what was waiting for the end of the signal."""
        try:
            rest = self._preprocess(np.empty((len(self._picks), 0)), final=True)
            yield from self._rows(rest, final=True)
        finally:
            self.close()

    def close(self) -> None:
        """Release a live pipeline's threads."""
        self._extraction.close()

    def run(self, recording: Recording, chunk_size: int | None = None) -> Iterator[FeatureRows]:
        """Push a whole recording through."""
        events, bads = deque(recording.events), deque(recording.bads)
        # Early by the window's lead, so that a window that ends before its event is still cut.
        lead = max(0.0, -(self.spec.windows.start or 0)) * recording.sfreq
        end = 0
        for data in recording.chunks(chunk_size):
            end += data.shape[1]
            due = math.inf if end == recording.n_samples else end + lead
            new_events, new_bads = [], []
            while events and events[0].sample <= due:
                new_events.append(events.popleft())
            while bads and bads[0].start <= due:
                new_bads.append(bads.popleft())
            yield from self.push(data, new_events, new_bads)
        yield from self.finish()

    def _mark(self, bads: Iterable[Span], sfreq: float) -> None:
        for span in bads:
            at_output = _rescaled(span, self.output.sfreq / sfreq)
            self._windower.bads.add(at_output.start, at_output.stop)
            for stage in self._stages:
                if isinstance(stage, WholeRecording):
                    stage.earlier_bads.append(_rescaled(span, stage.info.sfreq / sfreq))

    def _preprocess(self, data: Array, final: bool) -> Array:
        for stage in self._stages:
            data = stage.process(data) if data.size else np.empty((len(stage.info.ch_names), 0))
            if final:
                rest = stage.flush()
                data = np.hstack([data, rest]) if data.size else rest
            self._mark(stage.bads, stage.info.sfreq)
            stage.bads = []
        return data

    def _rows(self, data: Array, final: bool) -> Iterator[FeatureRows]:
        batch: list[tuple[WindowSpan, Array]] = []
        for place, samples in self._windower.push(data, final):
            full = len(batch) * samples.size >= 2 * CHUNK_VALUES
            if batch and (full or samples.shape != batch[0][1].shape):
                yield self._extract(batch)
                batch = []
            batch.append((place, samples))
        if batch:
            yield self._extract(batch)

    def _extract(self, batch: list[tuple[WindowSpan, Array]]) -> FeatureRows:
        out = self.output
        windows = Windows(np.stack([samples for _, samples in batch]), out.sfreq, out.ch_names)
        end = max(self._covered, batch[-1][0].stop)
        values = self._extraction(windows, (end - self._covered) / out.sfreq)
        self._covered = end
        self._warnings += [text for text in windows.warnings if text not in self._warnings]
        self.n_windows += len(batch)
        places = [
            WindowSpan(round(at.start / self._ratio), round(at.stop / self._ratio), at.event)
            for at, _ in batch
        ]
        return FeatureRows(values, self._extraction.names, places)
