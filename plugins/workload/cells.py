"""Numbers and times as people type them in tables."""

import math
import re

from ...core.errors import InputError
from ...core.tables import Table

_CLOCK = re.compile(r"(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def cell_error(table: Table, row: int, column: str, problem: str) -> InputError:
    """The error for one cell, with its file, line, column and value."""
    value = table.rows[row][column]
    return InputError(f"{table.path}, line {table.lines[row]}, {column}: {value!r} {problem}")


def read_number(table: Table, row: int, column: str, expected: str = "a number") -> float:
    """A cell as a finite number, with a decimal point or comma."""
    text = table.rows[row][column].strip().replace("−", "-")
    if _THOUSANDS.fullmatch(text):
        raise cell_error(table, row, column, "may be thousands or decimals: write it with a point")
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise cell_error(table, row, column, f"is not {expected}")
    return number


def read_seconds(table: Table, row: int, column: str) -> float:
    """A cell as seconds: a plain number, ``m:ss`` or ``h:mm:ss``."""
    if clock := _CLOCK.fullmatch(table.rows[row][column].strip()):
        return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    seconds = read_number(table, row, column, "a time in seconds, m:ss or h:mm:ss")
    if seconds < 0:
        raise cell_error(table, row, column, "is before the recording's start")
    return seconds
