"""Pause, resume and stop, from any thread or a signal handler."""

from .frames import FrameSchedule
from .runs import Status


class Control:
    """The wishes of whoever oversees a run. The first reason to stop is the one that counts."""

    def __init__(self) -> None:
        self.frames = FrameSchedule()
        self._paused = False
        #: Set while there is no EEG. It pauses the protocol, and ``resume`` does not lift it.
        self.held = False
        # No lock: a signal handler may interrupt the thread that holds it. Appending is atomic.
        self._endings: list[tuple[Status, str]] = []

    @property
    def paused(self) -> bool:
        return self._paused or self.held

    def pause(self) -> None:
        """Hold the protocol once the current trial is over. Recording goes on."""
        self._paused = True

    def resume(self) -> None:
        self._paused = False

    def stop(self, status: Status = "aborted", reason: str = "") -> None:
        """End the run now, keeping all that was recorded."""
        self._endings.append((status, reason))

    def stopped(self) -> bool:
        return bool(self._endings)

    @property
    def n_stops(self) -> int:
        """How often a person has asked to stop."""
        return sum(status == "aborted" for status, _ in self._endings)

    @property
    def ending(self) -> tuple[Status, str]:
        """How the run ends, and why."""
        return self._endings[0] if self._endings else ("completed", "")
