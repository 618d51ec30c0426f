"""Microstates beside pycrostates, and cepstra beside their FFTs: one thread, real EEG."""

import tempfile
import time
from pathlib import Path

import mne
import numpy as np
from harness import best_time, data_dir, finish, peak_memory, report
from pycrostates.cluster import ModKMeans
from pycrostates.io import ChData
from scipy.fft import irfft, rfft
from threadpoolctl import threadpool_limits

from eegrig.api import extract, fit_microstates
from eegrig.core.channels import MONTAGES
from eegrig.plugins.workload import calibrate_streaming

NAMES = MONTAGES["bci2000_64"][:63]
SFREQ, N_WINDOWS, WINDOW = 500, 360, 2500


def real_windows():
    """900,000 samples from ten people's motor runs, resampled to the thesis's 500 Hz."""
    windows = np.empty((N_WINDOWS, len(NAMES), WINDOW))
    files = sorted(data_dir().glob("eegmmidb/S0*/S0*R0[34].edf"))[:20]
    for part, file in zip(np.split(windows, 20), files, strict=True):
        raw = mne.io.read_raw_edf(file, preload=True).pick(range(len(NAMES)))
        data = raw.filter(1, 45).resample(SFREQ).get_data()[:, : len(part) * WINDOW]
        part[:] = np.split(data - data.mean(axis=0), len(part), axis=1)
    return windows


def peer_fit(data, info):
    model = ModKMeans(4, n_init=10, random_state=0)
    model.fit(ChData(data, info), n_jobs=1, verbose="error")
    return model


def timed(job):
    began = time.perf_counter()
    return job(), time.perf_counter() - began


def bench_fit(data, info):
    peer, theirs = timed(lambda: peer_fit(data, info))
    ours = best_time(lambda: fit_microstates(data, 4, restarts=10))
    detail = f"{ours:.2f} s against {theirs:.1f} s"
    report("microstate fit, 63 × 50,000, vs pycrostates", theirs / ours, at_least=10, detail=detail)
    gain = fit_microstates(data).explained_variance - peer.GEV_
    report("  explained variance minus pycrostates'", gain, "", at_least=-0.002)


def bench_transients(windows, info):
    """The peer is timed on its fits alone: its labelling and smoothing would only add to that."""
    ours = theirs = 0.0
    exact, gains = [], []
    # In turns, so that a busy moment on the machine slows both.
    for part in np.split(windows, 20):
        features, seconds = timed(lambda p=part: extract("transient_microstates", p, SFREQ, NAMES))
        peers, peer_seconds = timed(lambda p=part: [peer_fit(w, info).GEV_ for w in p])
        ours, theirs = ours + seconds, theirs + peer_seconds
        exact += features.values[:, 0].tolist()
        gains += [
            fit_microstates(w).explained_variance - p for w, p in zip(part, peers, strict=True)
        ]
    what = "transient microstates, 900,000 × 63, vs pycrostates"
    report(what, theirs / ours, at_least=10, detail=f"{ours:.1f} s against {theirs:.0f} s")
    detail = f"worst {min(gains):.4f}, best {max(gains):.4f}"
    report(
        "  mean explained variance minus its", np.mean(gains), "", at_least=-0.002, detail=detail
    )

    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "windows.npy"), windows)
        megabytes = peak_memory(
            "import numpy, eegrig.api\n"
            f"eegrig.api.extract('transient_microstates', numpy.load({str(path)!r}), 500, {NAMES})"
        )
    detail = f"of which the samples take {windows.nbytes / 2**20:.0f}"
    report("  peak memory", megabytes, "MB", at_most=1000, detail=detail)

    # Each person has 36 windows, and a threshold of their own.
    people = zip(np.split(windows, 10), np.split(np.array(exact), 10), strict=True)
    found = [calibrate_streaming(*person) for person in people]
    constant = np.mean([one.baseline_error for one in found])
    detail = (
        f"a constant: {100 * constant:.2f}; r = {np.mean([one.correlation for one in found]):.2f};"
        f" exact mean {100 * np.mean(exact):.2f}"
    )
    error = 100 * np.mean([one.error for one in found])
    report("  calibrated streaming estimate, held-out error", error, "%", detail=detail)


def bench_cepstra(data):
    windows = np.stack(np.split(data[:19, : 40 * 7424], 40, axis=1))

    def bare():
        for window in windows:
            irfft(rfft(window))

    jobs = (
        lambda: extract("cepstrum", windows, SFREQ, NAMES[:19]),
        bare,
        lambda: irfft(rfft(windows)),
    )
    ours, *ways = np.min([[timed(job)[1] for job in jobs] for _ in range(15)], axis=0)
    ffts = min(ways)
    detail = f"{1000 * ours:.0f} ms against {1000 * ffts:.0f} ms"
    report(
        "cepstra, 40 × 19 × 7,424, time over the bare FFTs", ours / ffts, at_most=2, detail=detail
    )


if __name__ == "__main__":
    mne.set_log_level("error")
    with threadpool_limits(1):
        eeg = real_windows()
        cap = mne.create_info(NAMES, SFREQ, "eeg")
        bench_fit(np.hstack(eeg[:20]), cap)
        bench_cepstra(np.hstack(eeg[:120, :19]))
        bench_transients(eeg, cap)
    finish()
