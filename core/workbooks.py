"""The cells of an Excel workbook, as the text that Excel shows."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from .errors import InputError, describe

ZIP_MARK = b"PK\x03\x04"
_MOST_BYTES = 500_000_000
_MOST_CELLS = 20_000_000


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        if re.fullmatch("00+", cell.number_format or "") and value == int(value):
            return str(int(value)).zfill(len(cell.number_format))  # An id shown as 007.
        return f"{value:.15g}"
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value)


def _sheet_rows(values: Any, formulas: Any) -> Iterator[tuple[int, list[str]]]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # Some programs write a wrong size.
    count = 0
    for line, (cells, typed) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        count += len(cells) + 1
        if count > _MOST_CELLS:
            raise InputError(f"more than {_MOST_CELLS:,} cells, the limit")
        for cell, source in zip(cells, typed, strict=True):
            if source.data_type == "f" and cell.value is None and cell.data_type != "str":
                raise InputError(
                    f"the formula in cell {source.coordinate} has no result:"
                    " open the workbook in a spreadsheet program and save it"
                )
        yield line, [_text(cell) for cell in cells]


def workbook_rows(path: Path) -> list[tuple[int, list[str]]]:
    """The number and cells of each row of the first visible sheet that holds anything."""
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > _MOST_BYTES:
                raise InputError("larger than 500 MB when unpacked, the limit")
        with (
            warnings.catch_warnings(action="ignore"),  # Of styles that openpyxl does not know.
            path.open("rb") as file,
            closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as values,
            closing(openpyxl.load_workbook(file, read_only=True)) as formulas,
        ):
            for pair in zip(values.worksheets, formulas.worksheets, strict=True):
                rows = list(_sheet_rows(*pair)) if pair[0].sheet_state == "visible" else []
                if any(any(cells) for _, cells in rows):
                    return rows
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"not a readable .xlsx workbook ({describe(error)})") from error
    return []
