"""Memory while recording, replay against MNE, and the time that --help takes."""

import subprocess
import sys
import tempfile
from pathlib import Path

import mne
import numpy as np
from harness import best_time, data_dir, finish, peak_memory, report
from threadpoolctl import threadpool_limits

from eegrig.api import Lab, read_recording

ALPHA = {
    "preprocess": [{"plugin": "bandpass", "low": 1, "high": 40}],
    "windows": {"length": 2.0, "step": 1.0},
    "features": [{"plugin": "bandpower", "bands": {"alpha": [8, 13]}}],
}


def recording_memory(minutes):
    """Simulated EEG at full speed, with a trial every 2 s and the pipeline running live."""
    letter = {"show": "text", "text": "X", "duration": 1, "event": "x", "keys": ["f"]}
    trial = [{"show": "fixation", "duration": 1}, letter]
    session = {
        "protocol": {
            "name": "b",
            "blocks": [{"name": "b", "repeat": 30 * minutes, "trial": trial}],
        },
        "source": {"plugin": "simulated", "montage": "bci2000_64", "sfreq": 1000},
        "display": "headless",
        "pipeline": ALPHA,
    }
    with tempfile.TemporaryDirectory() as folder:
        return peak_memory(
            f"from eegrig.api import Lab\n"
            f"run = Lab({folder!r}).run({session!r}, 'P', speed='max')\n"
            f"assert run.status == 'completed' and run.n_samples > {60_000 * minutes}, run\n"
            f"assert run.warnings == ['the EEG is simulated'], run"
        )


def alpha_with_mne(raw, out):
    iir = {"order": 4, "ftype": "butter", "output": "sos"}
    raw.filter(1, 40, method="iir", iir_params=iir, phase="forward")
    epochs = mne.make_fixed_length_epochs(raw, 2.0, overlap=1.0, reject_by_annotation=False)
    n_fft = round(raw.info["sfreq"])
    spectrum = epochs.compute_psd(
        "welch", 8, 12.5, n_fft=n_fft, n_overlap=n_fft // 2, window="hann"
    )
    power = spectrum.get_data().sum(axis=-1)
    np.save(out, power)
    return power


def replay_speed(folder):
    mne.set_log_level("error")
    lab, out = Lab(folder / "lab"), folder / "mne.npy"
    file = data_dir() / "eegmmidb/S001/S001R04.edf"
    (short,) = lab.import_files([file], "S001", "short")
    raw = read_recording(file).to_mne()
    mne.io.RawArray(np.tile(raw.get_data(), 15), raw.info).export(folder / "long.edf")
    (long,) = lab.import_files([folder / "long.edf"], "S001", "long")
    for what, given, path in [
        ("a stored run of 2 minutes", short.run, short.recording),
        ("a stored run of 31 minutes", long.run, long.recording),
        ("an EDF file of 2 minutes", file, file),
    ]:
        ours = best_time(lambda given=given: lab.replay(given, ALPHA))
        peer = best_time(lambda path=path: alpha_with_mne(mne.io.read_raw(path, preload=True), out))
        found = lab.features(lab.replay(given, ALPHA).analysis).iloc[:, 3:].to_numpy()
        np.testing.assert_allclose(found[10:], np.load(out)[10:], rtol=1e-5)
        report(
            f"Replay of {what}, lead over MNE",
            peer / ours,
            at_least=1,
            detail=f"{ours:.3f} s, {peer:.3f} s",
        )


def start_up():
    def seconds(*arguments):
        command = [sys.executable, *arguments]
        return best_time(lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL))

    ours = seconds("-m", "eegrig.cli", "--help")
    peer = seconds("-c", "import mne.io, sklearn")
    report(
        "--help over importing mne.io and sklearn",
        ours / peer,
        at_most=0.5,
        detail=f"{ours:.2f} s, {peer:.2f} s",
    )


if __name__ == "__main__":
    start_up()
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        replay_speed(Path(scratch))
    short, long = recording_memory(6), recording_memory(60)
    report("Memory, 64 channels at 1 kHz for 60 minutes", long, "MB", at_most=500)
    report("The same over 6 minutes'", long / short, at_most=1.1, detail=f"{short:.0f} MB")
    finish()
