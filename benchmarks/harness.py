"""What the benchmarks share: timing beside a peer, peak memory, real data, and the verdict."""

import os
import subprocess
import sys
import time
from pathlib import Path

_missed = []


def data_dir():
    """The folder of real recordings."""
    if not os.environ.get("EEGRIG_TEST_DATA"):
        sys.exit("This benchmark needs real recordings: set EEGRIG_TEST_DATA to their folder.")
    return Path(os.environ["EEGRIG_TEST_DATA"]).resolve()


def best_time(job, repeats=5, budget=10.0, warm_up=True):
    """Seconds for the quickest of a few calls; stops repeating once ``budget`` seconds are used."""
    if warm_up:
        job()
    times = []
    while len(times) < repeats and sum(times) < budget:
        began = time.perf_counter()
        job()
        times.append(time.perf_counter() - began)
    return min(times)


def peak_memory(code):
    """Peak resident megabytes of a fresh interpreter that runs ``code`` (Linux)."""
    code += "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    done = subprocess.run([sys.executable, "-c", code], check=True, stdout=subprocess.PIPE)
    return int(done.stdout.split()[-1]) / 1024


def report(what, value, unit="×", at_least=None, at_most=None, detail=""):
    """Print one figure, and whether it meets its target."""
    met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
    bounds = [f"{sign} {n:g}" for sign, n in (("≥", at_least), ("≤", at_most)) if n is not None]
    verdict = f"{'ok' if met else 'MISSED'} ({', '.join(bounds)})" if bounds else ""
    print(f"{what:<58} {value:>10.4g} {unit:<4} {verdict:<20} {detail}", flush=True)
    if not met:
        _missed.append(what)


def finish():
    """Exit with 1 if a target was missed."""
    sys.exit(f"Missed: {'; '.join(_missed)}" if _missed else 0)
