import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eegrig.api import fit_microstates
from eegrig.core.data import Recording, SignalInfo, Span
from eegrig.core.errors import EegrigWarning, InputError
from eegrig.plugins.workload import compare_state_counts
from eegrig.plugins.workload.microstates.clustering import converge
from support.workload import NAMES, planted, real_eeg


def recovery(found, truth):
    """The worst, over the true maps, of |r| with the best found one."""
    return np.abs(np.corrcoef(truth, found)[: len(truth), len(truth) :]).max(axis=1).min()


@given(st.integers(0, 10_000), st.integers(2, 6), st.integers(12, 64))
def test_planted_maps_are_recovered(seed, n_states, n_channels):
    data, maps, _ = planted(3000, n_states, n_channels, seed=seed)
    model = fit_microstates(data, n_states=n_states, restarts=10, seed=seed)
    assert recovery(model.maps, maps) > 0.99
    np.testing.assert_allclose(np.linalg.norm(model.maps, axis=1), 1)
    np.testing.assert_allclose(model.maps.sum(axis=1), 0, atol=1e-12)


def test_maps_weaker_than_a_twentieth_of_the_variance_are_still_found():
    data, maps, labels = planted(5000, noise=0.002)
    data *= np.where(labels == 0, 1, 0.1)
    assert recovery(fit_microstates(data).maps, maps) > 0.99


@pytest.mark.parametrize(
    ("file", "n_channels", "n_states"),
    [
        ("eegmmidb/S001/S001R02.edf", 63, 4),
        ("eegmmidb/S002/S002R03.edf", 63, 4),
        ("eegmat/Subject00_2.edf", 19, 4),
        ("eegmat/Subject03_1.edf", 19, 7),
    ],
)
def test_real_eeg_is_explained_as_well_as_by_pycrostates(data_dir, file, n_channels, n_states):
    import mne
    from pycrostates.cluster import ModKMeans
    from pycrostates.io import ChData

    data = real_eeg(data_dir / file, n_channels)[:, 1000:7000]
    peer = ModKMeans(n_states, n_init=10, random_state=0)
    peer.fit(ChData(data, mne.create_info(n_channels, 160, "eeg")), n_jobs=1, verbose="error")
    model = fit_microstates(data, n_states)
    assert model.explained_variance >= peer.GEV_ - 0.002

    fits = (model.maps @ data) ** 2
    assert model.explained_variance == pytest.approx(fits.max(axis=0).sum() / (data**2).sum())
    for state, found in enumerate(model.maps):
        members = data[:, fits.argmax(axis=0) == state]
        leading = np.linalg.eigh(members @ members.T)[1][:, -1]
        assert abs(leading @ found) == pytest.approx(1, abs=1e-9)


def test_reference_polarity_unit_and_memory_layout_do_not_matter():
    data = planted()[0]
    kept = data.copy()
    expected = fit_microstates(data).maps
    common = np.random.default_rng(0).normal(0, 1e-4, data.shape[1])
    for same in (data + common, -data, data * 1e6, np.asfortranarray(data), data.astype("f4")):
        np.testing.assert_allclose(fit_microstates(same).maps, expected, atol=1e-6)
    np.testing.assert_array_equal(data, kept)


def test_a_seed_gives_the_same_maps_on_any_thread():
    noise = np.random.default_rng(0).normal(size=(12, 1500))
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda seed: fit_microstates(noise, seed=seed).maps, [1, 1, 1, 2]))
    assert np.array_equal(found[0], found[1]) and np.array_equal(found[0], found[2])
    assert not np.allclose(found[0], found[3])


@pytest.mark.parametrize("clustering", ["modified", "kmeans", "fuzzy"])
def test_more_states_than_the_data_has_leave_defined_maps(clustering):
    _, maps, labels = planted(n_states=2)
    data = np.hstack([maps[labels].T, np.zeros((19, 300))])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Number of distinct clusters")
        model = fit_microstates(data, 5, clustering=clustering)
    np.testing.assert_allclose(np.linalg.norm(model.maps, axis=1), 1)
    assert model.explained_variance == pytest.approx(1)
    assert np.isfinite(model.statistics(data, 100).duration).all()


@settings(max_examples=200)
@given(st.integers(0, 999), st.integers(3, 9), st.integers(1, 9), st.integers(0, 40))
def test_tiny_coarse_and_lopsided_data_gives_unit_maps(seed, n_channels, n_states, extra):
    rng = np.random.default_rng(seed)
    data = rng.integers(-1, 2, (n_channels, n_states + extra)) * 1e-6
    data *= 10.0 ** rng.integers(-3, 4, data.shape[1]) if seed % 2 else 1
    data[0, 0] = 5e-6
    data += rng.normal(0, 4e-3, (n_channels, 1)) * (seed % 3 == 0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EegrigWarning)
        model = fit_microstates(data, n_states, restarts=2, seed=seed)
    np.testing.assert_allclose(np.linalg.norm(model.maps, axis=1), 1)
    assert 1 / n_channels <= model.explained_variance <= 1
    assert set(model.labels(data, smooth=True)) <= set(range(n_states))


def test_an_empty_cluster_starts_again_from_the_worst_fitted_sample():
    data, maps, _ = planted(n_states=3, noise=0.01)
    assert recovery(converge(data, maps[[0, 0, 0]]), maps) > 0.99


@pytest.mark.parametrize("clustering", ["kmeans", "fuzzy"])
def test_plain_and_fuzzy_clustering_tell_polarities_apart(clustering):
    rng = np.random.default_rng(0)
    maps = planted(n_states=2)[1]
    centres, truth = 1e-5 * np.vstack([maps, -maps]), rng.integers(4, size=800)
    data = centres[truth].T + rng.normal(0, 3e-7, (19, 800))
    model = fit_microstates(data, clustering=clustering)
    np.testing.assert_allclose(model.centroids[model.labels(data)], centres[truth], atol=2e-7)
    memberships = model.memberships(data)
    np.testing.assert_allclose(memberships.sum(axis=0), 1)
    np.testing.assert_array_equal(memberships.argmax(axis=0), model.labels(data))


def test_fuzzy_centroids_satisfy_bezdeks_equations():
    data = planted(n_states=2)[0]
    data -= data.mean(axis=0)
    centroids = fit_microstates(data, clustering="fuzzy", fuzziness=1.5).centroids
    distances = np.linalg.norm(data - centroids[:, :, None], axis=1)
    weights = (1 / ((distances[:, None] / distances) ** (2 / 0.5)).sum(axis=1)) ** 1.5
    np.testing.assert_allclose(weights @ data.T / weights.sum(1)[:, None], centroids, atol=1e-9)


def test_fuzzy_centroids_of_real_eeg_stay_apart(data_dir):
    data = real_eeg(data_dir / "eegmat/Subject07_1.edf", 19)[:, :8000]
    fuzzy, plain = (fit_microstates(data, restarts=2, clustering=c) for c in ("fuzzy", "kmeans"))
    assert recovery(fuzzy.maps, plain.maps) > 0.95
    assert fuzzy.explained_variance == pytest.approx(plain.explained_variance, abs=0.02)


@pytest.mark.parametrize("n_states", [3, 5])
def test_the_number_of_states_is_chosen(n_states):
    data = planted(n_states=n_states)[0]
    assert len(fit_microstates(data, "auto").maps) == n_states
    counts = compare_state_counts(data[:7], range(2, 9))
    assert [count.n_states for count in counts] == [2, 3, 4, 5]
    assert all(count.explained_variance <= count.eigenvalue_share for count in counts)


def test_a_recording_is_fitted_on_its_good_eeg():
    data, maps, _ = planted()
    data[0, 100:200] = 1
    info = SignalInfo.from_labels([*NAMES, "ECG"], 100)
    recording = Recording.from_array(np.vstack([data, data[:1] + 1]), info, bads=[Span(100, 200)])
    model = fit_microstates(recording, peaks=True)
    assert model.ch_names == tuple(NAMES)
    assert recovery(model.maps, maps) > 0.99


def test_windows_are_fitted_together():
    data = planted()[0]
    windows = np.stack(np.split(data, 4, axis=1))
    np.testing.assert_array_equal(fit_microstates(windows).maps, fit_microstates(data).maps)


def test_a_flat_channel_is_named():
    data = planted()[0]
    data[4] = 0
    with pytest.warns(EegrigWarning, match="flat.*Fz"):
        assert np.isfinite(fit_microstates(data, ch_names=NAMES).maps).all()


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (np.zeros((8, 100)), {}, "flat"),
        (np.ones((8, 1)) * np.arange(100), {}, "same on every channel"),
        (np.eye(8)[:, :3], {}, "3 samples are too few"),
        (np.eye(2), {}, "need 3"),
        (np.ones((5000, 8)), {}, r"must be \(channels, times\)"),
        (np.full((8, 9), np.nan), {}, "NaN"),
        (np.eye(8), {"n_states": 0}, "n_states"),
        (np.eye(8), {"clustering": "fuzy"}, "Did you mean 'fuzzy'"),
        (np.eye(8), {"ch_names": ["Cz"]}, "1 channel names for 8"),
    ],
)
def test_what_cannot_be_fitted_is_refused(data, options, message):
    with pytest.raises(InputError, match=message):
        fit_microstates(data, **options)
