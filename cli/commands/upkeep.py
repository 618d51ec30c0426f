"""``verify`` and ``reindex``."""

from typing import Annotated, Any

import typer

from ..common import MAINTAIN, Terminal, command


@command(MAINTAIN)
def verify(
    terminal: Terminal,
    run: Annotated[str | None, typer.Argument(metavar="RUN", help="By default, all.")] = None,
) -> Any:
    """Check the stored files against their hashes."""
    with terminal.progress() as progress:
        verdict = terminal.lab.verify(run, progress=progress)
    for problem in verdict.problems:
        terminal.fail(problem)
    if not verdict.problems:
        terminal.say(f"All {verdict.checked} runs and analyses are as they were stored.", "green")
    return verdict


@command(MAINTAIN)
def reindex(terminal: Terminal) -> Any:
    """Rebuild the database from the folders."""
    with terminal.progress() as progress:
        runs = terminal.lab.reindex(progress=progress)
    terminal.say(f"Indexed {len(runs)} runs.")
    return runs
