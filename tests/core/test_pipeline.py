import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from eegrig.core import Event, Extractor, Features, InputError, Recording, SignalInfo
from eegrig.core.data import Span
from eegrig.core.pipeline import Pipeline
from support import specs

INFO = SignalInfo.from_labels(["C3", "EEG T3", "Oz", "ECG"], 100)
DATA = np.random.default_rng(0).normal(4.2e-3, 1e-5, (4, 1500))
EVENTS = [Event(5, "a", 300), Event(300, "b", 700), Event(700, "a", 1120), Event(1480, "a", 1500)]
WINDOWS = [
    {"length": 1.0, "step": 0.335},
    {"length": 0.5, "step": 2.0},
    {"events": ["a", "b"], "start": -0.2, "stop": 0.8},
    {"events": ["a"], "length": 1.0, "step": 0.5},
    {"events": ["a", "b"], "whole": "step"},
    {"whole": "run"},
]
STEPS = [
    {"plugin": "bandpass", "low": 1, "high": 20},
    {"plugin": "notch", "frequency": 15},
    {"plugin": "rereference"},
    {"plugin": "resample", "sfreq": 64},
    {"plugin": "resample", "sfreq": 250},
    {"plugin": "pick", "channels": ["Oz", "T3"]},
    {"plugin": "bandpass", "low": 2, "phase": "zero"},
]


class Samples(Extractor):
    plugin = "all_samples"

    def extract(self, windows):
        n_times = windows.data.shape[2]
        names = [f"{name}/{t}" for name in windows.ch_names for t in range(n_times)]
        return Features(windows.data.reshape(len(windows.data), -1), names)


def through(recording, chunk_size=None, **changes):
    runner = Pipeline(
        specs.pipeline(**{"preprocess": [], "features": ["covariance"]} | changes), INFO
    )
    found = [
        pair
        for rows in runner.run(recording, chunk_size)
        for pair in zip(rows.windows, rows.values, strict=True)
    ]
    found.sort(key=lambda pair: pair[0].start)
    return [(at.start, at.stop) for at, _ in found], np.array([row for _, row in found]), runner


def preprocessed(*steps, n_channels=3):
    recording = Recording.from_array(DATA, INFO)
    values = through(
        recording, 7, preprocess=steps, windows={"whole": "run"}, features=[Samples()]
    )[1]
    return values.reshape(n_channels, -1)


@given(st.lists(st.sampled_from(STEPS), max_size=3), st.sampled_from(WINDOWS), st.integers(1, 400))
def test_chunk_size_does_not_matter(steps, windows, chunk_size):
    bads = [] if "whole" in windows else [Span(900, 903)]
    recording = Recording.from_array(DATA, INFO, EVENTS, bads)
    places, values, whole = through(recording, preprocess=steps, windows=windows)
    places_too, values_too, cut = through(recording, chunk_size, preprocess=steps, windows=windows)
    assert places
    assert (places, whole.dropped) == (places_too, cut.dropped)
    np.testing.assert_allclose(values_too, values, rtol=1e-9)


@pytest.mark.parametrize(
    ("windows", "places", "dropped"),
    [
        ({"length": 6, "step": 4}, [(0, 600), (400, 1000), (800, 1400)], 0),
        ({"events": ["a"], "start": -0.1, "stop": 0.5}, [(690, 750)], 2),
        ({"events": ["a"], "whole": "step"}, [(5, 300), (700, 1120), (1480, 1500)], 0),
        ({"events": ["a"], "length": 2}, [(5, 205), (700, 900), (900, 1100)], 1),
        ({"whole": "run"}, [(0, 1500)], 0),
    ],
)
def test_windows_lie_where_the_spec_says(windows, places, dropped):
    found, _, runner = through(Recording.from_array(DATA, INFO, EVENTS), windows=windows)
    assert (found, sum(runner.dropped.values())) == (places, dropped)


def test_windows_on_bad_spans_or_nan_are_dropped_and_counted():
    data = DATA.copy()
    data[2, 1000] = np.nan
    recording = Recording.from_array(data, INFO, bads=[Span(300, 600)])
    places, values, runner = through(recording, 64, preprocess=STEPS[:1], windows={"length": 3})
    assert places == [(0, 300), (600, 900), (1200, 1500)]
    assert np.isfinite(values).all()
    assert runner.dropped == {"touch a bad span": 2}
    assert "channel Oz holds NaN or infinity" in runner.warnings


@pytest.mark.parametrize("windows", WINDOWS[2:5])
def test_events_reported_late_and_in_two_parts_give_the_same_windows(windows):
    runner = Pipeline(specs.pipeline(preprocess=[], windows=windows, features=["covariance"]), INFO)
    recording = Recording.from_array(DATA, INFO, EVENTS)
    news = [
        (e.sample + 150, Event(e.sample, e.label, None, number=e.number)) for e in recording.events
    ]
    news += [(e.stop + 150, e) for e in recording.events]
    rows = []
    for start in range(0, 1700, 10):
        events = [event for due, event in news if start <= due < start + 10]
        rows += runner.push(DATA[:, start : start + 10], events)
    places = sorted(
        (at.start, at.stop) for batch in [*rows, *runner.finish()] for at in batch.windows
    )
    expected, _, stored = through(recording, windows=windows)
    assert (places, runner.dropped) == (expected, stored.dropped)


def test_filters_equal_scipy_and_do_not_ring_from_an_offset():
    sos = signal.butter(4, [1, 20], "bandpass", fs=100, output="sos")
    expected = signal.sosfilt(sos, DATA[:3] - DATA[:3, :1])
    np.testing.assert_allclose(preprocessed(STEPS[0]), expected, atol=1e-14)
    expected = signal.lfilter(*signal.iirnotch(15, 30, 100), DATA[:3] - DATA[:3, :1]) + DATA[:3, :1]
    np.testing.assert_allclose(preprocessed(STEPS[1]), expected, atol=1e-14)


@pytest.mark.parametrize("sfreq", [50, 64, 250])
def test_resampling_keeps_time_amplitude_and_offset(sfreq):
    def wave(rate):
        return 4.2e-3 + 1e-5 * np.sin(2 * np.pi * 5 * np.arange(15 * rate) / rate)

    recording = Recording.from_array(np.tile(wave(100), (4, 1)), INFO)
    step = {"plugin": "resample", "sfreq": sfreq}
    places, values, _ = through(
        recording, 33, preprocess=[step], windows={"whole": "run"}, features=[Samples()]
    )
    assert places == [(0, 1500)]
    np.testing.assert_allclose(values.reshape(3, -1)[0, 30:-30], wave(sfreq)[30:-30], atol=5e-8)


def test_only_eeg_enters_unless_picked_and_old_names_work():
    steps = [{"plugin": "rereference"}, {"plugin": "pick", "channels": ["ECG", "t3"]}]
    expected = [DATA[3], DATA[1] - DATA[:3].mean(axis=0)]
    np.testing.assert_allclose(preprocessed(*steps, n_channels=2), expected, atol=1e-17)
    with pytest.raises(InputError, match=r"preprocess\[0\].*'C33'.*Did you mean 'C3'"):
        preprocessed({"plugin": "pick", "channels": ["C33"]})
