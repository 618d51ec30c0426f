"""Each method against a peer or its formula in plain NumPy, on real EEG."""

import math
from itertools import combinations, permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose
from scipy import signal, stats
from scipy.spatial.distance import jensenshannon

from eegrig.plugins.connectivity.information import shuffled_orders
from eegrig.plugins.connectivity.mvar import Mvar, aic_order, dtf, fit_mvar, gpdc
from eegrig.plugins.connectivity.ordinal import statistical_complexity
from support.connectivity import cut, features, noise, scalp, upper

EXACT = {"rtol": 0, "atol": 1e-9}
BANDS = {"alpha": [8, 13], "beta": [13, 31.25]}  # 31.25 Hz is a bin, which must be left out


@pytest.fixture(scope="module")
def trials(data_dir):
    """Three windows of 19 × 330 at 500 Hz."""
    data, sfreq, names = scalp(data_dir / "eegmat/Subject00_2.edf")
    return cut(data[:, 5000:], 3, 330), sfreq, names


@pytest.fixture(scope="module")
def motor(data_dir):
    """Six channels of a whole run, in steps of 1 µV: full of ties."""
    data, sfreq, names = scalp(data_dir / "eegmmidb/S001/S001R03.edf")
    return data[None, 5::10], sfreq, names[5::10]


def band_means(values, frequencies, bands):
    """``(windows, ch, ch, frequencies)`` to rows of features."""
    inside = [(low <= frequencies) & (frequencies < high) for low, high in bands]
    return np.hstack([upper(values[..., mask].mean(axis=-1)) for mask in inside])


def symbols_of(data, bins):
    return (stats.rankdata(data, "min", axis=-1).astype(int) - 1) * bins // data.shape[-1]


def test_correlation_equals_numpy(trials):
    values, names, _ = features("correlation", *trials)
    assert (len(names), names[0]) == (171, "correlation/Fp1-Fp2")
    assert_allclose(values, upper([np.corrcoef(window) for window in trials[0]]), **EXACT)


@pytest.mark.parametrize("segment", [128, 101])
def test_coherence_equals_scipy(trials, segment):
    x = trials[0]
    frequencies, expected = signal.coherence(x[:, :, None], x[:, None], 500, nperseg=segment)
    values, names, _ = features("coherence", *trials, segment=segment, bands=BANDS)
    assert names[171] == "coherence/beta/Fp1-Fp2"
    assert_allclose(values, band_means(expected, frequencies, BANDS.values()), **EXACT)
    values, _, _ = features("coherence", *trials, segment=segment)
    assert_allclose(values, band_means(expected, frequencies, [(1, 50)]), **EXACT)


@pytest.mark.parametrize(
    ("plugin", "options", "method"),
    [
        ("wpli", {}, "wpli"),
        ("wpli", {"debiased": True}, "wpli2_debiased"),
        ("imaginary_coherence", {}, "imcoh"),
    ],
)
def test_lagged_measures_equal_mne_connectivity(motor, plugin, options, method):
    import mne
    from mne_connectivity import spectral_connectivity_epochs

    x, sfreq, names = motor[0][..., :3000], *motor[1:]
    frequencies, _, spectra = signal.spectrogram(x[0] * 1e6, sfreq, "hann", 128, 64, mode="complex")
    info = mne.create_info(names, sfreq, "eeg")
    segments = mne.time_frequency.EpochsSpectrumArray(spectra.transpose(2, 0, 1), info, frequencies)
    peer = spectral_connectivity_epochs(segments, method=method, fmin=2, fmax=60, verbose="error")
    expected = peer.get_data("dense").transpose(1, 0, 2)[None]
    expected = np.abs(expected) if method == "imcoh" else expected
    values, _, _ = features(plugin, x, sfreq, names, bands=BANDS, **options)
    assert_allclose(values, band_means(expected, np.array(peer.freqs), BANDS.values()), **EXACT)


@given(st.integers(2, 9), st.integers(8, 40), st.integers(3, 30), st.integers(0, 99))
def test_the_welch_kernels_equal_numpy_at_any_size(n_channels, segment, n_segments, seed):
    step = segment - segment // 2
    x = noise(2, n_channels, segment + n_segments * step - 1, seed=seed)
    pieces = sliding_window_view(x, segment, axis=-1)[:, :, ::step]
    spectra = np.fft.rfft(
        signal.detrend(pieces, type="constant") * signal.get_window("hann", segment)
    )
    cross = spectra[:, :, None] * spectra[:, None].conj()
    power = (np.abs(spectra) ** 2).sum(axis=-2)
    coherency = cross.sum(axis=-2) / np.sqrt(power[:, :, None] * power[:, None])
    lag, size, square = (part.sum(axis=-2) for part in (cross.imag, abs(cross.imag), cross.imag**2))
    with np.errstate(invalid="ignore", divide="ignore"):
        twins = [
            ("coherence", {}, np.abs(coherency) ** 2),
            ("imaginary_coherence", {}, np.abs(coherency.imag)),
            ("wpli", {}, np.abs(lag) / size),
            ("wpli", {"debiased": True}, (lag**2 - square) / (size**2 - square)),
        ]
    bands = {"high": [30, 63], "overlapping": [10, 40]}
    for plugin, options, twin in twins:
        expected = band_means(twin, np.fft.rfftfreq(segment, 1 / 128).round(9), bands.values())
        assert_allclose(
            features(plugin, x, segment=segment, bands=bands, **options)[0], expected, **EXACT
        )


def locking(data):
    phase = np.angle(signal.hilbert(data - data.mean(axis=-1, keepdims=True)))
    return upper(np.abs(np.exp(1j * (phase[:, :, None] - phase[:, None])).mean(axis=-1)))


@pytest.mark.parametrize("n_times", [330, 329])
def test_plv_equals_scipy_hilbert(trials, n_times):
    x = trials[0][..., :n_times]
    assert_allclose(features("plv", x, *trials[1:])[0], locking(x), **EXACT)


def test_filter_bank_equals_scipy_kaiser_design(motor):
    x, sfreq, _ = motor
    n_taps, beta = signal.kaiserord(60, 1 / (sfreq / 2))
    taps = signal.firwin(n_taps | 1, [8, 10], window=("kaiser", beta), pass_zero=False, fs=sfreq)
    half, rows = len(taps) // 2, x[0] - x[0].mean(axis=1, keepdims=True)
    ends = [np.r_[2 * r[0] - r[half:0:-1], r, 2 * r[-1] - r[-2 : -half - 2 : -1]] for r in rows]
    band = signal.lfilter(taps, 1, ends)[None, :, 2 * half :]
    assert_allclose(features("plv", *motor, bands={"a": [8, 10]})[0], locking(band), **EXACT)


@pytest.mark.parametrize(("cycles", "smoothing"), [(6, 10), (3.5, 4)])
def test_wavelet_coherence_equals_sums_of_mne_morlet_transform(trials, cycles, smoothing):
    from mne.time_frequency import tfr_array_morlet

    x, frequencies = trials[0][:2, :6], np.arange(5, 50)  # 330 samples hold three cycles from 5 Hz
    padded = np.pad(x - x.mean(axis=-1, keepdims=True), [(0, 0), (0, 0), (500, 500)])
    w = tfr_array_morlet(padded, 500, frequencies, cycles, zero_mean=True)[..., 500:-500]
    expected = []
    for index, frequency in enumerate(frequencies):
        cross = w[:, :, None, index] * w[:, None, :, index].conj()
        width = min(330, round(smoothing * 500 / frequency))
        sums = np.abs(sliding_window_view(cross, width, axis=-1).sum(axis=-1))
        power = np.einsum("wiit->wit", sums)
        expected.append((sums / np.sqrt(power[:, :, None] * power[:, None])).mean(axis=-1))
    values, _, _ = features("wavelet_coherence", x, 500, cycles=cycles, smoothing=smoothing)
    assert_allclose(values, upper(np.mean(expected, axis=0)), **EXACT)


def plain_entropy(*rows):
    return stats.entropy(np.unique(rows, axis=1, return_counts=True)[1], base=2)


@pytest.mark.parametrize("bins", [8, 5, 32])
def test_mutual_information_equals_pyinform_and_numpy(motor, bins):
    from pyinform import mutual_info

    x = motor[0][..., :1001]
    pairs = list(combinations(symbols_of(x[0], bins), 2))
    values = features("mutual_information", x, bins=bins)[0][0]
    assert_allclose(values, [mutual_info(a, b) for a, b in pairs], **EXACT)
    plain = [plain_entropy(a) + plain_entropy(b) - plain_entropy(a, b) for a, b in pairs]
    assert_allclose(values, plain, **EXACT)


@pytest.mark.parametrize(("bins", "shuffles"), [(8, 0), (8, 20), (3, 4), (17, 1)])
def test_nte_equals_pyinform(motor, bins, shuffles):
    from pyinform import conditional_entropy, transfer_entropy

    x = motor[0][..., :2560]
    orders = shuffled_orders(2560, shuffles, 7)
    assert (np.sort(orders) == np.arange(2560)).all()
    expected = []
    for source, target in permutations(symbols_of(x[0], bins), 2):
        chance = [transfer_entropy(source[order], target, k=1) for order in orders[1:]] or [0]
        excess = transfer_entropy(source, target, k=1) - np.mean(chance)
        expected.append(max(0, excess / conditional_entropy(target[:-1], target[1:])))
    values, names, _ = features("nte", x, bins=bins, shuffles=shuffles, seed=7)
    assert names[:1] + names[5:6] == ["nte/AF3>F7", "nte/F7>AF3"]
    assert max(expected) > 0.001
    assert_allclose(values[0], expected, **EXACT)


def test_nte_equals_its_entropies_in_numpy(motor):
    x = motor[0][:, :3, :700]
    expected = []
    for source, target in permutations(symbols_of(x[0], 4), 2):
        then, now, other = target[1:], target[:-1], source[:-1]
        alone = plain_entropy(then, now) - plain_entropy(now)
        expected.append(1 - (plain_entropy(then, now, other) - plain_entropy(now, other)) / alone)
    assert_allclose(features("nte", x, bins=4, shuffles=0)[0][0], expected, **EXACT)


@pytest.mark.parametrize(("order", "delay"), [(6, 1), (3, 4), (2, 1), (8, 2)])
def test_ordinal_measures_equal_stable_sorting(motor, order, delay):
    x = motor[0][..., :5000]
    embedded = sliding_window_view(x[0], (order - 1) * delay + 1, axis=-1)[..., ::delay]
    codes = np.argsort(embedded, axis=-1, kind="stable") @ order ** np.arange(order)
    seen, numbered = np.unique(codes, return_inverse=True)
    counts = [np.bincount(row, minlength=len(seen)) for row in numbered.reshape(codes.shape)]
    options = {"order": order, "delay": delay}
    expected = [jensenshannon(p, q, base=2) ** 2 for p, q in combinations(counts, 2)]
    assert_allclose(features("ordinal_js", x, **options)[0][0], expected, **EXACT)
    bits = stats.entropy(counts, base=2, axis=1)
    assert_allclose(features("permutation_entropy", x, **options)[0][0], bits, **EXACT)


def test_entropy_and_complexity_equal_ordpy(trials):
    import ordpy

    x = trials[0].transpose(1, 0, 2).reshape(1, 19, -1)[:, :4]
    x = x + np.arange(x.shape[-1]) * 1e-15  # ordpy leaves the order of ties to NumPy's sort
    expected = np.array([ordpy.complexity_entropy(row, dx=5) for row in x[0]])
    entropy = features("permutation_entropy", x, order=5, normalize=True)[0][0]
    assert_allclose(entropy, expected[:, 0], **EXACT)
    assert_allclose(features("statistical_complexity", x, order=5)[0][0], expected[:, 1], **EXACT)


@given(st.sampled_from([2, 6, 720]), st.integers(2, 5000), st.integers(0, 999))
def test_complexity_equals_its_formula_in_scipy(n, total, seed):
    random = np.random.default_rng(seed)
    counts = random.multinomial(total, random.dirichlet(np.full(n, 0.3), 4)).astype(np.uint32)
    counts[0] = np.eye(n)[seed % n] * total
    gaps = jensenshannon(counts, np.ones(counts.shape), axis=1) ** 2
    expected = stats.entropy(counts, base=n, axis=1) * np.nan_to_num(gaps) / gaps[0]
    found = statistical_complexity(counts, total)
    assert_allclose(found, expected, **EXACT)
    assert found[0] == 0


def test_permutation_entropy_of_bandt_and_pompes_example():
    x = np.array([[4, 7, 9, 10, 6, 11, 3]]) * 1e-6
    bits = features("permutation_entropy", x, order=3)[0][0, 0]
    assert bits == pytest.approx(-0.8 * math.log2(0.4) - 0.2 * math.log2(0.2))


@pytest.mark.parametrize("filtered", [False, True])
def test_mvar_measures_equal_scot(trials, data_dir, monkeypatch, filtered):
    import scipy

    for name in ("shape", "cov", "zeros"):
        monkeypatch.setattr(scipy, name, getattr(np, name), raising=False)
    from scot.connectivity import Connectivity
    from scot.var import VAR

    x = trials[0]
    if filtered:  # Oversampled and smooth, so the regressors are nearly collinear.
        sos = signal.butter(4, [1, 50], "bandpass", fs=500, output="sos")
        x = cut(signal.sosfiltfilt(sos, scalp(data_dir / "eegmat/Subject00_2.edf")[0]), 9, 330)[6:]
    step = 500 / 127  # SCoT's frequencies for nfft=64
    inside = (np.arange(64) * step >= 1) & (np.arange(64) * step < 50)
    models = [VAR(5).fit((window.T - window.mean(axis=1)).T * 1e6) for window in x]
    peers = [Connectivity(model.coef, model.rescov, nfft=64) for model in models]
    for plugin, power in (("dtf", 2), ("pdc", 1), ("gpdc", 1)):
        spectra = [getattr(peer, plugin.upper())()[..., inside] ** power for peer in peers]
        values, names, _ = features(plugin, x, *trials[1:], resolution=step)
        assert (len(names), names[1]) == (361, f"{plugin}/Fp1>Fp2")
        expected = np.mean(spectra, axis=-1).transpose(0, 2, 1).reshape(len(x), -1)
        assert_allclose(values, expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize("referenced", [False, True])
def test_mvar_fit_equals_numpys_minimum_norm_solution(trials, referenced):
    x = trials[0] - referenced * trials[0].mean(axis=1, keepdims=True)
    model = fit_mvar(x, 3)
    for index, window in enumerate(x - x.mean(axis=-1, keepdims=True)):
        past = np.vstack([window[:, 3 - lag : -lag] for lag in (1, 2, 3)]).T
        expected = np.linalg.lstsq(past, window[:, 3:].T, rcond=1e-12)[0]
        assert_allclose(model.coefficients[index].reshape(57, 19), expected, rtol=0, atol=1e-6)
        assert_allclose(model.noise[index], (window[:, 3:].T - past @ expected).var(axis=0), 1e-6)
    assert model.deficient.tolist() == [referenced] * 3


def test_aic_order_equals_statsmodels(motor):
    from statsmodels.tsa.api import VAR

    orders = []
    for window in cut(motor[0][0] * 1e6, 4, 500):
        window = window - window.mean(axis=1, keepdims=True)
        scores = VAR(window.T).select_order(10, trend="n").ics["aic"]
        orders.append(1 + np.argmin(scores))
        assert aic_order(window, 10) == orders[-1]
        chosen = features("gpdc", window * 1e-6, order="aic")[0]
        assert_allclose(chosen, features("gpdc", window * 1e-6, order=int(orders[-1]))[0], **EXACT)
    assert min(orders) > 1


@pytest.mark.parametrize("n", [2, 7, 33])
def test_mvar_spectra_equal_numpys_inverse(n):
    random = np.random.default_rng(n)
    coefficients = random.normal(size=(2, 3, n, n))  # no diagonal dominates, so pivots move
    model = Mvar(coefficients, random.uniform(1, 9, (2, n)), *np.zeros((2, 2), bool))
    frequencies = np.arange(75) / 150
    waves = np.exp(-2j * np.pi * np.outer(frequencies, [1, 2, 3]))
    a = np.eye(n) - np.einsum("fl,wlst->wfst", waves, coefficients)
    h, scaled = np.abs(np.linalg.inv(a)) ** 2, np.abs(a) ** 2 / model.noise[:, None, None]
    assert_allclose(dtf(model, frequencies), (h / h.sum(2, keepdims=True)).mean(1), **EXACT)
    expected = np.sqrt(scaled / scaled.sum(3, keepdims=True)).mean(1)
    assert_allclose(gpdc(model, frequencies), expected, **EXACT)
    walk = Mvar(np.eye(n)[None, None], np.ones((1, n)), *np.zeros((2, 1), bool))  # singular at 0 Hz
    assert_allclose(dtf(walk, frequencies)[0], np.eye(n), **EXACT)
