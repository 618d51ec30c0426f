"""Finds lost samples from a device's counter and from time stamps."""

from collections.abc import Callable

import numpy as np

from ...core.data import Array
from ...core.limits import MAX_SECONDS
from .draft import Draft, Indices

#: Seconds by which stamps that jitter at all may wander, however calm a stretch of them looks.
_ARRIVAL_JITTER = 0.024


def usable(times: Array | None) -> bool:
    """Whether these can be the time stamps of a recording, in seconds."""
    if times is None or len(times) < 2 or not np.all(np.abs(times) < 1e11):
        return False
    return bool(times[-1] > times[0])


def measured_rate(times: Array) -> float:
    """Samples a second, as the median over stretches so that a gap does not count."""
    lag = max(1, len(times) // 8)
    span = float(np.median(times[lag:] - times[:-lag]))
    return lag / span if span > 0 else (len(times) - 1) / float(times[-1] - times[0])


def nearest_rate(times: Array, rates: tuple[float, ...]) -> float | None:
    """The one of a device's rates that the stamps show, if any."""
    found = measured_rate(times)
    nearest = min(rates, key=lambda rate: abs(rate - found))
    return nearest if abs(found / nearest - 1) < 0.08 else None


def lost_by_time(times: Array, sfreq: float) -> Indices:
    """How many samples are missing after each sample but the last.

    Stamps are often taken on arrival, so they jitter, and a stalled link delivers its samples late
    but whole. Samples count as lost only if the stamps jump by more than the jitter and stay late.
    """
    lost = np.zeros(len(times) - 1, np.int64)
    delay = times - times[0] - np.arange(len(times)) / sfreq
    block = min(max(round(sfreq), 8), len(delay))
    jumps = np.diff(delay)
    # A low quantile, since a block with a gap in it says nothing of the jitter.
    blocks = delay[: len(delay) // block * block].reshape(-1, block)
    if len(blocks) > 2:
        jitter = float(np.quantile(np.ptp(blocks, axis=1), 0.4))
    else:
        jitter = 2 * float(np.quantile(np.abs(jumps), 0.98, method="lower"))
    if jumps.min() < -0.4 / sfreq and jitter > 0.5 / sfreq:
        jitter = max(jitter, _ARRIVAL_JITTER)
    least = max(0.6 / sfreq, 1.25 * jitter)
    shift, done = 0.0, 0
    for at in (np.flatnonzero(jumps > least) + 1).tolist():
        delay[done:at] -= shift
        done, jump = at, min(float(jumps[at - 1]), 2 * MAX_SECONDS)
        reach = min(2 * block + round(2 * jump * sfreq), 60 * block)
        after = delay[at : at + reach] - shift
        if len(after) < 4 and jitter > 0.5 / sfreq:
            continue  # Too near the end to tell from a late packet.
        before = delay[max(0, at - 2 * block) : at]
        late = min(_floor(after) - _floor(before), jump + jitter)
        if late > least:
            lost[at - 1] = round(late * sfreq)
            shift += lost[at - 1] / sfreq
    return lost


def _floor(delays: Array) -> float:
    rank = len(delays) // 10
    return float(np.partition(delays, rank)[rank])


def lost_by_counter(counter: Array, period: int) -> tuple[Indices, int] | None:
    """Samples missing after each, and the samples in a cycle; None if it does not count samples."""
    if len(counter) < 3 or not np.all((counter >= 0) & (counter < period)):
        return None
    steps = np.diff(counter).astype(np.int64) % period
    step = int(np.bincount(steps).argmax())
    if step not in (1, 2) or np.mean(steps == step) < 0.7:
        return None
    lost = np.maximum(steps // step - 1, 0)
    # One wrong count between two right ones is damage to the count, not a whole cycle lost.
    stray = np.flatnonzero((lost[:-1] > 0) & ((steps[:-1] + steps[1:]) % period == 2 * step))
    lost[stray] = lost[stray + 1] = 0
    lost[0] = 0  # Recorders often start with a row left over from before.
    return lost, period // step


def restore_lost(
    draft: Draft, times: Array | None, counter: Array | None = None, period: int = 256
) -> Callable[[int], int]:
    """Open a gap wherever samples were lost, and check the rate against the stamps.

    A counter is exact, but blind to whole cycles: the stamps supply those.
    """
    lost = np.zeros(draft.n_samples - 1, np.int64)
    timed = times is not None and usable(times)
    if times is not None and timed:
        lost = lost_by_time(times, draft.sfreq)
    if counter is not None and (counts := lost_by_counter(counter, period)):
        exact, cycle = counts
        lost = exact + cycle * np.maximum(np.rint((lost - exact) / cycle), 0).astype(np.int64)
    elif not timed:
        draft.assumed.append("no sample was lost: there is no usable counter or time to tell by")
    if times is not None and timed:
        span = float(times[-1] - times[0])
        expected = (len(lost) + int(lost.sum())) / draft.sfreq
        if abs(span - expected) > 0.02 * expected + min(1.0, 2 * np.abs(np.diff(times)).max()):
            draft.warnings.append(
                f"its time stamps span {span:.1f} s, but its samples last {expected:.1f} s at"
                f" {draft.sfreq:g} Hz: the rate may be wrong, or samples lost throughout"
            )
    at = np.flatnonzero(lost)
    return draft.open_gaps(at + 1, lost[at])
