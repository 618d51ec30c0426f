"""Spreads a batch over the cores, in blocks small enough to stay in their caches."""

import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")
BLOCK_VALUES = 100_000


def n_threads() -> int:
    """``NUMBA_NUM_THREADS``, else ``OMP_NUM_THREADS``, else the cores this process may use.

    joblib and Dask set these in their workers, so a pool of processes does not crowd the machine.
    """
    for name in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS"):
        given = os.environ.get(name, "").strip()
        if given.isdecimal() and int(given):
            return int(given)
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def each_block(function: Callable[[slice], T], n_items: int, cost: float) -> list[T]:
    """Call ``function`` on consecutive slices of items that each hold ``cost`` values."""
    size = max(1, int(BLOCK_VALUES / max(cost, 0.01)))
    starts = range(0, n_items, size)
    waiting, results = deque(starts), {}

    def work() -> None:
        try:
            while (start := _take(waiting)) is not None:
                results[start] = function(slice(start, start + size))
        finally:
            waiting.clear()  # After an error or Ctrl-C, the others stop too.

    n_helpers = min(n_threads(), len(starts)) - 1
    if n_helpers < 1:
        work()
    else:
        helpers = [_pool(os.getpid(), n_threads() - 1).submit(work) for _ in range(n_helpers)]
        work()
        for helper in helpers:
            if (
                not helper.cancel()
            ):  # One that is still queued behind another caller's is not needed.
                helper.result()
    return [results[start] for start in starts]


def _take(waiting: deque[int]) -> int | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


@cache
def _pool(process: int, size: int) -> ThreadPoolExecutor:
    """One for each process, because threads do not survive a fork."""
    return ThreadPoolExecutor(size, f"blocks-{process}")


def in_blocks(
    function: Callable[[NDArray[Any]], NDArray[Any]], data: NDArray[Any], weight: float = 1
) -> NDArray[Any]:
    """``function(data)``, block by block along the first axis. Heavier work gets smaller blocks."""
    parts = each_block(lambda block: function(data[block]), len(data), data[0].size * weight)
    return parts[0] if len(parts) == 1 else np.concatenate(parts)
