"""Chooses the reader for a file."""

import os
from pathlib import Path
from typing import Any

from .data import Recording
from .errors import InputError
from .kinds.files import Reader
from .registry import get_registry
from .specs.model import missing_file

_HEAD_BYTES = 65_536


def read_recording(
    path: str | os.PathLike[str], format: str | None = None, **options: Any
) -> Recording:
    """Open a recording file.

    ``format`` names a reader plugin, which is otherwise chosen by the file's content;
    ``options`` are that reader's.
    """
    path = Path(path)
    if not path.is_file():
        raise missing_file(path)
    reader = Reader.named(format or _recognise(path), options)
    try:
        return reader.read(path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _recognise(path: Path) -> str:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    readers = [e.cls for e in get_registry().entries("reader") if issubclass(e.cls, Reader)]
    scores = {reader.plugin: reader.recognise(path, head) for reader in readers}
    if not any(scores.values()):
        raise InputError(f"{path}: not a recording in a known format ({', '.join(scores)})")
    return max(scores, key=lambda name: scores[name])
