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
    rows = np.empty((n_terms + n_channels, n))
    r = np.empty((n_terms, n_terms + n_channels))
    inverse = np.empty(n_terms)
    for w in range(n_windows):
        for k in range(len(rows)):
            lag = (k // n_channels + 1) % (order + 1)  # 1 to order, then 0 for the targets
            row = rows[k] if k < n_terms else residuals[w, k - n_terms]
            lagged = data[w, k % n_channels, order - lag :]
            for t in range(n):
                row[t] = lagged[t]
            before = _dot(row, row)
            for j in range(min(k, n_terms)):
                r[j, k] = _dot(rows[j], row) * inverse[j]
                _subtract(row, r[j, k], rows[j])
            if k < n_terms:
                after = _dot(row, row)
                own = after > 1e-24 * before
                inverse[k] = 1 / after if own else 0.0
                novelty[w, k] = np.sqrt(after / before) if own else 0.0
        for j in range(n_terms - 1, -1, -1):
            _subtract(coefficients[w, j], -1.0, r[j, n_terms:])
            for k in range(j + 1, n_terms):
                _subtract(coefficients[w, j], r[j, k], coefficients[w, k])
    return coefficients, residuals, novelty
