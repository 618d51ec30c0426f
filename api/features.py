"""Features from arrays that are already in memory."""

import warnings
from collections.abc import Sequence
from functools import lru_cache
from threading import Lock
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.channels import channel_names
from ..core.data import CHUNK_VALUES, Array, Features, Windows
from ..core.errors import EegrigWarning, InputError
from ..core.kinds.analysis import Extractor
from ..core.limits import check_signal
from ..core.pipeline.extraction import extract_checked
from ..core.pipeline.threads import BLOCK_VALUES, each_block, n_threads

_channel_names = lru_cache(maxsize=8)(channel_names)
_MAKING_TABLE = Lock()


def _all_finite(data: Array) -> bool:
    """On all cores: for the quickest extractors this pass is much of the work."""
    flat = data.reshape(-1)
    return all(each_block(lambda block: np.isfinite(flat[block]).all(), len(flat), 0.5))


def extract(
    plugin: str, windows: ArrayLike, sfreq: float, ch_names: Sequence[str], **options: Any
) -> Features:
    """Run one extractor, exactly as a pipeline would.

    Parameters
    ----------
    plugin
        The extractor's name; ``options`` are its options.
    windows
        ``(windows, channels, times)`` in volts, or ``(channels, times)`` for a single window.

    Returns
    -------
    Features
        ``values`` is ``(windows, features)``, and ``names`` names its columns.
    """
    extractor = Extractor.named(plugin, options)
    try:
        data = np.asarray(windows)
    except ValueError as error:
        raise InputError("windows must all have the same channels and length") from error
    if data.dtype.kind not in "fiu":
        raise InputError(f"windows must hold real numbers, in volts, not {data.dtype}")
    data = data[None] if data.ndim == 2 else data
    if data.ndim != 3 or data.shape[1] != len(ch_names) or not data.size:
        raise InputError(
            f"windows must be (windows, {len(ch_names)} channels, times), got shape {data.shape}"
        )
    check_signal(len(ch_names), sfreq)
    names = _channel_names(tuple(ch_names))
    extractor.check(sfreq, names, data.shape[2])
    size = max(n_threads(), 4 * CHUNK_VALUES // data[0].size)
    # With many batches, a core for each spares the cores from meeting at every stage of one.
    apart = extractor.thread_safe and n_threads() > 1 and len(data) > n_threads() * size
    size = max(1, size // (2 * n_threads())) if apart else size
    starts = range(0, len(data), size)
    messages: list[list[str]] = [[] for _ in starts]

    table: list[Features] = []

    def fill(block: slice) -> None:
        for start, own in zip(starts[block], messages[block], strict=True):
            batch = Windows(data[start : start + size], float(sfreq), names, own)
            if not _all_finite(batch.data):
                window, channel, _ = np.argwhere(~np.isfinite(batch.data))[0]
                raise InputError(
                    f"channel {names[channel]} holds NaN or infinity in window {start + window}"
                )
            features = extract_checked(extractor, batch)
            with _MAKING_TABLE:  # Its width is known only once a batch is done.
                if not table:
                    table.append(
                        Features(np.empty((len(data), len(features.names))), features.names)
                    )
            table[0].values[start : start + size] = features.values

    if apart:
        each_block(fill, len(starts), BLOCK_VALUES)
    else:
        fill(slice(None))
    for message in dict.fromkeys(text for own in messages for text in own):
        warnings.warn(message, EegrigWarning, stacklevel=2)
    return table[0]
