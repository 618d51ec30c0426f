"""Decides on which refresh a step gives way. All times are seconds on one clock."""

import math
import statistics
from collections.abc import Callable
from itertools import pairwise

from ....core.engine import CATCH_UP_FRAMES

_N_WARM_UP, _N_FLIPS = 8, 24
_SHORTEST_PERIOD, _LONGEST_PERIOD = 1 / 600, 1 / 20


def measure_period(flip: Callable[[], float], sleep: Callable[[float], object]) -> float | None:
    """The time between refreshes, or None if ``flip``, which returns the time, waits for none.

    Software rendering can be as regular as a screen. But only flips that wait for a refresh come
    no slower when each is preceded by a pause.
    """

    def steady(pause: float, period: float | None) -> float | None:
        times = []
        for _ in range(_N_FLIPS + 1):
            sleep(pause)
            times.append(flip())
        intervals = [later - earlier for earlier, later in pairwise(times)]
        period = period or statistics.median(intervals)
        regular = [interval for interval in intervals if abs(interval - period) < 0.12 * period]
        return statistics.fmean(regular) if len(regular) >= 0.7 * len(intervals) else None

    for _ in range(_N_WARM_UP):
        flip()
    # Twice, as a window that has just opened often stutters.
    period = steady(0, None) or steady(0, None)
    if period is None or not _SHORTEST_PERIOD < period < _LONGEST_PERIOD:
        return None
    again = steady(0.4 * period, period)
    return again and (period + again) / 2


def end_time(
    shown: float, duration: float | None, deadline: float | None, period: float, exact: bool
) -> float:
    """When the next step should appear; the refresh nearest to it is the one to use.

    An ``exact`` step gets the same number of frames whenever it is shown, and leaves the other
    steps to absorb the rounding, unless that would let the schedule slip.
    """
    if duration is None or deadline is None:
        return math.inf
    whole = shown + max(1, round(duration / period)) * period
    keeps_schedule = abs(whole - deadline) < (CATCH_UP_FRAMES - 0.05) * period
    return whole if exact and keeps_schedule else deadline


def is_last_frame(flipped: float, end: float, period: float) -> bool:
    """Whether the refresh after the one at ``flipped`` belongs to the next step."""
    return flipped + 1.5 * period > end


def n_dropped(interval: float, period: float) -> int:
    """The refreshes that were missed between two flips."""
    return max(0, round(interval / period) - 1)
