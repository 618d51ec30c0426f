"""Markers over LSL: another program's in, and the run's events out."""

import secrets
import time
from contextlib import suppress
from threading import Thread
from typing import Any, Literal

import numpy as np
from pydantic import Field

from ...core.data import Event
from ...core.errors import EegrigError, InputError
from ...core.kinds.devices import DeviceContext, MarkerInput, MarkerStream, Port, Trigger
from .streams import Inlet, StreamChoice, library, run_less_lsl

#: An outlet that closes at once takes its last markers with it.
_LINGER_SECONDS = 0.25
#: Markers in one read, so that a flood of them cannot keep the recorder from the EEG.
_MOST_MARKERS = 200


class LslMarkers(MarkerInput, StreamChoice):
    """Events from an LSL marker stream. Each value becomes an event's label."""

    plugin = "lsl"

    def open(self, context: DeviceContext) -> MarkerStream:
        return _Markers(self, context)


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    return str(int(value)) if float(value).is_integer() else f"{value:.7g}"


class _Markers(MarkerStream):
    def __init__(self, spec: LslMarkers, context: DeviceContext) -> None:
        self._context = context
        found = spec.find("Markers")
        # Some programs give a rate to their markers; only numbers at a rate are a signal.
        if found.nominal_srate() and found.channel_format() != library().cf_string:
            raise InputError(
                f"the LSL stream {found.name()!r} is a signal at {found.nominal_srate():g} Hz,"
                " not markers"
            )
        self._name = found.name()
        self._since = context.clock.now()
        self._inlet: Inlet | None = Inlet(found, context)
        self._closed = False

    def read(self) -> list[Event]:
        inlet, since, now = self._inlet, self._since, self._context.clock.now()
        if inlet is None:
            return []
        rows, stamps = [], []
        try:
            for _ in range(_MOST_MARKERS):
                try:
                    row, stamp = inlet.raw.pull_sample(0.0)
                except UnicodeDecodeError as error:
                    row, stamp = [error.object.decode("latin-1")], None
                if row is None:
                    self._since = now
                    break
                rows.append(row)
                stamps.append(np.nan if stamp is None else stamp)
        except RuntimeError:
            self._context.warn(f"the LSL markers {self._name!r} were closed. Recording goes on.")
            self._inlet = None
            Thread(target=self._find_again, name="markers", daemon=True).start()
        if not rows:
            return []
        times = inlet.times(np.array(stamps), since)
        data = {"stream": self._name, "timed_by": inlet.timed_by}
        events = []
        for row, at in zip(rows, times.tolist(), strict=True):
            label, *rest = map(_text, row)
            if label.strip():
                more = {"values": rest} if rest else {}
                events.append(Event(-1, label, time=at if at <= now + 1 else now, data=data | more))
        return events

    def _find_again(self) -> None:
        while not self._closed and self._inlet is None:
            with suppress(EegrigError):
                found = StreamChoice(name=self._name, timeout=0.1).find("Markers")
                self._since = self._context.clock.now()
                self._inlet = Inlet(found, self._context)
                self._context.warn(f"the LSL markers {self._name!r} are back")

    def close(self) -> None:
        self._closed = True
        if self._inlet:
            self._inlet.close()


class LslOutlet(Trigger):
    """Publishes each stimulus on an LSL marker stream, stamped with the time of its onset."""

    plugin = "lsl"

    name: str = Field("eegrig", min_length=1)
    """The stream's name. Its type is `Markers`."""
    send: Literal["label", "code"] = "label"
    """Each event's label, as text; or its `trigger` code, as a number."""
    source_id: str | None = None
    """Give a fixed one, and recorders pick the stream up again in the next run."""
    wait: float = Field(0.0, ge=0, le=3600)
    """Seconds to wait for a program to connect. If none does, the run does not start."""

    def open(self, context: DeviceContext) -> Port:
        return _Outlet(self, context)


class _Outlet(Port):
    def __init__(self, spec: LslOutlet, context: DeviceContext) -> None:
        lsl, self._codes, self._clock = library(), spec.send == "code", context.clock
        form = "int32" if self._codes else "string"
        source_id = spec.source_id or f"eegrig-{secrets.token_hex(4)}"
        self._outlet = lsl.StreamOutlet(lsl.StreamInfo(spec.name, "Markers", 1, 0, form, source_id))
        deadline = time.monotonic() + spec.wait
        while spec.wait and not self._outlet.wait_for_consumers(0.1):
            if time.monotonic() > deadline:
                self.close()
                raise EegrigError(
                    f"no program connected to the LSL stream {spec.name!r} in {spec.wait:g} s:"
                    " start the one that should record it"
                )

    def send(self, label: str, code: int | None, time: float) -> None:
        outlet, clock = self._outlet, self._clock
        if outlet is not None and not (self._codes and code is None):
            # A faster clock has no place on LSL's, and 0 stands for the present.
            stamp = time - run_less_lsl(clock) if clock.speed == 1 else 0.0
            outlet.push_sample([code if self._codes else label], stamp)

    def close(self) -> None:
        if self._outlet is not None and self._outlet.have_consumers():
            time.sleep(_LINGER_SECONDS)
        self._outlet = None
