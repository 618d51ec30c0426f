"""Where events land when samples come in 100 ms bursts, beside BrainFlow's ``insert_marker``.

The amplifier is emulated: first in simulated time, then as a Cyton on a pseudo-terminal, read
by BrainFlow's own driver. Both methods mark the same moments of that one stream.
"""

import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from threading import Thread

import numpy as np
from harness import finish, report

from eegrig.api import Lab

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.boards import Board
from support.runs import errors
from support.transport import long_run

SECONDS = 40


def share(what, found, **target):
    detail = f"{len(found):,} events, mean {4 * found.mean():+.1f} ms, worst {abs(found).max():.0f}"
    report(what, 100 * np.mean(abs(found) <= 1), "%", detail=f"{detail} samples", **target)


def simulated():
    print("30 simulated minutes at 250 Hz, 5% lost. Events within one sample of the truth:")
    for ppm in (-200, 200):
        found = [long_run(ppm, seed)[0] for seed in range(2)]
        share(f"  {ppm:+} ppm, all", np.concatenate(found), at_least=99)
        share(f"  {ppm:+} ppm, first 100", np.concatenate([f[:100] for f in found]), at_least=99)
        share(f"  {ppm:+} ppm, last 100", np.concatenate([f[-100:] for f in found]), at_least=99)


def real_driver(folder):
    rng, tables, moments = np.random.default_rng(0), [], []
    kept = rng.random(100_000) >= 0.05

    @contextmanager
    def mark(run):
        shim = run.stream._shim
        read = shim.get_board_data
        shim.get_board_data = lambda count: tables.append(read(count)) or tables[-1]

        def work():
            time.sleep(2.5)
            while run.recorder.n_samples < (SECONDS - 1) * 250:
                now = run.clock.now()
                moments.append((now, time.perf_counter()))
                shim.insert_marker(len(moments))
                run.recorder.event("marker", "now", now)
                time.sleep(rng.uniform(0.1, 0.2))

        thread = Thread(target=work, daemon=True)
        thread.start()
        yield
        thread.join(1)

    lab = Lab(folder / "lab")
    with Board(folder / "tty", burst=0.1, ppm=200, copies=lambda n: int(kept[n])) as board:
        source = {"plugin": "brainflow", "board": "cyton", "serial_port": board.port}
        run = lab.run({"source": source, "duration": SECONDS}, "bench", watchers=[mark])
    truth = {now: round((moment - board.began) * board.rate) for now, moment in moments}
    recording, table = lab.recording(run.run), np.hstack(tables)
    # The emulator's first channel counts samples, and starts again every 4,000.
    ours = errors(recording, board.sample_numbers(recording.data[0]), truth.get)
    marked = table[:, table[-1] > 0]
    theirs = board.sample_numbers(marked[1] * 1e-6) - [
        truth[moments[int(number) - 1][0]] for number in marked[-1]
    ]
    print(f"{SECONDS} s through the Cyton driver, +200 ppm, 5% lost:")
    share("  eegrig", (ours + 2000) % 4000 - 2000)
    share("  BrainFlow's insert_marker", (theirs + 2000) % 4000 - 2000)


if __name__ == "__main__":
    simulated()
    with tempfile.TemporaryDirectory() as scratch:
        real_driver(Path(scratch))
    finish()
