"""``import``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..common import RECORD, Attributes, Terminal, command, pairs
from ..run_display import print_runs


@command(RECORD, "import")
def import_files(
    terminal: Terminal,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Recording files.")],
    participant: Annotated[str, typer.Option(metavar="ID", help="Who was recorded.")],
    task: Annotated[str, typer.Option(metavar="NAME", help="What they did.")],
    attributes: Attributes = None,
) -> Any:
    """Make runs of recording files."""
    with terminal.progress() as progress:
        runs = terminal.lab.import_files(
            files, participant, task, attributes=pairs(attributes), progress=progress
        )
    print_runs(terminal, runs)
    terminal.warn(*(warning for run in runs for warning in run.warnings))
    return runs
