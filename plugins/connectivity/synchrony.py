"""Correlation and phase locking: each is one product of a window with itself."""

import numpy as np

from ...core.data import Array, Windows
from ...core.pipeline.threads import in_blocks
from ...core.specs.model import Band
from .base import Temporal, centred, ratio


def correlation(data: Array) -> Array:
    """Pearson's r: ``(windows, channels, times)`` to ``(windows, channels, channels)``."""
    data = centred(data)
    products = data @ data.swapaxes(-1, -2)
    norms = np.sqrt(np.diagonal(products, axis1=-2, axis2=-1))
    return np.clip(ratio(products, norms[..., None] * norms[..., None, :]), -1, 1)


def phase_locking(data: Array) -> Array:
    """|mean over time of exp(i(φx - φy))|: ``(windows, channels, times)`` to matrices.

    φ is the phase of the analytic signal (Hilbert transform). The mean is removed first, since an
    offset would hold every phase near 0 and lock all pairs.
    """
    from scipy.fft import irfft, rfft

    real = centred(data)
    n_channels, n_times = real.shape[-2:]
    # irfft ignores the imaginary part of the 0 Hz and Nyquist bins, as the transform must.
    imag = irfft(rfft(real) * -1j, n_times)
    size = np.sqrt(real * real + imag * imag)
    size[size == 0] = np.inf
    unit = np.concatenate([real / size, imag / size], axis=-2)
    products = (unit @ unit.swapaxes(-1, -2)).reshape(-1, 2, n_channels, 2, n_channels)
    cosine = products[:, 0, :, 0] + products[:, 1, :, 1]
    sine = products[:, 1, :, 0] - products[:, 0, :, 1]
    locking: Array = np.minimum(np.sqrt(cosine**2 + sine**2) / n_times, 1)
    return locking


class Correlation(Temporal):
    """Pearson's correlation between each pair of channels, -1 to 1."""

    plugin = "correlation"

    def shortest(self, sfreq: float, n_channels: int) -> tuple[int, str]:
        return 3, "a correlation"

    def measure(self, windows: Windows, band: Band | None) -> Array:
        return in_blocks(correlation, self.samples(windows, band))


class PhaseLocking(Temporal):
    """Phase-locking value across time between each pair of channels, 0 to 1."""

    plugin = "plv"

    def shortest(self, sfreq: float, n_channels: int) -> tuple[int, str]:
        return 8, "a phase-locking value"

    def measure(self, windows: Windows, band: Band | None) -> Array:
        return in_blocks(phase_locking, self.samples(windows, band), weight=2)
