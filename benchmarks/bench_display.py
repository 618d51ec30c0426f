"""eegrig's own work in each frame, while it records 64 channels and runs a live pipeline.

It runs in a real PsychoPy window under Xvfb, with real mouse input. Xvfb has no refresh, so each
swap is made to wait for a 60 Hz tick. Our work is the wall time between one flip and the next,
and in the stamp at the flip: input, loading, drawing calls, and any wait for the other threads.
PsychoPy's flip, in which the software renderer fills the pixels, is left out. This says nothing
of when light leaves a monitor.
"""

import math
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

import numpy as np
from harness import cores_awake, finish, report

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import window
from support.xvfb import SIZE, XServer, xvfb

PERIOD = 1 / 60
SECONDS = 15
BUDGET_MS = 1000 * PERIOD / 10
TASKS = {"picture": "pictures, 0.7 s each", "sketchpad": "sketching", "cad": "orbiting a table"}


def wait_for_ticks(on_frame):
    """Give PsychoPy a 60 Hz refresh, and call ``on_frame(wall and CPU seconds)`` at each flip."""
    import pyglet

    pyglet.options["debug_gl"] = False  # As the display sets it.
    from psychopy.visual import Window
    from psychopy.visual.backends.pygletbackend import PygletBackend
    from pyglet import gl

    flip, swap, call_on_flip = Window.flip, PygletBackend.swapBuffers, Window.callOnFlip
    resumed = []

    def clocks():
        return np.array([time.perf_counter(), time.thread_time()])

    def paced(backend, *more):
        swap(backend, *more)
        gl.glFinish()
        time.sleep(PERIOD - time.perf_counter() % PERIOD)

    def timed(screen):
        if resumed:
            on_frame(clocks() - resumed.pop())
        flip(screen)
        if not resumed:
            resumed.append(clocks())

    def timed_from_stamp(screen, stamp):
        call_on_flip(screen, lambda: (resumed.append(clocks()), stamp()))

    Window.flip, PygletBackend.swapBuffers, Window.callOnFlip = timed, paced, timed_from_stamp


def move_mouse(server, step):
    """Starts moving the mouse, 125 times a second, as a real one reports."""
    server.xdotool("mouseup", 1)
    if step == "cad":
        window.build_table(server)
    words, button = [], 1 if step == "sketchpad" else 3
    for index in range(125 * SECONDS):
        angle = index / 25
        x, y = 0.25 * math.cos(angle) - 0.3, 0.2 * math.sin(1.3 * angle) + 0.1
        words += [*server.move_words(x, y), "sleep", 0.008]
        words += {0: ["mousedown", button], 120: ["mouseup", button]}.get(index % 125, [])
    return subprocess.Popen(["xdotool", *map(str, words)], env=server.env)


def be_the_hand():
    """Does each step that is named on standard input.

    A participant costs the computer nothing. So this is a process of its own, which cannot hold
    the display's interpreter lock, and it gives way on the cores.
    """
    os.nice(19)
    server, moving = XServer(os.environ["DISPLAY"], os.environ["HOME"], SIZE), None
    for step in chain(sys.stdin, [None]):
        if moving:
            moving.terminate()
            moving.wait()
        moving = step and move_mouse(server, step.strip())


def ours(folder, frames, showing):
    from eegrig.api import Lab
    from eegrig.protocols.displays.window import pacing

    pacing.measure_period = lambda flip, sleep: PERIOD
    picture = {"show": "picture", "folder": str(folder / "pictures"), "duration": 0.7}
    trial = picture | {"event": "image"}, {"show": "blank", "duration": 0.3, "keys": "click"}
    protocol = window.one_trial(*trial, repeat=SECONDS)
    protocol["after"] = [{"show": name, "duration": SECONDS} for name in ("sketchpad", "cad")]
    session = {
        "protocol": protocol,
        "source": {"plugin": "simulated", "montage": "bci2000_64", "sfreq": 500},
        "display": "psychopy",
        "pipeline": {
            "preprocess": [{"plugin": "bandpass", "low": 1, "high": 40}],
            "windows": {"length": 2.0, "step": 0.25},
            "features": [{"plugin": "bandpower"}],
        },
    }

    @contextmanager
    def follow(acquisition):
        def hear(record):
            if (step := getattr(record, "label", None)) in ("sketchpad", "cad") and not record.stop:
                print(step, file=hand.stdin, flush=True)

        acquisition.recorder.listeners.append(hear)
        showing.append(acquisition)
        yield
        showing.clear()

    lab = Lab(folder / "lab")
    command = [sys.executable, __file__, "--hand"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, text=True) as hand:
        run = lab.run(session, "bench", watchers=[follow])
    assert run.status == "completed", run.warnings
    view = lab.view(run.run)
    actions = [event.label for event in view.events if event.kind == "action"]
    assert actions.count("stroke") > 5 and actions.count("add") == 3 and "orbit" in actions
    assert len(view.analysis.windows) > 100
    return {name: 1000 * np.array(frames[name]).T for name in TASKS}


def plain_psychopy(folder, frames, label):
    """The same pictures in the usual loop, each loaded in the blank before it. No EEG."""
    from psychopy import visual
    from psychopy.hardware.keyboard import Keyboard

    screen = visual.Window((1280, 720), fullscr=True, units="height", checkTiming=False)
    keyboard, image = Keyboard(), visual.ImageStim(screen, size=(0.5625, 0.75))
    screen.flip()
    label.append("peer")
    for path in sorted((folder / "pictures").iterdir())[:8]:
        for frame in range(60):
            if frame == 1:
                image.image = str(path)
            if frame >= 18:
                image.draw()
            keyboard.getKeys()
            screen.flip()
    screen.close()
    return 1000 * np.array(frames["peer"])[:, 0]


def measure(folder):
    frames, showing, label = defaultdict(list), [], []
    window.make_pictures(folder / "pictures", SECONDS, (600, 800), ".jpg")

    def on_frame(seconds):
        cue = showing and showing[0].engine and showing[0].engine.showing
        kind = cue.step.stimulus.plugin if cue else "".join(label)
        frames["picture" if kind == "blank" else kind].append(seconds)

    wait_for_ticks(on_frame)
    times = ours(folder, frames, showing)
    peer = plain_psychopy(folder, frames, label)
    for kind, (work, cpu) in times.items():
        detail = f"median {np.median(work):.2f}, most {work.max():.1f}, {len(work)} frames"
        detail += f"; on the CPU, median {np.median(cpu):.2f}, p99 {np.percentile(cpu, 99):.2f}"
        p99 = np.percentile(work, 99)
        report(f"Own work a frame, p99: {TASKS[kind]}", p99, "ms", None, BUDGET_MS, detail)
    ratio = np.percentile(peer, 99) / np.percentile(times["picture"][0], 99)
    detail = f"its p99 is {np.percentile(peer, 99):.1f} ms, its median {np.median(peer):.2f}"
    report("Pictures, p99: a plain PsychoPy loop over ours", ratio, detail=detail)
    finish()


def main():
    """Measures in another process: Xlib kills one that outlives its server."""
    with (
        tempfile.TemporaryDirectory() as folder,
        xvfb(Path(folder) / "home") as server,
        cores_awake(),
    ):
        done = subprocess.run([sys.executable, __file__, folder], env=server.env)
    sys.exit(done.returncode)


if __name__ == "__main__":
    if sys.argv[1:] == ["--hand"]:
        be_the_hand()
    else:
        measure(Path(sys.argv[1])) if sys.argv[1:] else main()
