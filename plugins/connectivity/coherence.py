"""Measures of Welch's cross-spectra: coherence, and two that ignore coupling at zero lag."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from pydantic import Field

from ...core.data import Array, Windows
from ...core.pipeline.threads import in_blocks
from .base import Spectral, centred, ratio, signals

Spectra = NDArray[np.complex128]


class CrossSums(NamedTuple):
    """Sums over segments of each pair's cross-spectrum S, each ``(windows, pairs, bins)``.

    S is divided by the root of the two channels' summed power, so ``real`` and ``imag`` are the
    coherency. Pairs are the upper triangle with its diagonal, row by row.
    """

    real: Array
    imag: Array
    imag_size: Array
    imag_square: Array


def segment_spectra(data: Array, segment: int, bins: range) -> Spectra:
    """``(..., times)`` to ``(..., segments, bins)``, each bin scaled to unit power over segments.

    As in SciPy, Hann segments overlap by half and have their means removed.
    """
    from scipy.fft import rfft

    segments = sliding_window_view(data, segment, axis=-1)[..., :: segment - segment // 2, :]
    tapered = centred(segments)
    tapered *= 0.5 - 0.5 * np.cos(2 * np.pi * np.arange(segment) / segment)
    spectra = rfft(tapered)[..., bins.start : bins.stop]
    power = (spectra.real**2 + spectra.imag**2).sum(axis=-2, keepdims=True)
    scaled: Spectra = spectra * ratio(np.ones(1), np.sqrt(power))
    return scaled


def cross_sums(spectra: Spectra) -> CrossSums:
    """From ``segment_spectra`` of ``(windows, channels, times)``."""
    from .kernels import frozen
    from .kernels import spectra as kernels

    return CrossSums(*kernels.cross_sums(frozen(spectra, np.complex128)))


def coherence(sums: CrossSums) -> Array:
    """Magnitude-squared coherence, |Sxy|² / (Sxx Syy)."""
    return np.minimum(sums.real**2 + sums.imag**2, 1)


def imaginary_coherence(sums: CrossSums) -> Array:
    """|Im Sxy| / √(Sxx Syy) (Nolte et al. 2004)."""
    return np.abs(sums.imag)


def wpli(sums: CrossSums, debiased: bool = False) -> Array:
    """|Σ Im S| / Σ |Im S|, or the debiased estimate of its square (Vinck et al. 2011)."""
    # Between copies of one signal Im S is rounding error, whose signs would count as a lag.
    lagged = sums.imag_size > 1e-9
    if debiased:
        return ratio(sums.imag**2 - sums.imag_square, lagged * sums.imag_size**2 - sums.imag_square)
    return ratio(np.abs(sums.imag), lagged * sums.imag_size)


class _Welch(Spectral):
    segment: int = Field(128, ge=4)
    """Length of Welch's segments, in samples. They overlap by half; a window needs two."""

    @abstractmethod
    def at_each_bin(self, sums: CrossSums) -> Array:
        """Return ``(windows, pairs, bins)``."""

    def shortest(self, sfreq: float, n_channels: int) -> tuple[int, str]:
        setting = f"two segments with segment={self.segment} (a single one always gives 1)"
        return 2 * self.segment - self.segment // 2, setting

    def _bins(self, sfreq: float) -> list[range]:
        return self.grid(sfreq, sfreq / self.segment, f"segment={self.segment}")

    def check(self, sfreq: float, ch_names: Sequence[str], n_times: int | None) -> None:
        super().check(sfreq, ch_names, n_times)
        self._bins(sfreq)

    def compute(self, windows: Windows) -> Array:
        bands = self._bins(windows.sfreq)
        span = range(min(band.start for band in bands), max(band.stop for band in bands))
        spectra = windows.shared(
            ("segment spectra", self.segment, span),
            lambda: in_blocks(lambda x: segment_spectra(x, self.segment, span), signals(windows)),
        )
        _, n_channels, n_segments, _ = spectra.shape
        rows, columns = np.triu_indices(n_channels)

        def average(block: Spectra) -> Array:
            values = self.at_each_bin(cross_sums(block))
            matrices = np.empty((len(block), len(bands), n_channels, n_channels))
            for number, band in enumerate(bands):
                mean = values[..., band.start - span.start : band.stop - span.start].mean(axis=-1)
                matrices[:, number, rows, columns] = matrices[:, number, columns, rows] = mean
            return matrices

        return in_blocks(average, spectra, weight=1 + n_channels // n_segments)


class Coherence(_Welch):
    """Magnitude-squared coherence by Welch's method, 0 to 1. Noise gives about 1 / segments."""

    plugin = "coherence"

    def at_each_bin(self, sums: CrossSums) -> Array:
        return coherence(sums)


class ImaginaryCoherence(_Welch):
    """Size of the imaginary part of coherency, 0 to 1, which volume conduction cannot create."""

    plugin = "imaginary_coherence"

    def at_each_bin(self, sums: CrossSums) -> Array:
        return imaginary_coherence(sums)


class Wpli(_Welch):
    """Weighted phase lag index across segments, 0 to 1, which volume conduction cannot create."""

    plugin = "wpli"

    debiased: bool = False
    """Estimate its square without bias: noise then gives 0 on average, however few the segments."""

    def compute(self, windows: Windows) -> Array:
        step = self.segment - self.segment // 2
        if not self.debiased and windows.data.shape[-1] < self.segment + 7 * step:
            windows.warn(
                f"wpli: with segment={self.segment} a window has under 8 segments, and independent"
                " noise scores 0.4 or more. Set debiased: true, or shorten segment."
            )
        return super().compute(windows)

    def at_each_bin(self, sums: CrossSums) -> Array:
        return wpli(sums, self.debiased)
