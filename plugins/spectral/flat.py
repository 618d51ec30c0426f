"""Tells the user about channels that carry no signal."""

import numpy as np
from numpy.typing import NDArray

from ...core.data import Windows
from ..preprocessing.quality import flat_channels


def warn_if_flat(windows: Windows, extractor: str, consequence: str) -> NDArray[np.bool_]:
    """Name each flat channel in a warning, with what follows; return ``(windows, channels)``."""
    flat = windows.shared(flat_channels, lambda: flat_channels(windows.data))
    for channel in np.flatnonzero(flat.any(axis=0)):
        name = windows.ch_names[channel]
        windows.warn(f"{extractor}: channel {name} is flat in a window; {consequence}")
    return flat
