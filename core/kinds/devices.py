"""Contracts of the plugins that talk to equipment: sources and triggers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from ..clock import Clock
from ..data import Array, Event, Recording, SignalInfo, Span
from .base import Plugin


@dataclass(frozen=True)
class DeviceContext:
    """What a device may know about the run that it is opened for.

    ``labels`` are the protocol's event labels, and ``stored_run`` opens a run of the lab by id.
    """

    clock: Clock
    stored_run: Callable[[str], Recording]
    seed: int = 0
    participant: str = ""
    attributes: Mapping[str, str] = field(default_factory=dict)
    labels: Sequence[str] = ()


@dataclass(frozen=True)
class Chunk:
    """Consecutive samples, ``(channels, times)`` in volts.

    ``index`` counts the first of them from the start of the stream, so a jump means that samples
    were lost. ``time`` is when the last arrived, on the run's clock. ``markers`` and ``bads`` are
    the source's own, in the same count.
    """

    data: Array
    index: int
    time: float
    markers: Sequence[Event] = ()
    bads: Sequence[Span] = ()


class Stream(ABC):
    """An open source. After ``start``, only the recorder's thread calls it, until ``close``."""

    info: SignalInfo
    #: Whether the samples are made up. Runs and reports then say so.
    simulated = False
    #: Seconds of signal, if it has an end.
    duration: float | None = None
    #: Set once the last chunk has been returned.
    ended = False

    def start(self) -> None:
        """Begin to acquire."""

    @abstractmethod
    def read(self) -> Sequence[Chunk]:
        """Return what has arrived since the last call, without waiting."""

    def on_event(self, event: Event) -> None:
        """Hear of a stimulus: when it starts, and again with its ``stop``."""

    def close(self) -> None:
        """Release the device."""


class Source(Plugin):
    """Provides EEG."""

    plugin_kind = "source"
    #: True if it makes samples as the run's clock asks, and so can go at any ``speed``.
    follows_clock: ClassVar[bool] = False

    def expected(self, context: DeviceContext) -> SignalInfo | None:
        """Check the options without touching a device; return the signal if that is known."""
        return None

    def marker_labels(self, context: DeviceContext) -> Sequence[str] | None:
        """Labels of the markers that it will bring; None if they cannot be known in advance."""
        return ()

    @abstractmethod
    def open(self, context: DeviceContext) -> Stream:
        """Connect, or raise an error that says what to do."""


class Port(ABC):
    """An open trigger output."""

    @abstractmethod
    def send(self, label: str, code: int | None, time: float) -> None:
        """Signal a stimulus. This is called at the screen flip, and must not block."""

    def close(self) -> None:
        """Release the port."""


class Trigger(Plugin):
    """Tells other equipment about stimuli."""

    plugin_kind = "trigger"

    @abstractmethod
    def open(self, context: DeviceContext) -> Port:
        """Connect, or raise an error that says what to do."""
