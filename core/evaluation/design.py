"""Settles what a model holds out and what its test permutes, and finds what could flatter it."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..specs.study import ModelSpec
from .splitting import Layout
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
        return self.table.exchangeable(self.labels, self.level)

    def arrangements(self) -> tuple[int, int]:
        """In how many ways the labels can be permuted, and how many only rename the classes."""
        inverse, labels, strata = self.exchangeable()
        n_all = n_renamings = 1
        for rows in self.groups.values():
            units = np.unique(inverse[rows])
            counts = np.zeros((strata.max() + 1, len(self.classes)), int)
            np.add.at(counts, (strata[units], labels[units]), 1)
            for own in counts[counts.any(axis=1)]:
                n_all *= math.prod(map(math.comb, own.cumsum().tolist(), own.tolist()))
            alike = Counter(tuple(column) for column in counts.T if column.any())
            n_renamings *= math.prod(map(math.factorial, alike.values()))
        return n_all, n_renamings

    def smallest_p(self) -> float:
        """Renamed classes score the same, so no p-value can be below their share."""
        n_all, n_renamings = self.arrangements()
        return n_renamings / n_all


def make_design(spec: ModelSpec, table: StudyTable) -> Design:
    """Choose a model's rows and its unit to hold out; raise ``InputError`` if it has no test."""
    table = table.where(spec.where).where({spec.target: spec.classes} if spec.classes else {})
    named = table.labels(spec.target)
    if not (named != "").any():
        raise InputError(f"{spec.target} has no value in any window of the runs {table.runs}")
    table, named = table.take(named != ""), named[named != ""]
    classes = list(dict.fromkeys(spec.classes or table.levels(spec.target)))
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
    level = table.level_of(labels)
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
    elif unit == "trial" and (share := _guessed_by_block(design)):
        found.append(
            f"{target} is confounded with block or run: knowing only which one a window is from"
            f" gives {share:.0%}. Hold out blocks or runs."
        )
    found += design.table.order_cautions(target)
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


def _guessed_by_block(design: Design) -> float | None:
    """The accuracy of each block's commonest class, if the classes are clearly uneven in blocks."""
    from scipy.stats import chi2_contingency

    _, first = np.unique(design.table.units(design.level), return_index=True)
    blocks = np.unique(design.table.units("block")[first], return_inverse=True)[1]
    counts = np.zeros((blocks.max() + 1, len(design.classes)))
    np.add.at(counts, (blocks, design.labels[first]), 1)
    share = float(counts.max(axis=1).sum() / len(first))
    gain = share - counts.sum(axis=0).max() / len(first)
    return share if gain > 0.1 and chi2_contingency(counts).pvalue < 0.01 else None
