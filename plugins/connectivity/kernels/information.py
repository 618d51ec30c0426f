"""Entropies from integer counts. ``nlogn[k]`` is k log2 k, so no logarithm is taken in a loop."""

import numpy as np
from numpy.typing import NDArray

from ....core.data import Array
from . import kernel

Symbols = NDArray[np.uint8]
Counts = NDArray[np.uint32]


@kernel
def count_below(rows: Array, edges: Array) -> Symbols:
    """For each sample of each row, how many of that row's edges lie below it."""
    symbols = np.zeros(rows.shape, np.uint8)
    for r in range(len(rows)):
        row, out = rows[r], symbols[r]
        for edge in edges[r]:
            for t in range(len(row)):
                out[t] += row[t] > edge
    return symbols


@kernel
def _drain(counts: Counts, nlogn: Array) -> float:
    """Σ n log n over a table of counts, which is left empty for its next use."""
    total = 0.0
    for cell in range(len(counts)):
        total += nlogn[counts[cell]]
    for cell in range(len(counts)):
        counts[cell] = 0
    return total


@kernel
def _joint(offsets: NDArray[np.uint16], symbols: Symbols, counts: Counts, nlogn: Array) -> float:
    for t in range(len(offsets)):
        counts[offsets[t] + symbols[t]] += 1
    return _drain(counts, nlogn)


@kernel
def mutual_information(symbols: Symbols, bins: int, nlogn: Array) -> Array:
    """``(windows, channels, times)`` to ``(windows, channels, channels)`` bits."""
    n_windows, n_channels, n = symbols.shape
    result = np.empty((n_windows, n_channels, n_channels))
    counts = np.zeros(bins * bins, np.uint32)
    offsets = np.empty(n, np.uint16)
    own = np.empty(n_channels)
    for w in range(n_windows):
        for i in range(n_channels):
            for t in range(n):
                offsets[t] = symbols[w, i, t] * bins
            own[i] = _joint(offsets, symbols[w, i], counts, nlogn)
            for j in range(i + 1):
                joint = own[i] if i == j else _joint(offsets, symbols[w, j], counts, nlogn)
                bits = max(0.0, (nlogn[n] - own[i] - own[j] + joint) / n)
                result[w, i, j] = result[w, j, i] = bits
    return result


@kernel
def transfer_entropy(
    symbols: Symbols, orders: NDArray[np.uint32], bins: int, nlogn: Array
) -> tuple[Array, Array]:
    """TE ``(windows, orders, source, target)``, and H(next | present) ``(windows, target)``.

    Each row of ``orders`` is an order in which to take the source's samples.
    """
    n_windows, n_channels, n = symbols.shape[0], symbols.shape[1], symbols.shape[2] - 1
    transfer = np.zeros((n_windows, len(orders), n_channels, n_channels))
    uncertainty = np.empty((n_windows, n_channels))
    counts = np.zeros(bins**3, np.uint32)
    merged = np.zeros(bins**2, np.uint32)
    states = np.empty((n_channels, n), np.uint16)
    source = np.empty(n, np.uint8)
    for w in range(n_windows):
        for target in range(n_channels):
            x = symbols[w, target]
            for t in range(n):
                states[target, t] = (x[t + 1] * bins + x[t]) * bins
            source[:] = 0  # A constant source tells nothing, which leaves H(next | present).
            uncertainty[w, target] = _left(states[target], source, counts, merged, nlogn)
        for k in range(len(orders)):
            for origin in range(n_channels):
                for t in range(n):
                    source[t] = symbols[w, origin, orders[k, t]]
                for target in range(n_channels):
                    if target != origin:
                        left = _left(states[target], source, counts, merged, nlogn)
                        transfer[w, k, origin, target] = uncertainty[w, target] - left
    return transfer, uncertainty


@kernel
def _left(
    states: NDArray[np.uint16], source: Symbols, counts: Counts, merged: Counts, nlogn: Array
) -> float:
    """H(next | present, source), from a table laid out as ``[next, present, source]``."""
    for t in range(len(states)):
        counts[states[t] + source[t]] += 1
    for following in counts.reshape(-1, len(merged)):
        for cell in range(len(merged)):
            merged[cell] += following[cell]
    return (_drain(merged, nlogn) - _drain(counts, nlogn)) / len(states)


@kernel
def count_patterns(rows: Array, order: int, delay: int, n_patterns: int) -> Counts:
    """Count each row's ordinal patterns by their Lehmer codes, which need no sorting."""
    n = rows.shape[1] - (order - 1) * delay
    counts = np.zeros((len(rows), n_patterns), np.uint32)
    codes = np.empty(1024, np.uint64)  # a stretch that stays in the first-level cache
    for r in range(len(rows)):
        for start in range(0, n, len(codes)):
            size = min(len(codes), n - start)
            codes[:] = 0
            weight = n_patterns
            for i in range(order - 1):
                weight //= order - i
                early = rows[r, start + i * delay :]
                for j in range(i + 1, order):
                    late = rows[r, start + j * delay :]
                    for t in range(size):
                        codes[t] += np.uint64(weight if late[t] < early[t] else 0)
            for t in range(size):
                counts[r, codes[t]] += 1
    return counts


@kernel
def jensen_shannon(counts: Counts, nlogn: Array) -> Array:
    """Divergence between rows of equal total: ``(windows, channels, patterns)`` to matrices."""
    n_windows, n_channels, n_patterns = counts.shape
    pooled = np.empty((n_channels, n_channels))
    result = np.zeros((n_windows, n_channels, n_channels))
    for w in range(n_windows):
        for i in range(n_channels):
            for j in range(i + 1):
                total = 0.0
                for k in range(n_patterns):
                    total += nlogn[counts[w, i, k] + counts[w, j, k]]
                pooled[i, j] = total
        for i in range(n_channels):
            for j in range(i):
                gap = (pooled[i, i] + pooled[j, j]) / 2 - pooled[i, j]
                result[w, i, j] = result[w, j, i] = max(0.0, gap / (len(nlogn) - 1))
    return result
