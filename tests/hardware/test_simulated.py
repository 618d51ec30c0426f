import numpy as np
import pytest
from scipy import signal

from eegrig.api import InputError
from support import specs


def record(lab, participant="P", attributes=None, repeat=25, **source):
    source = {"plugin": "simulated", "sfreq": 128, "seed": 1} | source
    session = specs.session(source=source, protocol=specs.protocol(repeat, 2.0), pipeline=None)
    return lab.recording(lab.run(session, participant, speed="max", attributes=attributes).run)


def epochs(recording, label, channel):
    trace = recording.data[recording.ch_names.index(channel)]
    return np.array(
        [trace[e.sample : e.sample + 255] for e in recording.events if e.label == label]
    )


@pytest.mark.parametrize(
    ("montage", "n"), [("emotiv_14", 14), ("ten_twenty_19", 19), ("bci2000_64", 64)]
)
def test_it_looks_like_eeg(lab, montage, n):
    recording = record(lab, montage=montage)
    data = dict(zip(recording.ch_names, recording.data * 1e6, strict=True))
    assert (len(data), recording.simulated) == (n, True)
    assert all(5 < trace.std() < 30 for trace in data.values())
    freqs, front = signal.welch(data["F3"], 128, nperseg=256)
    back = signal.welch(data["O1"], 128, nperseg=256)[1]
    above = (freqs > 15) & (freqs < 45)
    assert -1.7 < np.polyfit(np.log(freqs[above]), np.log(front[above]), 1)[0] < -0.8
    assert 9 <= freqs[freqs > 4][back[freqs > 4].argmax()] <= 11.5
    assert back[18:24].sum() > 4 * front[18:24].sum()
    assert (
        np.corrcoef(data["T7"], data["P7"])[0, 1] > np.corrcoef(data["T7"], data["P8"])[0, 1] + 0.1
    )
    assert data.get("Fp1", data.get("AF3")).max() > 70 > data["T7"].max()


def test_effects_are_what_the_spec_says_and_only_where_it_says(lab):
    effects = [
        {"effect": "band_power", "event": "rare", "band": [15, 30], "gain": 4, "channels": "C3"},
        {"effect": "evoked", "event": "rare", "amplitude": 9, "latency": 0.5, "channels": "Pz"},
        {"effect": "coupling", "event": "rare", "source": "F7", "target": "T8", "lag": 5 / 128},
        {"effect": "evoked", "event": "common", "amplitude": 9, "participant": {"group": "other"}},
    ]
    plain, changed = record(lab), record(lab, attributes={"group": "this"}, effects=effects)
    differ = np.abs(changed.data - plain.data).max(axis=1) > 0
    assert set(np.array(plain.ch_names)[differ]) == {"C3", "Pz", "T8"}
    np.testing.assert_array_equal(epochs(changed, "common", "C3"), epochs(plain, "common", "C3"))

    before, after = (
        signal.welch(epochs(r, "rare", "C3"), 128, nperseg=128)[1] for r in (plain, changed)
    )
    assert after[:, 17:28].sum() / before[:, 17:28].sum() == pytest.approx(4, rel=0.02)
    wave = (epochs(changed, "rare", "Pz") - epochs(plain, "rare", "Pz")).mean(axis=0)
    assert (wave.argmax(), wave.max()) == (64, pytest.approx(9e-6, rel=1e-3))
    source, target = epochs(changed, "rare", "F7"), epochs(changed, "rare", "T8")
    lagged = [
        np.mean(np.diff(source)[:, 10 - lag : -10 - lag] * np.diff(target)[:, 10:-10])
        for lag in range(-9, 10)
    ]
    assert np.argmax(lagged) - 9 == 5


def test_a_seed_repeats_a_participant_but_not_another(lab):
    first, again, other = (record(lab, person, repeat=1, seed=None).data for person in "AAB")
    np.testing.assert_array_equal(first, again)
    assert abs(np.corrcoef(np.diff(first[9]), np.diff(other[9]))[0, 1]) < 0.2


def test_an_effect_on_an_unknown_event_is_refused(lab):
    with pytest.raises(InputError, match="Did you mean 'rare'"):
        record(lab, effects=[{"effect": "evoked", "event": "rar", "amplitude": 5}])
