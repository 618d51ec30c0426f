import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import xlogy

from eegrig.api import extract
from eegrig.core.data import Windows
from eegrig.core.errors import EegrigWarning, InputError
from eegrig.core.kinds.analysis import Extractor
from support.workload import NAMES, real_eeg


def plain(data):
    """The four summaries and all coefficients, as the formulas read, in the features' order."""
    c = np.fft.ifft(np.log(np.abs(np.fft.fft(1e6 * data)))).real
    summaries = [(c**2).sum(-1), c.mean(-1), c.std(-1, ddof=1), -xlogy(c**2, c**2).sum(-1)]
    return np.hstack(summaries), c.transpose(0, 2, 1).reshape(len(c), -1)


@given(st.integers(2, 400))
def test_summaries_and_coefficients_equal_the_formulas(n_times):
    data = np.random.default_rng(n_times).normal(0, 1e-5, (2, 3, n_times))
    features = extract("cepstrum", data, 128, NAMES[:3], coefficients="all")
    np.testing.assert_allclose(features.values, np.hstack(plain(data)), rtol=1e-9, atol=1e-12)
    half = extract("cepstrum", data, 128, NAMES[:3], coefficients="half", summaries=[])
    assert half.names[-1] == f"cepstrum/c{n_times // 2}/F7"
    np.testing.assert_array_equal(half.values, features.values[:, 12 : 12 + len(half.names)])


def test_real_eeg_at_the_papers_window_length(data_dir):
    data = real_eeg(data_dir / "eegmat/Subject00_2.edf", 19)[:, : 3 * 7424]
    windows = np.stack(np.split(data, 3, axis=1))
    features = extract("cepstrum", windows, 500, NAMES)
    np.testing.assert_allclose(features.values, plain(windows)[0], rtol=1e-8)
    assert features.names[18::19] == [
        f"cepstrum/{m}/O2" for m in ("energy", "mean", "sd", "entropy")
    ]
    alone = extract("cepstrum", windows[1], 500, NAMES).values[0]
    np.testing.assert_array_equal(features.values[1], alone)
    dc = np.abs(1e6 * windows.sum(axis=-1))
    np.testing.assert_allclose(features.values[:, 19:38], np.log(dc) / 7424)


def test_an_echo_has_its_textbook_cepstrum():
    """ln |1 + a z^-d| has the coefficients (−1)^(k+1) a^k / 2k at the multiples kd."""
    signal = np.zeros(1024)
    signal[[0, 10]] = 1e-6, 0.5e-6
    found = extract("cepstrum", [signal], 128, ["Cz"], coefficients=31, summaries=[]).values[0]
    expected = np.zeros(31)
    expected[10::10] = 0.5 / 2, -(0.5**2) / 4, 0.5**3 / 6
    np.testing.assert_allclose(found, expected, atol=1e-12)


@pytest.mark.parametrize("signal", [np.zeros(64), np.full(64, 4.2e-3), np.tile([1e-5, -1e-5], 32)])
def test_a_zero_in_the_spectrum_is_floored_and_its_channel_named(signal):
    noise = np.random.default_rng(0).normal(0, 1e-5, 64)
    with pytest.warns(EegrigWarning, match="channel Cz is flat, or has a zero") as caught:
        values = extract("cepstrum", [noise, signal], 128, ["Fz", "Cz"], coefficients=1).values[0]
    assert len(caught) == 1 and np.isfinite(values).all()
    magnitudes = np.maximum(np.abs(np.fft.fft(1e6 * signal)), 1e-9)
    assert values[-1] == pytest.approx(np.log(magnitudes).mean())


@pytest.mark.parametrize(
    ("n_times", "options", "message"),
    [
        (1, {}, "too short"),
        (10, {"coefficients": 11}, "it needs 11"),
        (10, {"summaries": []}, "nothing to return"),
        (10, {"summaries": ["sd", "sd"]}, "twice"),
    ],
)
def test_what_has_no_cepstrum_is_refused(n_times, options, message):
    with pytest.raises(InputError, match=message):
        extract("cepstrum", np.ones((1, n_times)), 128, ["Cz"], **options)


def test_one_brief_step_gives_nan_and_a_warning():
    windows = Windows(np.ones((1, 1, 5)), 128, ("Cz",))
    features = Extractor.named("cepstrum", {"coefficients": 8}).extract(windows)
    assert features.values.shape == (1, 12) and np.isnan(features.values).all()
    assert "under 8 samples" in windows.warnings[0]
