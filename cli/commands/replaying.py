"""``replay``."""

from typing import Annotated, Any

import typer

from ..common import ANALYSE, Terminal, command, pairs


@command(ANALYSE)
def replay(
    terminal: Terminal,
    run: Annotated[str, typer.Argument(metavar="RUN|FILE", help="A run, or a recording file.")],
    pipeline: Annotated[
        str | None, typer.Option(help="A file or a built-in; by default, the run's own.")
    ] = None,
    speed: Annotated[str, typer.Option(metavar="N|max", help="A multiple of real time.")] = "max",
    chunk_size: Annotated[
        int | None, typer.Option(help="Samples at a time; the result is the same.")
    ] = None,
    option: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="For the file's reader.")
    ] = None,
) -> Any:
    """Put a run or a file through a pipeline."""
    with terminal.progress() as progress:
        result = terminal.lab.replay(
            run,
            pipeline,
            speed=speed,
            chunk_size=chunk_size,
            reader=pairs(option, "--option"),
            progress=progress,
        )
    terminal.warn(*result.warnings)
    origin = " of simulated EEG" if result.simulated else ""
    terminal.say(
        f"Analysis {result.analysis}: {result.n_windows:,} windows{origin},"
        f" {result.n_features:,} features."
    )
    return result
