"""Lets the polling threads of a run stay out of the display's way."""

import time

#: The display does its work right after each refresh. These parts of a frame are left to it: the
#: start, and enough of the end for work begun earlier to finish.
_CLEAR_UNTIL, _CLEAR_FROM = 0.2, 0.65
_STALE_SECONDS = 0.1


class FrameSchedule:
    """One Python thread runs at a time, so a poll in mid-frame would make the frame wait."""

    def __init__(self) -> None:
        self._last: tuple[float, float] | None = None

    def flipped(self, period: float, at: float) -> None:
        """Note a refresh, and the time to the next; in seconds of ``time.perf_counter``."""
        self._last = at, period

    def wake_time(self, earliest: float) -> float:
        """The first moment from ``earliest`` that is between two frames' work."""
        if self._last is None or earliest - self._last[0] > _STALE_SECONDS:
            return earliest
        at, period = self._last
        phase = (earliest - at) / period % 1
        if _CLEAR_UNTIL <= phase <= _CLEAR_FROM:
            return earliest
        return earliest + (_CLEAR_UNTIL - phase) % 1 * period

    def sleep(self, seconds: float) -> None:
        """Sleep that long, and up to about half a frame more."""
        now = time.perf_counter()
        time.sleep(self.wake_time(now + seconds) - now)
