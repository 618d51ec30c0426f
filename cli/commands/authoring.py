"""``validate`` and ``plan``."""

from typing import Annotated, Any

import typer

from ..common import START, Terminal, command

File = Annotated[str, typer.Argument(metavar="FILE", help="A YAML file, or a built-in's name.")]


@command(START)
def validate(terminal: Terminal, file: File) -> Any:
    """Check a protocol, session, pipeline or study."""
    result = terminal.lab.validate(file)
    terminal.say(f"{file} is a valid {result.kind}.", "green")
    for note in result.notes:
        terminal.say(f"  {note}")
    return result


@command(START)
def plan(
    terminal: Terminal,
    file: File,
    seed: Annotated[int | None, typer.Option(help="By default the session's, else 0.")] = None,
    counterbalance: Annotated[int | None, typer.Option(help="Row of the Latin square.")] = None,
) -> Any:
    """List the steps of a protocol or session, and their duration."""
    from ...api.checking import describe_length

    result = terminal.lab.plan(file, seed, counterbalance)
    rows = [step.as_row() for step in result.steps]
    columns = [key for key in rows[0] if any(row[key] not in (None, []) for row in rows)]
    terminal.table(columns, ([_brief(key, row) for key in columns] for row in rows))
    terminal.say(
        f"{result.name}: {result.n_trials} trials, {describe_length(result)} (seed {result.seed})."
    )
    facts = ("name", "seed", "counterbalance", "n_trials", "duration")
    return {**{key: getattr(result, key) for key in facts}, "steps": rows}


def _brief(key: str, row: dict[str, Any]) -> Any:
    value = row[key]
    if key == "duration":
        return "self-paced" if value is None else f"{value:.3f}".rstrip("0").rstrip(".")
    if key == "stimulus":
        text = "" if value == row["show"] else " ".join(value.split())
        return text if len(text) <= 40 else f"{text[:37]}..."
    return " ".join(value) if isinstance(value, list) else value
