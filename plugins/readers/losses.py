"""Finds lost samples from a device's counter and from time stamps."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ...core.data import Array, Span
from ...core.limits import MAX_SECONDS
from .draft import Draft, Indices, counted

#: Seconds by which stamps that jitter at all may wander, however calm a stretch of them looks.
_ARRIVAL_JITTER = 0.024
#: Whole-second stamps show a loss if this many in a row come later by these seconds.
_LATE_TICKS, _LATE_SECONDS = 10, 0.1
_MOST_REPEATED = 1024


def usable(times: Array | None) -> bool:
    """Whether these can be the time stamps of a recording, in seconds."""
    if times is None or len(times) < 2 or not np.all(np.abs(times) < 1e11):
        return False
    return bool(times[-1] > times[0])


def _ticks(times: Array) -> Indices | None:
    """Where each second begins, if the stamps are whole seconds, as Excel leaves Unix times."""
    ticks = np.flatnonzero(np.diff(times)) + 1
    whole = 3 <= len(ticks) < len(times) / 30 and not (times % 1).any()
    return ticks if whole and np.median(np.diff(times[ticks])) == 1 else None


def measured_rate(times: Array) -> float:
    """Samples a second, as the median over stretches so that a gap does not count."""
    if (ticks := _ticks(times)) is not None:
        return float(np.median(np.diff(ticks)))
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


def _lost_by_ticks(
    draft: Draft, times: Array, ticks: Indices, known: Indices, cycle: int
) -> Indices:
    """Losses beyond the ``known``, in whole cycles. Whole-second stamps show only the second in
    which one fell, so all of that second is marked."""
    delay = times[ticks] - (ticks + np.cumsum(known)[ticks - 1]) / draft.sfreq
    padded = np.pad(delay, (0, _LATE_TICKS - 1), "edge")
    rises = np.diff(np.lib.stride_tricks.sliding_window_view(padded, _LATE_TICKS).min(axis=1))
    rises = np.where(rises > _LATE_SECONDS, np.minimum(rises, 2 * MAX_SECONDS), 0)
    turns = np.diff(np.rint(np.cumsum(rises) * draft.sfreq / cycle), prepend=0).astype(np.int64)
    if turns.any():
        draft.bads += [Span(int(ticks[i]), int(ticks[i + 1])) for i in np.flatnonzero(rises)]
    lost = np.zeros_like(known)
    lost[ticks[1:] - 1] = cycle * turns
    return lost


def _repeats(
    draft: Draft, times: Array | None, counter: Array | None, period: int
) -> NDArray[np.bool_]:
    """Samples that were saved twice: the counter or the time goes back, and the values recur."""
    backs: dict[int, int] = {}
    if times is not None:
        for at in (np.flatnonzero(np.diff(times) < 0) + 1)[:_MOST_REPEATED].tolist():
            same = np.flatnonzero(times[max(0, at - _MOST_REPEATED) : at][::-1] == times[at])
            backs |= {at: int(same[-1]) + 1} if len(same) else {}
    if counter is not None and (counts := lost_by_counter(counter, period)):
        lost, cycle = counts
        backs |= {int(at) + 1: cycle - int(lost[at]) for at in np.flatnonzero(lost >= cycle / 2)}
        backs |= dict.fromkeys((np.flatnonzero(np.diff(counter) == 0) + 1).tolist(), 1)
    gone = np.zeros(draft.n_samples, bool)
    for at, back in backs.items():
        if back < at <= draft.n_samples - back:
            data = draft.read(at - back - 1, at + back)
            if np.array_equal(data[:, 1 : back + 1], data[:, back + 1 :]):
                # A flat signal recurs by itself.
                gone[at : at + back] |= np.ptp(data, axis=1).any() or gone[at - 1]
    return gone


def restore_lost(
    draft: Draft, times: Array | None, counter: Array | None = None, period: int = 256
) -> Callable[[int], int]:
    """Leave out repeats, open a gap for each loss, and check the rate against the stamps.

    Returns the function from stored samples to the time axis.
    """
    times = times if usable(times) else None
    gone = _repeats(draft, times, counter, period)
    if not gone.any():
        return open_losses(draft, times, counter, period)
    draft.warnings.append(f"{counted(int(gone.sum()), 'sample')} saved twice, and left out")
    kept = draft.drop(gone)
    times, counter = (None if column is None else column[~gone] for column in (times, counter))
    placed = open_losses(draft, times, counter, period)
    return lambda sample: placed(kept(sample))


def open_losses(
    draft: Draft, times: Array | None, counter: Array | None = None, period: int = 256
) -> Callable[[int], int]:
    """Open a gap for each loss. A counter is exact, but only the stamps show whole cycles."""
    counts = None if counter is None else lost_by_counter(counter, period)
    lost, cycle = counts or (np.zeros(draft.n_samples - 1, np.int64), 1)
    if times is None:
        if not counts:
            draft.assumed.append(
                "no sample was lost: there is no usable counter or time to tell by"
            )
    else:
        if (ticks := _ticks(times)) is not None:
            lost += _lost_by_ticks(draft, times, ticks, lost, cycle)
        else:
            unseen = lost_by_time(times, draft.sfreq) - lost
            lost += cycle * np.maximum(np.rint(unseen / cycle), 0).astype(np.int64)
        span = float(times[-1] - times[0])
        expected = (len(lost) + int(lost.sum())) / draft.sfreq
        if abs(span - expected) > 0.02 * expected + min(1.0, 2 * np.abs(np.diff(times)).max()):
            draft.warnings.append(
                f"its time stamps span {span:.1f} s, but its samples last {expected:.1f} s at"
                f" {draft.sfreq:g} Hz: the rate may be wrong, or samples lost throughout"
            )
    at = np.flatnonzero(lost)
    return draft.open_gaps(at + 1, lost[at])
