"""Contracts of the plugins that talk to equipment: sources, marker inputs and triggers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from ..clock import Clock
from ..data import Array, Event, Recording, SignalInfo, Span
from ..errors import EegrigError
from .base import Plugin


class Disconnected(EegrigError):
    """Raised by a stream whose device is gone, but may come back."""


@dataclass(frozen=True)
class Device:
    """Something that could be used. ``spec`` is what a session would say to use it."""

    kind: str
    name: str
    description: str = ""
    spec: dict[str, Any] = field(default_factory=dict)


class Equipment(Plugin):
    """A plugin that talks to something outside."""

    @classmethod
    def discover(cls) -> Sequence[Device]:
        """What is there to connect to, found within a second or two."""
        return ()


@dataclass(frozen=True)
class DeviceContext:
    """What a device may know about the run that it is opened for.

    ``labels`` are the protocol's event labels, and ``stored_run`` opens a run of the lab by id.
    ``warn`` tells the experimenter and stores the message with the run; any thread may call it.
    """

    clock: Clock
    stored_run: Callable[[str], Recording]
    seed: int = 0
    participant: str = ""
    attributes: Mapping[str, str] = field(default_factory=dict)
    labels: Sequence[str] = ()
    warn: Callable[[str], object] = lambda message: None


@dataclass(frozen=True)
class Chunk:
    """Consecutive samples, ``(channels, times)`` in volts.

    ``index`` counts the first of them from the start of the stream, so a jump means that samples
    were lost. ``time`` is when the last arrived, on the run's clock. ``markers`` and ``bads`` are
    the source's own, in the same count. ``restart`` says that ``index`` had to be estimated, as
    after a reconnection.
    """

    data: Array
    index: int
    time: float
    markers: Sequence[Event] = ()
    bads: Sequence[Span] = ()
    restart: bool = False


class Stream(ABC):
    """An open source. After ``start``, only one thread at a time calls it."""

    info: SignalInfo
    #: Whether the samples are made up. Runs and reports then say so.
    simulated = False
    #: Seconds of signal, if it has an end.
    duration: float | None = None
    #: Set once the last chunk has been returned.
    ended = False
    #: Seconds from taking a sample to the earliest ``time`` that it could be given.
    latency = 0.0
    #: Packets that came twice, and were left out.
    n_repeated = 0
    #: The device's own grade of each channel's contact, 0 (none) to 4 (good), by name.
    contact: Mapping[str, int] | None = None
    #: Its battery's charge, in percent.
    battery: float | None = None
    #: What to look at if no samples come.
    advice = ""

    def start(self) -> None:
        """Begin to acquire."""

    @abstractmethod
    def read(self) -> Sequence[Chunk]:
        """Return what has arrived since the last call, without waiting."""

    def flush(self) -> Sequence[Chunk]:
        """Return what ``read`` has held back: at the end, and before a reconnection."""
        return ()

    def reconnect(self) -> None:
        """Connect again after a silence or ``Disconnected``, and go on acquiring.

        It may block. If it raises, it is tried again.
        """

    def on_event(self, event: Event) -> None:
        """Hear of a stimulus: when it starts, and again with its ``stop``."""

    def close(self) -> None:
        """Release the device."""


class Source(Equipment):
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


class MarkerStream(ABC):
    """An open marker input. Only the recorder's thread reads it."""

    @abstractmethod
    def read(self) -> Sequence[Event]:
        """Return the markers that have arrived, without waiting.

        Each has its ``time`` on the run's clock; the recorder decides its sample.
        """

    def close(self) -> None:
        """Release the input."""


class MarkerInput(Equipment):
    """Brings events from another program, beside any source."""

    plugin_kind = "markers"

    @abstractmethod
    def open(self, context: DeviceContext) -> MarkerStream:
        """Connect, or raise an error that says what to do."""


class Port(ABC):
    """An open trigger output."""

    @abstractmethod
    def send(self, label: str, code: int | None, time: float) -> None:
        """Signal a stimulus. This is called at the screen flip, and must not block."""

    def close(self) -> None:
        """Release the port."""


class Trigger(Equipment):
    """Tells other equipment about stimuli."""

    plugin_kind = "trigger"

    @abstractmethod
    def open(self, context: DeviceContext) -> Port:
        """Connect, or raise an error that says what to do."""
