import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegrig.api import Lab, read_recording
from support import specs

PIPELINES = [
    specs.ALPHA,
    {
        "preprocess": [
            {"plugin": "resample", "sfreq": 100},
            "rereference",
            {"plugin": "notch", "frequency": 30},
        ],
        "windows": {"events": ["rare", "common"], "start": -0.2, "stop": 1.5},
        "features": ["covariance"],
    },
    specs.ALPHA | {"windows": {"events": ["rare"], "whole": "step"}},
    specs.ALPHA | {"windows": {"events": ["common"], "length": 0.25, "step": 0.1}},
]


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("lab"))
    # Two in real time, where chunks fall as they may.
    speeds = [20, 20, "max", "max"]
    return lab, [
        lab.run(specs.session(pipeline=p), "P", speed=s)
        for p, s in zip(PIPELINES, speeds, strict=True)
    ]


@given(st.integers(0, len(PIPELINES) - 1), st.integers(1, 2000))
def test_replay_gives_the_live_features_at_any_chunk_size(live, which, chunk_size):
    lab, runs = live
    replayed = lab.replay(runs[which].run, chunk_size=chunk_size)
    expected = lab.features(runs[which].analysis)
    assert replayed.n_windows == len(expected) >= 3
    pd.testing.assert_frame_equal(lab.features(replayed.analysis), expected, rtol=1e-9, atol=0)


@pytest.mark.parametrize(("person", "ratio"), [("S001", 12.5), ("S002", 9.5)])
def test_closing_the_eyes_raises_alpha(lab, data_dir, reference_specs, person, ratio):
    def alpha(number):
        file = data_dir / "eegmmidb" / person / f"{person}R0{number}.edf"
        features = lab.features(lab.replay(file, reference_specs / "alpha.pipeline.yaml").analysis)
        assert len(features) == 60
        return features["bandpower/alpha/Oz"].mean()

    assert alpha(2) / alpha(1) == pytest.approx(ratio, rel=0.1)


def test_a_file_as_a_live_source_gives_its_samples_events_and_features(lab, data_dir):
    file = data_dir / "eegmmidb/S001/S001R04.edf"
    pipeline = specs.ALPHA | {"windows": {"events": ["T1", "T2"], "start": 0.5, "stop": 3.5}}
    run = lab.run(
        {"source": {"plugin": "replay", "file": file}, "pipeline": pipeline}, "S1", speed="max"
    )
    original, stored = read_recording(file), lab.recording(run.run)
    assert (run.status, run.simulated, run.n_trials) == ("completed", False, 30)
    np.testing.assert_allclose(stored.data, original.data, rtol=1e-7)
    assert [(e.sample, e.label) for e in stored.events] == [
        (e.sample, e.label) for e in original.events
    ]
    direct = lab.features(lab.replay(file, pipeline).analysis)
    pd.testing.assert_frame_equal(
        lab.features(run.analysis).iloc[:, 1:], direct.iloc[:, 1:], rtol=1e-6, atol=0
    )


def test_a_replayed_simulation_is_still_marked_simulated(live):
    lab, runs = live
    again = lab.run({"source": {"plugin": "replay", "run": runs[0].run}}, "P", speed="max")
    assert (again.simulated, again.n_samples) == (True, runs[0].n_samples)
