"""What all commands share: their options, their output, and how errors end them."""

from __future__ import annotations

import dataclasses
import inspect
import json
import math
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TextIO

import typer
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..core.errors import EegrigError, InputError, describe

if TYPE_CHECKING:
    from ..api import Lab
    from ..api.progress import Progress

PANELS = START, RECORD, BROWSE, ANALYSE, MAINTAIN = (
    "Start",
    "Record",
    "Browse",
    "Analyse",
    "Maintain and extend",
)
app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _shared(
    name: str, kind: Any, default: Any, flag: str, text: str, **more: Any
) -> inspect.Parameter:
    option = typer.Option(
        flag, help=text, rich_help_panel="Shared options", show_default=False, **more
    )
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]
    )


_SHARED = [
    _shared(
        "lab",
        Path | None,
        None,
        "--lab",
        "The lab; by default $EEGRIG_LAB, else ./lab.",
        metavar="DIR",
    ),
    _shared(
        "database",
        str | None,
        None,
        "--database",
        "Keep the tables there, not in lab.sqlite.",
        metavar="URL",
    ),
    _shared(
        "plugin",
        list[Path] | None,
        None,
        "--plugin",
        "Load plugins from a .py file.",
        metavar="FILE",
    ),
    _shared("as_json", bool, False, "--json", "Print one JSON document; all else goes to stderr."),
    _shared("debug", bool, False, "--debug", "Show the traceback of an error."),
]


class Terminal:
    """A command's lab and its output. All text is printed as it is, never as markup."""

    def __init__(self, lab: Path | None, database: str | None, as_json: bool) -> None:
        self.lab_path, self._database, self.as_json = lab, database, as_json
        self.errors = Console(file=sys.stderr, markup=False, highlight=False, emoji=False)
        own = Console(file=sys.stdout, markup=False, highlight=False, emoji=False)
        self.console = self.errors if as_json else own
        #: The exit status, for a command that has a result to print although it went wrong.
        self.status = 0
        self._warned: set[str] = set()

    @cached_property
    def lab(self) -> Lab:
        from ..api import Lab

        return Lab(self.lab_path, self._database)

    def say(self, text: str, style: str | None = None) -> None:
        self.console.print(text, style=style, soft_wrap=True)

    def warn(self, *messages: str) -> None:
        """Print warnings, each at most once."""
        for message in messages:
            if message not in self._warned:
                self._warned.add(message)
                self.errors.print(Text.assemble(("Warning: ", "yellow"), message), soft_wrap=True)

    def fail(self, message: str, status: int = 1) -> None:
        self.errors.print(Text.assemble(("Error: ", "bold red"), message), soft_wrap=True)
        self.status = status

    def table(self, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """Print a table; with no ``columns``, one of labels and values. Nothing is cut off."""
        if self.as_json:
            return
        table = Table(
            box=box.SIMPLE_HEAD if columns else None,
            show_header=bool(columns),
            show_edge=False,
            pad_edge=False,
        )
        for column in columns or ("", ""):
            table.add_column(column, overflow="fold")
        table.columns[0].no_wrap = True
        for row in rows:
            table.add_row(*(Text("" if cell is None else str(cell)) for cell in row))
        if not self.console.is_terminal:
            self.console.width = 400
        roomy = self.console.options.update_width(10_000)
        if columns and self.console.measure(table, options=roomy).maximum > self.console.width:
            table.padding = (0, 0, 0, 0)  # Rather that than words broken in two.
        self.console.print(table)

    def monitors(self, asked: bool, port: int) -> list[Any]:
        """The console as a list of watchers: empty unless it was asked for."""
        if not asked:
            return []
        from ..web.console import Monitor

        return [Monitor(lambda url: self.say(f"Console: {url}", "bold"), port)]

    @contextmanager
    def progress(self) -> Iterator[Progress]:
        """A progress bar on stderr, if that is a terminal."""
        from rich import progress as bars

        columns = (
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(),
            bars.TaskProgressColumn(),
            bars.TimeRemainingColumn(),
        )
        hidden = not self.errors.is_terminal
        with bars.Progress(
            *columns, console=self.errors, transient=True, disable=hidden, refresh_per_second=4
        ) as bar:
            task = bar.add_task("Working", total=None)
            yield lambda what, done, total: bar.update(
                task, description=what, completed=done, total=total
            )


def _plain(value: Any) -> Any:
    """JSON values. NaN, which JSON lacks, becomes null."""
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    elif hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if isinstance(value, str | int | float | None) else str(value)


def _call(function: Callable[..., Any], terminal: Terminal, debug: bool, options: Any) -> Any:
    stray_output = sys.stderr if terminal.as_json else sys.stdout
    with warnings.catch_warnings(), redirect_stdout(stray_output):
        warnings.showwarning = lambda message, *_, **__: terminal.warn(str(message))
        try:
            from ..core.registry import get_registry, load_plugin

            terminal.warn(*get_registry().problems)
            for file in options.pop("plugin") or ():
                load_plugin(file)
            return function(terminal, **options)
        except KeyboardInterrupt:
            terminal.fail("stopped by Ctrl-C")
        except Exception as error:
            if debug:
                raise
            hint = "" if isinstance(error, EegrigError | OSError) else " (--debug shows where)"
            terminal.fail(describe(error) + hint, 2 if isinstance(error, InputError) else 1)
    raise typer.Exit(terminal.status)


def _claim_stdout() -> TextIO:
    """Keep stdout for the document. What else is written there goes to stderr from now on, even
    from a driver in C, a child process, or a plugin's thread that outlives the command."""
    if sys.stdout is not sys.__stdout__ or sys.stdout is None or sys.stderr is None:
        return sys.stdout
    own = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(2, 1)
    return own


def command(panel: str, name: str | None = None) -> Callable[[Callable[..., Any]], None]:
    """Register ``function(terminal, ...)`` as a command. It returns its ``--json`` document."""

    def register(function: Callable[..., Any]) -> None:
        def invoke(
            *, lab: Path | None, database: str | None, as_json: bool, debug: bool, **options: Any
        ) -> None:
            terminal = Terminal(lab, database, as_json)
            out = _claim_stdout() if as_json else None
            document = _call(function, terminal, debug, options)
            if as_json:
                print(json.dumps(_plain(document), indent=1), file=out, flush=True)
            raise typer.Exit(terminal.status)

        own = list(inspect.signature(function, eval_str=True).parameters.values())[1:]
        signature = inspect.Signature([*own, *_SHARED])
        vars(invoke)["__signature__"] = signature
        invoke.__annotations__ = {p.name: p.annotation for p in signature.parameters.values()}
        app.command(name or function.__name__, help=function.__doc__, rich_help_panel=panel)(invoke)

    return register


def pairs(items: Sequence[str] | None, flag: str = "--set") -> dict[str, str]:
    """Parse repeated ``KEY=VALUE`` options."""
    for item in items or ():
        if "=" not in item:
            raise InputError(f"{flag} takes KEY=VALUE, got {item!r}")
    split = (item.split("=", 1) for item in items or ())
    return {key.strip(): value.strip() for key, value in split}


Run = Annotated[
    str, typer.Argument(metavar="RUN", help="A run's id, a unique part of it, or 'last'.")
]
Attributes = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="A fact about the participant, such as group=expert."
    ),
]
MonitorFlag = Annotated[
    bool, typer.Option("--monitor", help="Serve the live console, on loopback.")
]
MonitorPort = Annotated[
    int, typer.Option(metavar="PORT", help="By default, any that is free.", show_default=False)
]
