"""The least-squares fit of a multivariate autoregressive model."""

import numpy as np

from ....core.data import Array
from . import kernel


@kernel
def _dot(x: Array, y: Array) -> float:
    total = 0.0
    for t in range(len(x)):
        total += x[t] * y[t]
    return total


@kernel
def _subtract(x: Array, scale: float, y: Array) -> None:
    for t in range(len(x)):
        x[t] -= scale * y[t]


@kernel
def _project_four(q: Array, inverse: float, rows: Array, r: Array) -> None:
    """Take ``q`` out of four rows at once, which reads it from memory a quarter as often."""
    a = b = c = d = 0.0
    for t in range(len(q)):
        a, b = a + q[t] * rows[0, t], b + q[t] * rows[1, t]
        c, d = c + q[t] * rows[2, t], d + q[t] * rows[3, t]
    r[0], r[1], r[2], r[3] = a * inverse, b * inverse, c * inverse, d * inverse
    for k in range(4):
        share = r[k]
        for t in range(len(q)):
            rows[k, t] -= share * q[t]


@kernel
def fit(data: Array, order: int) -> tuple[Array, Array, Array]:
    """Fit each ``(channels, times)`` window by QR (modified Gram-Schmidt).

    The targets are orthogonalised along with the regressors, which makes the solution as stable as
    Householder's (Björck 1967) and leaves the residuals in their place. A regressor that the
    earlier ones explain fully is left out.

    Returns
    -------
    coefficients
        ``(windows, lag × source, target)``.
    residuals
        ``(windows, channels, times - order)``.
    novelty
        ``(windows, lag × source)``: the share of each regressor's norm that is its own.
    """
    n_windows, n_channels, n = data.shape[0], data.shape[1], data.shape[2] - order
    n_terms = order * n_channels
    coefficients = np.zeros((n_windows, n_terms, n_channels))
    residuals = np.empty((n_windows, n_channels, n))
    novelty = np.zeros((n_windows, n_terms))
    n_rows = n_terms + n_channels
    # Zeros pad the rows to groups of four, and their length to whole vectors.
    rows = np.zeros((-(-n_rows // 4) * 4, -(-n // 32) * 32))
    r = np.empty((n_terms, len(rows)))
    before, inverse = np.empty(n_rows), np.empty(n_terms)
    for w in range(n_windows):
        for k in range(n_rows):
            lag = (k // n_channels + 1) % (order + 1)  # 1 to order, then 0 for the targets
            lagged = data[w, k % n_channels, order - lag :]
            for t in range(n):
                rows[k, t] = lagged[t]
            before[k] = _dot(rows[k], rows[k])
        for first in range(0, n_rows, 4):
            for j in range(min(first, n_terms)):
                _project_four(rows[j], inverse[j], rows[first:], r[j, first:])
            for k in range(first, min(first + 4, n_rows)):
                for j in range(first, min(k, n_terms)):
                    r[j, k] = _dot(rows[j], rows[k]) * inverse[j]
                    _subtract(rows[k], r[j, k], rows[j])
                if k < n_terms:
                    after = _dot(rows[k], rows[k])
                    own = after > 1e-24 * before[k]
                    inverse[k] = 1 / after if own else 0.0
                    novelty[w, k] = np.sqrt(after / before[k]) if own else 0.0
                else:
                    for t in range(n):
                        residuals[w, k - n_terms, t] = rows[k, t]
        for j in range(n_terms - 1, -1, -1):
            _subtract(coefficients[w, j], -1.0, r[j, n_terms:])
            for k in range(j + 1, n_terms):
                _subtract(coefficients[w, j], r[j, k], coefficients[w, k])
    return coefficients, residuals, novelty
