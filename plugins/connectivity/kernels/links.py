"""From stacks of matrices, ``(graphs, source, target)``, to the links of networks."""

import numpy as np

from ....core.data import Array
from . import kernel


@kernel
def copy(
    given: Array, none: float, absolute: bool, directed: bool, values: Array
) -> tuple[bool, bool]:
    """Fill ``values`` with sizes, and with ``none`` on the diagonal or for an ignored negative.

    Returns whether each is finite or ``none``, and whether every matrix equals its transpose.
    Unless ``directed``, each is then made to.
    """
    n_graphs, n, _ = given.shape
    n_sound = 0
    for g in range(n_graphs):
        source, cells = given[g].reshape(-1), values[g].reshape(-1)
        for k in range(n * n):
            cells[k] = none if source[k] < 0 and not absolute else abs(source[k])
        for k in range(n):
            cells[k * (n + 1)] = none
        for k in range(n * n):
            n_sound += (cells[k] < np.inf) | (cells[k] == none)
    sound, mirrored = n_sound == values.size, _mirrored(values)
    if sound and not directed:
        _mirror(values, none > 0)
    return sound, mirrored


@kernel
def _mirrored(values: Array) -> bool:
    """Whether the two directions of every link agree to one part in 1e9."""
    n_graphs, n, _ = values.shape
    for g in range(n_graphs):
        for i in range(n):
            for j in range(i):
                there, back = values[g, i, j], values[g, j, i]
                if there != back and abs(there - back) > 1e-9 * min(there, back):
                    return False
    return True


@kernel
def _mirror(values: Array, distance: bool) -> None:
    """Give both directions of each link the closer of their two values."""
    n_graphs, n, _ = values.shape
    for g in range(n_graphs):
        for i in range(n):
            for j in range(i):
                there, back = values[g, i, j], values[g, j, i]
                closer = min(there, back) if distance else max(there, back)
                values[g, i, j] = values[g, j, i] = closer
