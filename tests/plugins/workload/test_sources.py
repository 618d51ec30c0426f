import numpy as np
import pytest

from eegrig.api import extract
from eegrig.core.channels import MONTAGES
from eegrig.core.errors import EegrigWarning, InputError
from eegrig.plugins.workload import SphereModel, loreta
from eegrig.plugins.workload.sources import OCTANTS, lead_field, template_model
from support.workload import NAMES, planted

CAP = MONTAGES["bci2000_64"]


def mne_lead_field(model, dipoles):
    """MNE's potentials for dipoles (in radii) in one layer: ``(electrodes, dipoles, 3)``."""
    import mne

    names = list(model.ch_names)
    sites = dict(zip(names, model.electrodes * model.radius, strict=True))
    info = mne.create_info(names, 100, "eeg")
    info.set_montage(mne.channels.make_dig_montage(sites, coord_frame="head"), verbose="error")
    with mne.use_log_level("error"):
        # MNE insists on two shells; with one conductivity they are a single layer.
        sphere = mne.make_sphere_model(
            (0, 0, 0), model.radius, relative_radii=(0.999, 1), sigmas=(0.185, 0.185)
        )
        grid = {"rr": dipoles * model.radius, "nn": np.tile([0.0, 0, 1], (len(dipoles), 1))}
        space = mne.setup_volume_source_space(pos=grid)
        forward = mne.make_forward_solution(info, None, space, sphere, meg=False)
    return forward["sol"]["data"].reshape(len(names), len(dipoles), 3)


def test_the_lead_field_is_mnes():
    model = template_model(CAP)
    expected = mne_lead_field(model, model.voxels)
    found = lead_field(model.electrodes * model.radius, model.voxels * model.radius)
    for ours, theirs in (found, expected), (model.gain, expected - expected.mean(axis=0)):
        errors = np.linalg.norm(ours - theirs, axis=0) / np.linalg.norm(theirs, axis=0)
        assert errors.max() < 1e-3


def test_the_inverse_is_the_formulas():
    model, d = SphereModel(NAMES, step=0.35), 0.35
    eye = np.eye(len(model.voxels))
    a1 = np.isclose(np.linalg.norm(model.voxels[:, None] - model.voxels, axis=2), d) / 6
    a0 = (eye + np.diag(1 / a1.sum(axis=1))) @ a1 / 2
    b = 6 / d**2 * np.kron(a0 - eye, np.eye(3))
    omega = np.diag(np.sqrt((model.gain**2).sum(axis=(0, 2))).repeat(3))
    k = model.gain.reshape(19, -1)
    spread = np.linalg.solve(omega @ b.T @ b @ omega, k.T)
    expected = spread @ np.linalg.pinv(k @ spread, rcond=1e-12)
    found = model.inverse.transpose(1, 0, 2).reshape(-1, 19)
    np.testing.assert_allclose(found, expected, atol=1e-7 * np.abs(expected).max())
    np.testing.assert_allclose(k @ found, np.eye(19) - 1 / 19, atol=1e-8)


@pytest.mark.parametrize(
    ("montage", "documented"),
    [
        ("bci2000_64", (19, 42, 0.71, 0.92)),
        ("ten_twenty_19", (35, 81, 0.51, 0.87)),
        ("emotiv_14", (38, 79.5, 0.63, 0.81)),
    ],
)
def test_localisation_error_in_the_upper_hemisphere(montage, documented, capsys):
    """The dipoles lie off the grid, and their potentials come from MNE."""
    model, rng = template_model(MONTAGES[montage]), np.random.default_rng(0)
    dipoles = rng.uniform([-1, -1, 0], 1, (1500, 3))
    dipoles = dipoles[np.linalg.norm(dipoles, axis=1) < 0.87]
    fields = np.einsum("eda,da->ed", mne_lead_field(model, dipoles), rng.normal(size=dipoles.shape))
    peaks = model.voxels[model.moments(1e-8 * fields).argmax(axis=0)]
    errors = np.linalg.norm(peaks - dipoles, axis=1)
    truth = (dipoles > 0) @ [4, 2, 1]
    octants = np.array(
        [model.localise(1e-8 * field[:, None]).dominant.argmax() for field in fields.T]
    )
    mean, high, worst = 1000 * model.radius * np.r_[errors.mean(), np.quantile(errors, [0.95, 1])]
    with capsys.disabled():
        print(
            f"\nLORETA, {montage}, {len(dipoles)} simulated dipoles: mean error {mean:.0f} mm,"
            f" 95% within {high:.0f} mm, worst {worst:.0f} mm;"
            f" {np.mean(octants == truth):.0%} in the right octant"
        )
    assert (mean, high) == pytest.approx(documented[:2], abs=1)
    right = np.mean(octants == truth), np.mean(octants // 2 == truth // 2)
    assert right == pytest.approx(documented[2:], abs=0.01)


@pytest.mark.parametrize(
    ("channel", "octant"),
    [("F3", "left_front"), ("F4", "right_front"), ("P3", "left_back"), ("P4", "right_back")],
)
def test_a_dipole_under_an_electrode_dominates_its_octant(channel, octant):
    model = template_model(CAP)
    site = model.electrodes[CAP.index(channel)]
    field = lead_field(model.electrodes, 0.7 * site[None])[:, 0] @ site
    features = extract("loreta", 1e-6 * field[:, None] * np.cos(np.arange(300)), 100, CAP)
    assert features.values[0, features.names.index(f"loreta/{octant}_upper")] == 1


def test_the_grid_favours_no_octant_and_spans_pool():
    data = planted(600)[0]
    whole, pooled = loreta(data, NAMES), loreta(data[:, :70], NAMES) + loreta(data[:, 70:], NAMES)
    assert len(set(np.bincount((whole.voxels > 0) @ [4, 2, 1]))) == 1
    assert list(whole.shares) == list(OCTANTS) and sum(whole.shares.values()) == pytest.approx(1)
    assert pooled.shares == whole.shares
    np.testing.assert_allclose(pooled.density, template_model(tuple(NAMES)).moments(data).mean(1))
    assert len(whole.plot().axes) == 11


def test_channels_without_positions():
    data, unnamed = planted(50)[0], [f"E{n}" for n in range(19)]
    with pytest.warns(EegrigWarning, match="no known position: E0"):
        found = loreta(np.vstack([data, data[:1]]), [*NAMES, "E0"])
    np.testing.assert_allclose(found.density, loreta(data, NAMES).density)
    with pytest.raises(InputError, match="8 or more channels with known positions"):
        extract("loreta", data, 100, unnamed)
    measured = SphereModel(unnamed, electrodes=90 * template_model(tuple(NAMES)).electrodes)
    np.testing.assert_allclose(measured.localise(data).density, found.density)
