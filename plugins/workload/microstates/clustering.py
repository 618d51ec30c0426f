"""Three ways to cluster scalp fields. All take average-referenced ``(channels, times)``."""

from itertools import combinations

import numpy as np

from ....core.data import Array

#: Restarts are compared among the principal components with over this share of the variance.
_SEARCHED_SHARE = 0.02


def energies(fields: Array) -> Array:
    """Each sample's v·v."""
    energy: Array = np.einsum("ct,ct->t", fields, fields)
    return energy


def modified_kmeans(fields: Array, n_states: int, restarts: int, seed: int) -> Array:
    """Unit-norm maps, ``(states, channels)``, by polarity-blind k-means.

    A sample's label is argmax (map · v)², and a map is the leading eigenvector of its samples'
    scatter (Pascual-Marqui, Michel and Lehmann 1995). Maps lie almost wholly in the leading
    principal components, so the restarts run there, and the best is finished on all channels.
    """
    from . import kernels

    variances, axes = np.linalg.eigh(fields @ fields.T)
    needed = max(int((variances > _SEARCHED_SHARE * variances.sum()).sum()), 3 * n_states)
    # The kernels work through rows four at a time. Unit total energy makes the fit blind to units.
    basis = np.ascontiguousarray(axes[:, ::-1][:, : -(-needed // 4) * 4].T)
    scores = (basis / np.sqrt(variances.sum())) @ fields
    energy = energies(scores)
    rng = np.random.default_rng(seed)
    best, most = np.zeros((n_states, len(basis))), -np.inf
    # After the fresh starts, pairs of the best maps are drawn again, which mends local optima.
    pairs = rng.permutation(list(combinations(range(n_states), 2)))[: 3 * restarts]
    for redrawn in [*[np.arange(n_states)] * restarts, *pairs]:
        order = np.r_[np.delete(np.arange(n_states), redrawn), redrawn]
        maps = best[order]
        kernels.spread_seeds(scores, energy, maps, rng.random(len(redrawn)))
        explained = _converge(scores, energy, maps, 2e-5, best)
        if explained > most:
            best[order], most = maps, explained
    finished: Array = best @ basis
    _converge(fields, energies(fields), finished, 1e-11)
    return finished


def _converge(
    fields: Array, energy: Array, maps: Array, tolerance: float, known: Array | None = None
) -> float:
    from . import kernels

    labels = np.empty(len(energy), np.int64)
    kernels.assign(fields, maps, labels, np.empty(len(energy)))
    scatter = np.empty((len(maps), len(fields), len(fields)))
    for state in range(len(maps)):
        members = fields.take(np.flatnonzero(labels == state), axis=1)
        scatter[state] = members @ members.T
    known = np.zeros_like(maps) if known is None else known
    return kernels.refine(fields, energy, maps, labels, scatter, tolerance, known)


def squared_distances(fields: Array, centroids: Array) -> Array:
    """``(states, times)``: how far each sample is from each centroid, squared."""
    squares = energies(fields) - 2 * centroids @ fields + energies(centroids.T)[:, None]
    return np.maximum(squares, 0)


def kmeans(fields: Array, n_states: int, restarts: int, seed: int) -> Array:
    """Centroids, ``(states, channels)``, by Lloyd's k-means, to which polarity matters."""
    from sklearn.cluster import KMeans

    model = KMeans(n_states, n_init=restarts, random_state=seed, tol=1e-6)
    centroids: Array = model.fit(fields.T).cluster_centers_
    return centroids


def fuzzy_memberships(squares: Array, fuzziness: float) -> Array:
    """Memberships in proportion to d^(−2 / (fuzziness − 1)), from ``(states, times)`` d²."""
    squares = np.maximum(squares, np.finfo(float).tiny)
    weights: Array = (squares.min(axis=0) / squares) ** (1 / (fuzziness - 1))
    weights /= weights.sum(axis=0)
    return weights


def fuzzy_cmeans(fields: Array, n_states: int, restarts: int, seed: int, fuzziness: float) -> Array:
    """Centroids, ``(states, channels)``, that minimise Σ membership^fuzziness × d² (Bezdek)."""
    from sklearn.cluster import kmeans_plusplus

    starts = np.random.default_rng(seed).integers(2**32, size=restarts)
    best, least = np.empty(0), np.inf
    for start in starts:
        centroids = kmeans_plusplus(fields.T, n_states, random_state=int(start))[0]
        cost = np.inf
        for _ in range(300):
            squares = squared_distances(fields, centroids)
            weights = fuzzy_memberships(squares, fuzziness) ** fuzziness
            before, cost = cost, float(np.vdot(weights, squares))
            if before - cost <= 1e-9 * cost:
                break
            mass = np.maximum(weights.sum(axis=1, keepdims=True), np.finfo(float).tiny)
            centroids = weights @ fields.T / mass
        if cost < least:
            best, least = centroids, cost
    return best
