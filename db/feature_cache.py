"""``cache/features/``: one extractor's output for one run, named by the hash of what made it.

The folder can be deleted at any time.
"""

import io
import json
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..core.data import Array
from .files import to_json, write_atomic


@dataclass(frozen=True)
class FeatureCache:
    """Entries are written whole or not at all, so that any number of workers can share it."""

    lab: Path

    def _path(self, key: str) -> Path:
        return self.lab / "cache" / "features" / f"{key}.npz"

    def write(self, key: str, values: Array, about: dict[str, Any]) -> None:
        """Store ``(windows, features)`` values, and plain JSON values that describe them."""
        buffer = io.BytesIO()
        np.savez(buffer, values=values, about=np.frombuffer(to_json(about).encode(), np.uint8))
        self._path(key).parent.mkdir(parents=True, exist_ok=True)
        write_atomic(self._path(key), buffer.getvalue())

    def discard(self, keys: Iterable[str]) -> None:
        """Remove these entries, and the folders if that empties them."""
        for key in keys:
            self._path(key).unlink(missing_ok=True)
        for folder in self._path("").parents[:2]:
            with suppress(OSError):
                folder.rmdir()

    def has(self, key: str) -> bool:
        """Whether the entry is there and passes its checksums."""
        try:
            with zipfile.ZipFile(self._path(key)) as archive:
                return archive.testzip() is None
        except (OSError, zipfile.BadZipFile):
            return False

    def about(self, key: str) -> dict[str, Any]:
        with np.load(self._path(key), allow_pickle=False) as entry:
            found: dict[str, Any] = json.loads(entry["about"].tobytes())
        return found

    def values(self, key: str) -> Array:
        with np.load(self._path(key), allow_pickle=False) as entry:
            return np.asarray(entry["values"])
