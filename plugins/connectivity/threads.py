"""Spreads a batch over the cores, in blocks small enough to stay in their caches."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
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


def each_block(
    function: Callable[[slice], T], n_items: int, cost: int, budget: int = BLOCK_VALUES
) -> list[T]:
    """Call ``function`` on consecutive slices of items that each hold ``cost`` values."""
    size = max(1, budget // max(1, cost))
    blocks = [slice(start, start + size) for start in range(0, n_items, size)]
    workers = min(n_threads(), len(blocks))
    if workers <= 1:
        return [function(block) for block in blocks]
    # A pool of its own for each call: one that was kept would be dead in a forked process.
    with ThreadPoolExecutor(workers, "connectivity") as pool:
        return list(pool.map(function, blocks))


def in_blocks(
    function: Callable[[NDArray[Any]], NDArray[Any]], data: NDArray[Any], weight: int = 1
) -> NDArray[Any]:
    """``function(data)``, block by block along the first axis. ``weight`` shrinks the blocks."""
    parts = each_block(lambda block: function(data[block]), len(data), data[0].size * weight)
    return parts[0] if len(parts) == 1 else np.concatenate(parts)
