"""Small labs and feature tables for studies."""

import numpy as np
import pandas as pd

from eegrig.core.evaluation.scoring import Evaluation
from eegrig.core.evaluation.table import StudyTable
from eegrig.core.specs.study import ModelSpec
from support import specs

#: Alpha at O1 is sixteen times as strong while the rare letter shows.
EFFECT = {"effect": "band_power", "band": [8, 13], "gain": 16, "channels": "O1", "event": "rare"}
PIPELINE = {
    "windows": {"events": ["common", "rare"], "stop": 1.0},
    "features": [{"plugin": "bandpower", "bands": {"alpha": [8, 13]}, "log": True}],
}


def record(lab, participant, seed, attributes=None, repeat=6, **source):
    source = {"plugin": "simulated", "channels": ["F3", "F4", "O1", "O2"], "sfreq": 128} | source
    session = specs.session(
        protocol=specs.protocol(repeat, 1.0), source={"effects": [EFFECT]} | source, pipeline=None
    )
    return lab.run(session, participant, speed="max", seed=seed, attributes=attributes)


def study(model=None, **changes):
    first = {"name": "letter", "target": "event", "classifier": "lda", "permutations": 0}
    return {"pipeline": PIPELINE, "models": [first | (model or {})]} | changes


def table(values, **columns):
    """Rows with these columns. A unit that is not given is one with the unit above it."""
    values = np.asarray(values, float).reshape(len(values), -1)
    starts = np.arange(len(values)) * 100
    defaults = {"participant": "P", "run": "R", "block": 1, "trial": 1, "event": ""}
    rows = pd.DataFrame(defaults | {"start_sample": starts, "stop_sample": starts + 100} | columns)
    levels = list(defaults)
    for depth, level in enumerate(levels, 1):
        rows[f"_{level}"] = rows.groupby(levels[:depth], sort=False).ngroup()
    rows["_signal"] = rows["_run"]
    return StudyTable(rows, values, [f"x/{index}" for index in range(values.shape[1])])


def evaluate(rows, seed=0, **model):
    spec = ModelSpec.model_validate({"name": "m", "target": "label", "classifier": "lda"} | model)
    return Evaluation(spec, rows, seed).run(map, lambda done: None)
