"""Finds channels that carry no signal."""

import numpy as np
from numpy.typing import NDArray

from ...core.data import Array, Windows

#: A range below this is no signal: far under any amplifier's step, far over a filter's rounding.
FLAT_VOLTS = 1e-14


def is_flat(data: Array) -> NDArray[np.bool_]:
    """Whether each signal of ``(..., channels, times)`` is flat throughout."""
    # A few samples clear nearly every signal, so only the rest are read in full.
    flat: NDArray[np.bool_] = np.ptp(data[..., :: data.shape[-1] // 4 or 1], axis=-1) <= FLAT_VOLTS
    flat[flat] = np.ptp(data[flat], axis=-1) <= FLAT_VOLTS
    return flat


def warn_if_flat(windows: Windows, extractor: str, consequence: str) -> NDArray[np.bool_]:
    """Name each flat channel in a warning, with what follows; return ``(windows, channels)``."""
    flat = windows.shared(is_flat, lambda: is_flat(windows.data))
    for channel in np.flatnonzero(flat.any(axis=0)):
        name = windows.ch_names[channel]
        windows.warn(f"{extractor}: channel {name} is flat in a window; {consequence}")
    return flat
