"""The delay from a window's last sample to its prediction, with real EEG played in real time.

It runs from the moment that the sample is due to the moment that the prediction is sent out, so it
includes the recorder, the disk, the pipeline and the model, but no amplifier.
"""

import tempfile
from pathlib import Path

import mne
import numpy as np
from harness import cores_awake, data_dir, finish, report

from eegrig.api import Lab, read_recording
from eegrig.db.files import read_lines

SECONDS = 100
CLEAN = [{"plugin": "bandpass", "low": 1, "high": 45}]
CASES = {
    "band power": ({"length": 2, "step": 0.25}, {"plugin": "bandpower", "log": True}),
    "NTE": ({"length": 20, "step": 1}, {"plugin": "nte"}),
}


def long_recording(folder):
    """Two real 14-channel recordings, end to end."""
    parts = [
        read_recording(data_dir() / f"emotiv/{name}.edf").to_mne()
        for name in ("sub12_A2", "sub12_C2")
    ]
    data = np.hstack([part.get_data("eeg") for part in parts])
    mne.io.RawArray(data, parts[0].pick("eeg").info, verbose="error").save(
        folder / "long_raw.fif", verbose="error"
    )
    return folder / "long_raw.fif"


def delays(lab, folder, file, name, windows, extractor):
    model = folder / f"{name}.skops"
    fit = {"name": "m", "target": "task", "classifier": "lda", "permutations": 0, "save": model}
    pipeline = {"preprocess": CLEAN, "windows": windows, "features": [extractor]}
    lab.analyze({"runs": {"task": ["a", "b"]}, "pipeline": pipeline, "models": [fit]}, jobs=1)
    session = {"source": {"plugin": "replay", "file": file}, "model": model, "duration": SECONDS}
    run = lab.run(session, "live")
    view = lab.view(run.run)
    sample, time = next(read_lines(view.folder / "clock.jsonl"))
    made = view.outcomes["data"]
    return np.array(
        [at["time"] - (time + (at["stop_sample"] - 1 - sample) / run.sfreq) for at in made]
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, cores_awake():
        folder = Path(scratch)
        lab = Lab(folder / "lab")
        for stem, task in [
            ("sub11_C1", "a"),
            ("sub13_C2", "a"),
            ("sub11_P2", "b"),
            ("sub13_F2", "b"),
        ]:
            lab.import_files([data_dir() / f"emotiv/{stem}.edf"], stem[:5], task)
        file = long_recording(folder)
        for name, (windows, extractor) in CASES.items():
            found = 1000 * delays(lab, folder, file, name, windows, extractor)
            report(
                f"{name}: last sample to prediction, 99th percentile",
                np.percentile(found, 99),
                "ms",
                at_most=100 * windows["step"],
                detail=f"median {np.median(found):.1f} ms; {len(found)} windows",
            )
    finish()
