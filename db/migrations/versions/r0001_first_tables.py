"""The first tables, and the view with a row for each trial."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

TRIAL_LOG = """
CREATE VIEW trial_log AS
SELECT run.participant_id AS participant, run.id AS run, run.task, run.simulated,
       trial.number AS trial, trial.block, trial.block_number, trial.condition,
       trial.stimulus, trial.stimulus_hash,
       event.label AS event, event.time, event.sample, event.stop_sample, event.corrected_sample,
       answer.response, answer.rt, answer.correct, scale.rating,
       run.sfreq, run.recording
FROM trial
JOIN run ON run.id = trial.run_id
JOIN event ON event.run_id = trial.run_id AND event.number = trial.event_number
LEFT JOIN outcome AS answer
       ON answer.run_id = trial.run_id AND answer.number = trial.response_number
LEFT JOIN outcome AS scale
       ON scale.run_id = trial.run_id AND scale.number = trial.rating_number
"""


def _table(name: str, key: list[str], /, *constraints: Any, **columns: Any) -> None:
    """A column's type in a list may be NULL."""
    op.create_table(
        name,
        *(
            sa.Column(
                column, kind[0] if isinstance(kind, list) else kind, nullable=isinstance(kind, list)
            )
            for column, kind in columns.items()
        ),
        sa.PrimaryKeyConstraint(*key, name=f"pk_{name}"),
        *constraints,
    )


def _link(table: str, parent: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint(
        [f"{parent}_id"], [f"{parent}.id"], name=f"fk_{table}_{parent}_id"
    )


def upgrade() -> None:
    text, whole, big, real, json = sa.Text, sa.Integer, sa.BigInteger, sa.Double, sa.JSON
    _table("participant", ["id"], id=text, attributes=json)
    _table(
        "run", ["id"], _link("run", "participant"),
        id=text, participant_id=text, task=text, status=text, simulated=sa.Boolean, started=text,
        sfreq=real, n_samples=big, ch_names=json, recording=text, seed=[big], resumes=[text],
        attributes=json, specs=json, versions=json, files=json, warnings=json,
    )  # fmt: skip
    _table(
        "trial", ["run_id", "number"], _link("trial", "run"),
        run_id=text, number=whole, block=[text], block_number=[whole], condition=json,
        stimulus=[text], stimulus_hash=[text], event_number=whole, response_number=[whole],
        rating_number=[whole],
    )  # fmt: skip
    _table(
        "event", ["run_id", "number"], _link("event", "run"),
        run_id=text, number=whole, kind=text, label=text, trial_number=[whole], time=[real],
        sample=big, stop_sample=big, corrected_sample=[big], data=json,
    )  # fmt: skip
    _table(
        "outcome", ["run_id", "number"], _link("outcome", "run"),
        run_id=text, number=whole, trial_number=[whole], event_number=[whole], kind=text,
        name=[text], response=[text], rt=[real], correct=[sa.Boolean], rating=[real], data=json,
    )  # fmt: skip
    _table(
        "analysis", ["id"],
        id=text, kind=text, run_id=[text], status=text, started=text, spec=json, versions=json,
        n_windows=[whole], files=json, warnings=json,
    )  # fmt: skip
    _table(
        "result", ["analysis_id", "number"], _link("result", "analysis"),
        analysis_id=text, number=whole, name=text, scope=[text], metric=text, value=[real],
    )  # fmt: skip
    op.create_index("ix_run_participant_id", "run", ["participant_id"])
    op.create_index("ix_analysis_run_id", "analysis", ["run_id"])
    op.execute(TRIAL_LOG)
