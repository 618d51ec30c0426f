import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import welch

from eegrig.api import extract
from eegrig.core.data import Windows
from eegrig.core.errors import EegrigWarning, InputError
from eegrig.core.kinds.analysis import Extractor
from support.workload import NAMES, real_eeg

TIMES = np.arange(640) / 128


def scipy_power(data, sfreq, band, n_segment):
    frequencies, density = welch(data, sfreq, "hann", n_segment)
    inside = (frequencies >= band[0] - 1e-9) & (frequencies < band[1] - 1e-9)
    return density[..., inside].sum(axis=-1) * sfreq / n_segment


@given(st.sampled_from([125, 128, 160, 500]), st.integers(100, 1500), st.sampled_from([0.5, 1, 2]))
def test_power_is_scipys(sfreq, n_times, segment):
    data = np.random.default_rng(n_times).normal(4e-3, 1e-5, (2, 3, n_times))
    bands = {"low": (0, 8), "high": (8, sfreq / 2)}
    features = extract("bandpower", data, sfreq, NAMES[:3], bands=bands, segment=segment)
    n_segment = min(round(segment * sfreq), n_times)
    expected = np.hstack([scipy_power(data, sfreq, band, n_segment) for band in bands.values()])
    np.testing.assert_allclose(features.values, expected, rtol=1e-9)
    assert features.names[2:4] == ["bandpower/low/F7", "bandpower/high/Fp1"]


def test_a_sine_has_half_its_squared_amplitude():
    sine = [2e-5 * np.sin(2 * np.pi * 10 * TIMES)]
    assert extract("bandpower", sine, 128, ["Oz"]).values[0, 2] == pytest.approx(2e-10, abs=1e-20)
    assert extract("bandpower", sine, 128, ["Oz"], relative=True).values[0, 2] == pytest.approx(1)
    assert extract("bandpower", sine, 128, ["Oz"], log=True).values[0, 2] == pytest.approx(-9.69897)


def test_the_thesis_example_of_summed_magnitudes_gives_8():
    signal = np.fft.irfft([0, 1, 2, 2, 3, 5, 2, 1, 4, 5, 6, 3, 2])
    features = extract("bandpower", [signal], 24, ["Fp1"], bands={"b": (4, 6)}, method="magnitude")
    assert features.values[0, 0] == pytest.approx(8)


def test_fatigue_indices_of_known_rhythms():
    signal = sum(a * 1e-6 * np.sin(2 * np.pi * f * TIMES) for f, a in [(5, 2), (10, 4), (20, 1)])
    features = extract("fatigue", [0 * signal, signal], 128, ["Cz", "T7"], channels=["T3"])
    assert features.names[0] == "fatigue/beta/T7"
    np.testing.assert_allclose(features.values[0], [0.5e-12, 20, 16, 20 / 17, 4])
    thesis = extract("fatigue", [signal], 128, ["Fp1"], method="magnitude")
    np.testing.assert_allclose(thesis.values[0], [320e-6, 6, 4, 6 / 5, 2])


def test_fatigue_of_real_eeg_is_scipys(data_dir):
    data = real_eeg(data_dir / "eegmat/Subject00_2.edf", 19)[:, :2500]
    theta, alpha, beta = (scipy_power(data, 500, band, 500) for band in [(4, 7), (8, 15), (16, 31)])
    slow = theta + alpha
    expected = np.r_[beta, slow / beta, alpha / beta, slow / (alpha + beta), theta / beta]
    np.testing.assert_allclose(extract("fatigue", data, 500, NAMES).values[0], expected)


@pytest.mark.parametrize(
    ("plugin", "options", "value"),
    [("fatigue", {}, 0), ("bandpower", {"relative": True}, 0), ("bandpower", {"log": True}, -30)],
)
def test_a_flat_channel_is_named_and_its_rounding_error_is_not_power(plugin, options, value):
    data = np.random.default_rng(0).normal(size=(2, 640)) * [[1e-5], [1e-18]] + 4.2e-3
    with pytest.warns(EegrigWarning, match="channel Cz is flat"):
        values = extract(plugin, data, 128, ["Fz", "Cz"], **options).values[0]
    assert (values[1::2] == value).all() and (values[::2] != value).all()


@pytest.mark.parametrize("plugin", ["bandpower", "fatigue"])
def test_a_short_window_is_refused_if_known_beforehand_and_nan_if_not(plugin):
    data = np.random.default_rng(0).normal(size=(1, 1, 12))
    with pytest.raises(InputError, match="holds no frequency bin"):
        extract(plugin, data, 128, ["Cz"])
    windows = Windows(data, 128, ("Cz",))
    assert np.isnan(Extractor.named(plugin).extract(windows).values).all()
    assert "too short" in windows.warnings[0]


def test_a_band_above_nyquist_and_an_unknown_channel_are_refused():
    with pytest.raises(InputError, match="Nyquist"):
        extract("bandpower", [TIMES], 64, ["Cz"])
    with pytest.raises(InputError, match="unknown channel 'Fp1'"):
        extract("fatigue", [TIMES], 128, ["Cz"], channels=["Fp1"])
