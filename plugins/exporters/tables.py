"""Trials, outcomes and features as tables."""

import json
import re
from abc import abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

from ...core.errors import InputError
from ...core.kinds.files import Exporter
from ...core.runs import RunView
from ...core.tables import inert
from .common import check_free, drafted

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def _for_spreadsheet(cell: Any) -> Any:
    """A signed number stays as it is, although it starts like a formula."""
    return cell if isinstance(cell, str) and _NUMBER.fullmatch(cell) else inert(cell)


def distinct(names: Sequence[str], taken: Sequence[str], prefix: str) -> list[str]:
    """The names, with the prefix on any that is taken or repeated."""
    used, result = set(taken), []
    for name in map(str, names):
        while name in used or not name:
            name = prefix + name
        used.add(name)
        result.append(name)
    return result


def outcome_frame(view: RunView) -> Any:
    """The outcomes, with what else is known of each as JSON."""
    frame = view.outcomes.astype({"trial": "Int64", "event": "Int64", "correct": "boolean"})
    return frame.assign(
        data=[json.dumps(data, ensure_ascii=False) if data else None for data in frame["data"]]
    )


def _frame(view: RunView, table: str) -> Any:
    """One run's table, each row of which says whose it is and whether it is simulated."""
    import pandas as pd

    if table == "features" and view.analysis is None:
        return None
    if table == "features" and view.analysis:
        places = view.analysis.windows[["start_sample", "stop_sample", "event", "trial"]]
        frame = pd.concat([places, view.analysis.features], axis=1)
        frame.insert(0, "analysis", view.analysis.analysis)
    else:
        frame = view.trials if table == "trials" else outcome_frame(view)
    about = {key: getattr(view.summary, key) for key in ("run", "participant", "task", "simulated")}
    frame = frame.set_axis(distinct(frame.columns, list(about), "condition_"), axis=1)
    attributes = view.manifest["attributes"]
    keys = distinct(list(attributes), [*about, *frame.columns], "participant_")
    about |= dict(zip(keys, attributes.values(), strict=True))
    return pd.concat([pd.DataFrame(about, index=frame.index), frame], axis=1)


class _Tables(Exporter):
    table: Literal["trials", "outcomes", "features"] | None = None
    """The one table to write; by default each that has rows."""

    @abstractmethod
    def write(self, frame: Any, path: Path) -> None:
        """Write one DataFrame."""

    def export(self, runs: Sequence[RunView], out: Path) -> list[Path]:
        import pandas as pd

        tables = {}
        for name in [self.table] if self.table else ["trials", "outcomes", "features"]:
            frames = [frame for view in runs if (frame := _frame(view, name)) is not None]
            if filled := [frame for frame in frames if len(frame)]:
                tables[name] = pd.concat(filled, ignore_index=True)
        if not tables:
            raise InputError(
                f"there are no {self.table or 'trials and no features'} to export"
                + "; `eegrig replay` computes features" * (self.table in (None, "features"))
            )
        suffix = f".{self.plugin}"
        if out.suffix.lower() == suffix and not out.is_dir():
            # The file is the table that it is named after, if any; the others go beside it.
            main = next((name for name in tables if name in out.stem.lower()), next(iter(tables)))
            paths = {n: out if n == main else out.with_stem(f"{out.stem}_{n}") for n in tables}
        else:
            paths = {name: out / f"{name}{suffix}" for name in tables}
        check_free(paths.values(), self.overwrite)
        for name, frame in tables.items():
            with drafted(paths[name]) as draft:
                self.write(frame, draft)
        return list(paths.values())


class Csv(_Tables):
    """Trials, outcomes and features as CSV files, in which no text runs as a formula."""

    plugin = "csv"

    def write(self, frame: Any, path: Path) -> None:
        for name in frame.select_dtypes(exclude=["number", "bool"]):
            frame[name] = frame[name].astype(object).map(_for_spreadsheet)
        frame = frame.rename(columns=_for_spreadsheet)
        # Without the mark Excel garbles é and 中文; plain ASCII needs none, and R likes it better.
        texts = frame.select_dtypes(exclude=["number", "bool"]).to_numpy().ravel()
        plain = all(str(cell).isascii() for cell in [*frame.columns, *texts])
        frame.to_csv(path, index=False, encoding="utf-8" if plain else "utf-8-sig")


class Parquet(_Tables):
    """Trials, outcomes and features as Parquet files, with every value and type as it is."""

    plugin = "parquet"

    def write(self, frame: Any, path: Path) -> None:
        for name in frame.columns[frame.dtypes == "object"]:
            if (
                len(set(map(type, frame[name].dropna()))) > 1
            ):  # Numbers in one run, text in another.
                frame[name] = frame[name].map(str, na_action="ignore")
        frame.to_parquet(path, index=False)
