"""A study's rows: what is known about each window or trial, beside its features."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..channels import site_name
from ..data import Array
from ..errors import InputError, suggest

Rows = NDArray[np.intp]
#: The units that rows nest in, largest first. Column ``_<level>`` numbers each one's members.
LEVELS = ("participant", "run", "block", "trial", "event")


def listed(names: Iterable[object], most: int = 12) -> str:
    """Distinct names in a sentence, cut short if they are many."""
    items = list(dict.fromkeys(map(str, names)))
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def fits(name: str, patterns: Iterable[str]) -> bool:
    """Whether a name is one of these, in which ``*`` and ``?`` stand for any characters."""
    return bool(name) and any(name == each or fnmatchcase(name, each) for each in patterns)


def as_text(value: Any) -> str:
    """A cell as a label, whatever type its column has; empty if it has no value."""
    if pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def constant_within(labels: Rows, units: Rows) -> bool:
    """Whether each unit has a single label."""
    _, first, inverse = np.unique(units, return_index=True, return_inverse=True)
    return bool((labels == labels[first][inverse]).all())


def follows_order(labels: Rows, strata: Rows) -> bool:
    """Whether the labels of units, given in order of time, follow from their place in a stratum.

    They do if class explains over half the variance of place, or if three or more strata all
    have the same sequence.
    """
    mixed = [rows for s in np.unique(strata) if len(set(labels[rows := strata == s])) > 1]
    if not mixed:
        return False
    if len(mixed) >= 3 and len({tuple(labels[rows]) for rows in mixed}) == 1:
        return True
    places = np.concatenate([np.linspace(-1, 1, rows.sum()) for rows in mixed])
    _, kinds = np.unique(np.concatenate([labels[rows] for rows in mixed]), return_inverse=True)
    explained = (np.bincount(kinds, places) ** 2 / np.bincount(kinds)).sum()
    return bool(explained > 0.5 * (places**2).sum())


@dataclass(frozen=True)
class StudyTable:
    """``rows`` is a DataFrame; ``values`` is ``(rows, features)``, with columns ``names``.

    ``rows`` has ``participant``, ``participant.<attribute>``, ``run``, ``task``, ``event``,
    ``start_sample``, ``stop_sample``, ``time`` (s), the trial's columns and the study's factors.
    Its index gives each row's place in ``values``, which subsets share.
    """

    rows: Any
    values: Array
    names: list[str]

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def runs(self) -> str:
        """The runs that the rows come from, for a message."""
        return listed(self.rows["run"])

    def take(self, mask: NDArray[Any]) -> "StudyTable":
        """The rows where ``mask`` is true."""
        return StudyTable(self.rows[mask], self.values, self.names)

    def column(self, name: str) -> Any:
        """A column, by name. A participant's attribute must be known for every run."""
        if name not in self.rows and name.startswith("participant."):
            known = [column for column in self.rows if column.startswith("participant.")]
            raise InputError(_no_attribute(name, self.runs) + f" {suggest(name, known)}")
        folded = "_".join(name.casefold().split())
        if name not in self.rows and folded not in self.rows:
            known = [column for column in self.rows if not column.startswith("_")]
            raise InputError(
                f"no column {name!r} in the runs {self.runs}. {suggest(name, known, 40)}"
            )
        cells = self.rows[name if name in self.rows else folded]
        if name.startswith("participant.") and cells.isna().any():
            raise InputError(_no_attribute(name, self.take(cells.isna().to_numpy()).runs))
        return cells

    def labels(self, name: str) -> NDArray[np.str_]:
        """A column as text; empty where it has no value."""
        codes, distinct = pd.factorize(self.column(name))
        texts: NDArray[np.str_] = np.array([*map(as_text, distinct), ""])[codes]
        return texts

    def where(self, wanted: Mapping[str, Sequence[str]]) -> "StudyTable":
        """The rows that have one of the wanted values in each of these columns."""
        table = self
        for name, values in wanted.items():
            labels = table.labels(name)
            present = sorted(set(labels.tolist()) - {""})
            if absent := [value for value in values if value not in present]:
                raise InputError(
                    f"{name} is never {absent[0]!r} in the runs {table.runs}."
                    f" {suggest(absent[0], present)}"
                )
            table = table.take(np.isin(labels, values))
        return table

    def units(self, level: str) -> Rows:
        """The number of each row's participant, run, block, trial or event."""
        numbers: Rows = self.rows[f"_{level}"].to_numpy(np.intp)
        return numbers

    def levels(self, name: str) -> list[str]:
        """A column's values as text: a factor's in the order given, any other's sorted."""
        cells = self.column(name).dropna().drop_duplicates()
        ordered = cells.sort_values(key=None if cells.dtype != object else lambda c: c.map(as_text))
        return [text for text in dict.fromkeys(map(as_text, ordered)) if text]

    def level_of(self, labels: Rows) -> str | None:
        """The largest unit within which these labels never change."""
        return next((name for name in LEVELS if constant_within(labels, self.units(name))), None)

    def exchangeable(self, labels: Rows, level: str) -> tuple[Rows, Rows, Rows]:
        """Each row's unit at this level; and each unit's label, and the unit that it lies in."""
        _, first, inverse = np.unique(self.units(level), return_index=True, return_inverse=True)
        above = LEVELS.index(level) - 1
        strata = self.units(LEVELS[above])[first] if above >= 0 else np.zeros_like(first)
        return inverse, labels[first], strata

    def order_cautions(self, name: str) -> list[str]:
        """A warning if a column's values can be told from when they came."""
        labels = np.unique(self.labels(name), return_inverse=True)[1]
        level = self.level_of(labels) or "participant"
        if level == "participant" or not follows_order(*self.exchangeable(labels, level)[1:]):
            return []
        return [
            f"{name} is confounded with {level} order: its values come at the same places in the"
            " order recorded or imported, so time, fatigue or drift may be what differs."
        ]

    def features(self, patterns: Sequence[str] | None) -> tuple[Array, list[str]]:
        """The values and names of the features that fit any pattern; with None, of all."""
        picks = set() if patterns else set(range(len(self.names)))
        for pattern in patterns or ():
            head, slash, last = pattern.rpartition("/")
            forms = {pattern, head + slash + (site_name(last) or last)}
            found = {index for index, name in enumerate(self.names) if fits(name, forms)}
            if not found:
                raise InputError(f"no feature fits {pattern!r}. {suggest(pattern, self.names, 6)}")
            picks |= found
        order = sorted(picks)
        return self.values[np.ix_(self.rows.index, order)], [self.names[i] for i in order]


def _no_attribute(name: str, runs: str) -> str:
    key = name.removeprefix("participant.")
    return (
        f"the attribute {key!r} is missing for the runs {runs}. Give it with --set {key}=VALUE on"
        " any run of each person, or leave them out with runs.exclude."
    )


@dataclass(frozen=True)
class StudyData:
    """A row for each window, and one for each trial; and the channels after preprocessing."""

    windows: StudyTable
    trials: StudyTable
    ch_names: tuple[str, ...] = ()
    sfreq: float | None = None
    seed: int = 0
