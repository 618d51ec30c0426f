"""The one reader for tables that people type."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path

from .text import decode


@dataclass(frozen=True)
class Table:
    """Cells as text, by column name. ``lines`` holds each row's line in the file."""

    path: Path
    columns: list[str]
    rows: list[dict[str, str]]
    lines: list[int]


def column_key(name: str) -> str:
    """The form in which column names are compared: ``Picture File`` is ``picture_file``."""
    return "_".join(name.casefold().split())


def read_table(path: Path) -> Table:
    """Read a table with a header row. Column names come back as ``column_key`` gives them."""
    reader = csv.reader(io.StringIO(decode(path.read_bytes()), newline=""))
    columns = [column_key(name) for name in next(reader, [])]
    rows, lines = [], []
    for cells in reader:
        if any(cells):
            rows.append(dict(zip(columns, cells, strict=True)))
            lines.append(reader.line_num)
    return Table(path, columns, rows, lines)
