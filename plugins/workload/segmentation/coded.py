"""Tables of times at which a person, watching a run, saw a new segment begin."""

import os
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationInfo

from ....core.errors import InputError
from ....core.specs.model import Model, base_folder, missing_file, resolve_path
from ....core.tables import read_table
from ..cells import cell_error, read_seconds

_TIME_COLUMNS = ("time", "seconds", "onset", "start")


class CodedTime(Model):
    """One coded boundary."""

    time: float = Field(ge=0)
    """Seconds from the recording's first sample."""
    coder: str = ""
    """Whose coding it belongs to. Each coder is compared separately."""
    participant: str = ""
    """The participant it is for; empty for any."""
    run: str = ""
    """The run it is for; empty for any."""


def read_coded_times(path: str | os.PathLike[str]) -> list[CodedTime]:
    """Read a table with a ``time`` column (seconds, ``m:ss`` or ``h:mm:ss``).

    ``coder``, ``participant`` and ``run`` are optional columns; others are ignored.
    """
    if not Path(path).is_file():
        raise missing_file(Path(path))
    table = read_table(Path(path))
    headings = {
        name.removesuffix("(s)").removesuffix("_s").rstrip("_"): name for name in table.columns
    }
    column = next((headings[name] for name in _TIME_COLUMNS if name in headings), None)
    if column is None:
        found = ", ".join(table.columns) or "none"
        raise InputError(f"{path} needs a column named time, in seconds. Its columns: {found}.")
    if not table.rows:
        raise InputError(f"{path} has no times below its header")
    keys = [key for key in ("coder", "participant", "run") if key in table.columns]
    times = []
    for row, cells in enumerate(table.rows):
        for key in keys:
            # Spreadsheets often name a group only on its first row; "any" would misread that.
            if not cells[key].strip() and any(other[key].strip() for other in table.rows):
                raise cell_error(table, row, key, "is empty, though other rows fill this column")
        owners = {key: cells[key].strip() for key in keys}
        times.append(CodedTime(time=read_seconds(table, row, column), **owners))
    return times


def _rows(given: Any, info: ValidationInfo) -> Any:
    # A file's content takes its place, so that an analysis keeps the times it was made with.
    if isinstance(given, str | Path):
        return read_coded_times(resolve_path(given, base_folder(info)))
    if isinstance(given, list | tuple):
        return [{"time": item} if isinstance(item, int | float) else item for item in given]
    return given


#: An option that takes a table of coded times, or a list of seconds.
CodedTimes = Annotated[
    list[CodedTime], BeforeValidator(_rows, json_schema_input_type=str | list[float | CodedTime])
]
