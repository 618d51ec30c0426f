"""Settles what a model holds out and what its test permutes, and finds what could flatter it."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..specs.study import ModelSpec
from .splitting import Layout, constant_within
from .table import LEVELS, Rows, StudyTable, listed

ALPHA = 0.05
_RUN_SPAN = 2**34  # More samples than a run may have.


@dataclass(frozen=True)
class Design:
    """A model's rows and labels.

    Attributes
    ----------
    labels
        Indices into ``classes``.
    groups
        The rows of each participant who gets a model; or, under ``""``, all rows.
    level
        The largest unit that has a single label: what the permutation test moves.
    """

    table: StudyTable
    classes: list[str]
    labels: Rows
    groups: dict[str, Rows]
    hold_out: str
    level: str

    @property
    def layout(self) -> Layout:
        rows = self.table.rows
        offsets = rows["_signal"].to_numpy(np.intp) * _RUN_SPAN
        starts, stops = (rows[key].to_numpy(np.intp) for key in ("start_sample", "stop_sample"))
        return Layout(self.table.units(self.hold_out), offsets + starts, offsets + stops)

    def exchangeable(self) -> tuple[Rows, Rows, Rows]:
        """Each row's labelled unit; and each unit's label, and the stratum that it moves within."""
        _, first, inverse = np.unique(
            self.table.units(self.level), return_index=True, return_inverse=True
        )
        above = LEVELS.index(self.level) - 1
        strata = self.table.units(LEVELS[above])[first] if above >= 0 else np.zeros_like(first)
        return inverse, self.labels[first], strata

    def smallest_p(self) -> float:
        """The share of the labels' arrangements that only rename the classes."""
        _, labels, strata = self.exchangeable()
        counts = np.zeros((strata.max() + 1, len(self.classes)), int)
        np.add.at(counts, (strata, labels), 1)
        counts = counts[counts.any(axis=1)]
        # Separate models can each have their classes renamed.
        parts = [counts]
        if len(self.groups) > 1:
            own = [np.unique(self.table.units(LEVELS[LEVELS.index(self.level) - 1])[rows])
                   for rows in self.groups.values()]  # fmt: skip
            parts = [counts[np.searchsorted(np.unique(strata), numbers)] for numbers in own]
        log = 0.0
        for part in parts:
            alike = Counter(tuple(column) for column in part.T if column.any())
            log += sum(math.lgamma(n + 1) for n in alike.values())
            log += sum(math.lgamma(n + 1) for n in part.flat)
            log -= sum(math.lgamma(n + 1) for n in part.sum(axis=1))
        return min(1.0, round(math.exp(log), 12))


def make_design(spec: ModelSpec, table: StudyTable) -> Design:
    """Choose a model's rows and its unit to hold out; raise ``InputError`` if it has no test."""
    table = table.where(spec.where).where({spec.target: spec.classes} if spec.classes else {})
    named = table.labels(spec.target)
    if not (named != "").any():
        raise InputError(f"{spec.target} has no value in any window of the runs {table.runs}")
    table, named = table.take(named != ""), named[named != ""]
    classes = list(dict.fromkeys(spec.classes or sorted(set(named.tolist()))))
    index = {name: number for number, name in enumerate(classes)}
    labels = np.array([index[name] for name in named], np.intp)
    people = table.labels("participant") if spec.within else np.full(len(table), "")
    groups = {str(name): np.flatnonzero(people == name) for name in np.unique(people)}
    for rows in groups.values():
        if len(set(labels[rows])) < 2:
            raise InputError(
                f"there is one class only: {spec.target} is {classes[labels[rows[0]]]!r} in all of"
                f" the runs {listed(table.rows['run'].iloc[rows])}. A model needs two or more."
            )
    level = next((name for name in LEVELS if constant_within(labels, table.units(name))), None)
    if level is None:
        raise InputError(f"{spec.target} changes within an event, so it cannot be a target")
    if spec.hold_out:
        choices = [str(spec.hold_out)]
    elif level == "participant" and spec.target != "participant":
        choices = ["participant"]
    else:
        # A label that holds for a whole run is never tested within one unless that is asked for.
        whole_runs = level in ("participant", "run")
        choices = list(LEVELS[bool(spec.within) : 2 if whole_runs else 4])
    problems = []
    for unit in choices:
        problem = _unfit(spec, table, classes, labels, groups, unit)
        if not problem:
            level = "run" if spec.target == "participant" else level
            return Design(table, classes, labels, groups, unit, level)
        problems.append(problem)
    raise InputError(problems[-1])


def _unfit(
    spec: ModelSpec,
    table: StudyTable,
    classes: list[str],
    labels: Rows,
    groups: dict[str, Rows],
    unit: str,
) -> str | None:
    """Why this unit cannot be held out, if it cannot."""
    numbers = table.units(unit)
    for person, rows in groups.items():
        runs = listed(table.rows["run"].iloc[rows])
        whose = f" of {person}" if person else ""
        found = len(set(numbers[rows]))
        if found < (spec.folds or 2):
            return (
                f"too few {unit}s{whose} to hold out: {spec.folds or 2} folds need as many, and"
                f" the runs {runs} have {found}. Add runs, or change folds or hold_out."
            )
        for label in np.unique(labels[rows]):
            own = rows[labels[rows] == label]
            if len(set(numbers[own])) < 2:
                return (
                    f"too few {unit}s{whose} to hold out: {spec.target} is {classes[label]!r} in"
                    f" only one ({listed(table.rows['run'].iloc[own])}), so it cannot be both"
                    f" learned and tested. The runs are {runs}."
                )
    return None


def cautions(spec: ModelSpec, design: Design) -> list[str]:
    """What a reader must know before believing this model's score."""
    found = []
    level, unit, target = design.level, design.hold_out, spec.target
    if LEVELS.index(unit) > LEVELS.index(level):
        found.append(
            f"{target} is confounded with {level}: each {level} has one class, and {unit}s of the"
            f" same {level} are in training and test. Drift alone can give a high accuracy; the"
            f" p-value, which permutes whole {level}s, allows for that."
        )
    if level != "participant" and follows_order(*design.exchangeable()[1:]):
        found.append(
            f"{target} is confounded with {level} order: its classes come at the same places in"
            " the order recorded or imported, so time, fatigue or drift may be what is decoded."
        )
    shares = np.bincount(design.labels) / len(design.labels)
    if shares.max() > 1.5 * shares.min():
        found.append(
            f"the classes are imbalanced: always answering {design.classes[shares.argmax()]!r}"
            f" scores {shares.max():.0%}. Read the balanced accuracy, which the p-value tests."
        )
    if len({name.casefold().strip() for name in design.classes}) < len(design.classes):
        found.append(f"some classes differ only in case or spaces: {listed(design.classes)}")
    if spec.permutations and (floor := design.smallest_p()) >= ALPHA:
        found.append(
            f"there are too few {level}s of each class for a small p-value: it cannot be below"
            f" {floor:.2g}, however good the model."
        )
    elif spec.permutations and 1 / (spec.permutations + 1) >= ALPHA:
        found.append(f"{spec.permutations} permutations cannot give a p-value below {ALPHA}.")
    return found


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
