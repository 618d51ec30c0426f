"""Joins windows to their trials, runs and participants."""

from typing import Any

import numpy as np
import pandas as pd

from ..core.data import MARKING_KINDS
from ..core.errors import InputError, suggest
from ..core.evaluation.table import StudyData, StudyTable
from ..core.specs.pipeline import WindowSpec
from ..core.specs.study import StudySpec
from .study_features import CohortFeatures
from .study_runs import Cohort, Member
from .tables import trial_frame

_OURS = ("participant", "run", "task", "start_sample", "time")
_KEYS = {
    "participant": ["participant"],
    "run": ["participant", "_session"],
    "block": ["_run", "block_number"],
    "trial": ["_block", "trial", "_loose"],
    "event": ["_trial", "run", "_number"],
    "signal": ["_source"],
}


def study_data(spec: StudySpec, cohort: Cohort, features: CohortFeatures | None) -> StudyData:
    """The study's tables. Without ``features``, a row stands for all the windows of an event."""
    pipeline = spec.full_pipeline
    windows, trials = [], []
    for member in cohort.members:
        own = _trials(member)
        events = {event.number: event for event in member.journal.events}
        main = [events[trial.event] for trial in member.journal.trials]
        trials.append(_rows(member, own, [[e.sample, e.stop, e.number] for e in main]))
        if features is not None:
            windows.append(_rows(member, own, features.windows[member.id]))
        elif pipeline is not None:
            windows.append(_rows(member, own, _stretches(member, pipeline.windows)))
    by_trial = _table(trials, None)
    by_window = (
        _table(windows, features) if windows else by_trial.take(np.zeros(len(by_trial), bool))
    )
    _add_factors(spec, by_window, by_trial)
    output = cohort.output
    ch_names, sfreq = (output.ch_names, output.sfreq) if output else ((), None)
    return StudyData(by_window, by_trial, ch_names, sfreq, spec.seed)


def _stretches(member: Member, windows: WindowSpec) -> list[list[Any]]:
    if not windows.events:
        return [[0, member.folder.n_samples, None]]
    return [
        [event.sample, event.stop, event.number]
        for event in member.journal.events
        if event.kind in MARKING_KINDS and event.label in windows.events
    ]


def _trials(member: Member) -> Any:
    """The trials by number, with a column ``rating.<name>`` for each named rating."""
    frame = trial_frame(member.journal).drop(columns=["event", "sample", "stop_sample"])
    frame = frame.rename(columns={name: f"condition_{name}" for name in _OURS})
    frame = frame.loc[:, ~frame.columns.duplicated()].set_index("trial")
    ratings: dict[str, dict[int, float]] = {}
    for outcome in member.journal.outcomes:
        if outcome.name and outcome.rating is not None and outcome.trial is not None:
            ratings.setdefault(f"rating.{outcome.name}", {})[outcome.trial] = outcome.rating
    return frame.assign(**{name: pd.Series(cells) for name, cells in ratings.items()})


def _rows(member: Member, trials: Any, places: list[list[Any]]) -> Any:
    manifest = member.folder.manifest
    known = {event.number: event for event in member.journal.events}
    events = [known.get(number) for _, _, number in places]
    numbers = [-1 if event is None or event.trial is None else event.trial for event in events]
    starts = np.array([place[0] for place in places], np.int64)
    columns = {
        "participant": manifest["participant"],
        "run": member.id,
        "task": manifest["task"],
        "event": [event and event.label for event in events],
        "trial": pd.array([None if n < 0 else n for n in numbers], "Int64"),
        "start_sample": starts,
        "stop_sample": np.array([place[1] for place in places], np.int64),
        "time": starts / member.folder.info.sfreq,
        **{f"participant.{key}": value for key, value in member.attributes.items()},
        "_session": member.session,
        "_source": member.signal,
        "_number": [-1 if event is None else event.number for event in events],
        # An event outside any trial is a trial of its own.
        "_loose": [
            f"{member.id} {event.number}" if event and event.trial is None else ""
            for event in events
        ],
    }
    return pd.concat(
        [pd.DataFrame(columns), trials.reindex(numbers).reset_index(drop=True)], axis=1
    )


def _table(frames: list[Any], features: CohortFeatures | None) -> StudyTable:
    rows = pd.concat([frame for frame in frames if len(frame)] or frames, ignore_index=True)
    for level, keys in _KEYS.items():
        rows[f"_{level}"] = rows.groupby(keys, sort=False, dropna=False).ngroup()
    rows = rows.drop(columns=["_session", "_source", "_number", "_loose"])
    if features is None:
        return StudyTable(rows, np.empty((len(rows), 0)), [])
    return StudyTable(rows, features.values, features.names)


def _add_factors(spec: StudySpec, windows: StudyTable, trials: StudyTable) -> None:
    tables = [table for table in (windows, trials) if len(table)]
    for name, factor in spec.factors.items():
        if any(name in table.rows for table in tables):
            raise InputError(f"factors.{name}: the runs already have a column of that name")
        level_of = {value: level for level, values in factor.levels.items() for value in values}
        present: set[str] = set()
        for table in tables:
            try:
                labels = table.labels(factor.of).tolist()
            except InputError as error:
                raise InputError(f"factors.{name}: {error}") from error
            present.update(labels)
            table.rows[name] = [level_of.get(label) for label in labels]
        for level, values in factor.levels.items():
            if tables and not present & set(values):
                raise InputError(
                    f"factors.{name}.levels.{level}: {factor.of} is never {values[0]!r} in the runs"
                    f" {tables[0].runs}. {suggest(values[0], sorted(present - {''}))}"
                )
