"""Left against right imagined fists, on real EEG, beside what MNE and pyRiemann give."""

import pytest

from eegrig.api import Lab
from support.cli import eegrig

STUDY = """
version: 1
runs: {task: imagery}
pipeline:
  preprocess:
    - {plugin: bandpass, low: 8, high: 30}
  windows: {events: [T1, T2], start: 0.5, stop: 3.5}
  features:
    - {plugin: covariance, estimator: oas}
models:
  - name: left_or_right
    target: event
    within: participant
    hold_out: run
    classifier: {plugin: tangent_logistic}
"""
KNOWN = {"S001": 0.78, "S002": 0.93, "S007": 0.96}


@pytest.fixture(scope="module")
def lab(tmp_path_factory, data_dir):
    lab = Lab(tmp_path_factory.mktemp("imagery"))
    for person in KNOWN:
        files = [data_dir / f"eegmmidb/{person}/{person}R{run}.edf" for run in ("04", "08", "12")]
        lab.import_files(files, person, "imagery")
    return lab


def test_imagery_gives_the_known_accuracies(lab, tmp_path):
    (tmp_path / "imagery.study.yaml").write_text(STUDY + "    permutations: 39\n")
    found = eegrig("analyze", tmp_path / "imagery.study.yaml", "--lab", lab.path, "--json").json
    (model,) = found["models"]
    assert {s["name"]: s["accuracy"] for s in model["participants"]} == pytest.approx(
        KNOWN, abs=0.03
    )
    assert (model["name"], model["n_windows"]) == ("left_or_right", 135)
    assert model["accuracy"] == pytest.approx(0.89, abs=0.02)
    assert model["chance"] == pytest.approx(23 / 45)
    assert model["p_value"] == 1 / 40
    assert not found["simulated"]
    stored = lab.query("SELECT value FROM result WHERE metric = 'accuracy' AND scope IS NULL")
    assert list(stored["value"]) == [model["accuracy"]]
    assert not lab.verify().problems
