"""Frame arithmetic, on simulated screens."""

import math
import random

import pytest

from eegrig.protocols.displays.window.pacing import end_time, is_last_frame, measure_period


class Monitor:
    """Each flip takes ``work`` seconds, then waits for a refresh if there is a ``rate``."""

    def __init__(self, rate, work):
        self.rate, self.work, self.now, self.rng = rate, work, 0.0, random.Random(0)

    def sleep(self, seconds):
        self.now += seconds

    def flip(self):
        self.now += self.work
        if self.rate:
            missed = self.rng.random() < 0.08
            self.now = (math.ceil(self.now * self.rate) + missed) / self.rate
        return self.now + self.rng.uniform(0, 0.0002)


@pytest.mark.parametrize("rate", [30, 59.94, 144, 240])
def test_a_real_refresh_is_measured_despite_dropped_frames(rate):
    monitor = Monitor(rate, 0.001)
    assert 1 / measure_period(monitor.flip, monitor.sleep) == pytest.approx(rate, rel=0.005)


@pytest.mark.parametrize("work", [0.0001, 0.004, 1 / 60])
def test_steady_software_rendering_is_not_taken_for_a_refresh(work):
    monitor = Monitor(None, work)
    assert measure_period(monitor.flip, monitor.sleep) is None


@pytest.mark.parametrize("rate", [59.94, 60, 75, 144])
@pytest.mark.parametrize("gap_is_labelled", [False, True])
def test_an_hour_of_steps_builds_up_no_error(rate, gap_is_labelled):
    period, frame, planned, counts = 1 / rate, 0, 0.0, set()
    for duration, exact in [(0.705, True), (0.81, gap_is_labelled)] * 2400:
        first, planned = frame, planned + duration
        end = end_time(frame * period, duration, planned, period, exact)
        while not is_last_frame(frame * period, end, period):
            frame += 1
        frame += 1
        assert abs(frame * period - planned) < 1.6 * period
        counts |= {frame - first} if duration == 0.705 else set()
    assert gap_is_labelled or counts == {round(0.705 * rate)}
