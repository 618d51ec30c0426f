import numpy as np
import pytest
from pyriemann.estimation import Covariances
from sklearn.covariance import OAS, EmpiricalCovariance, LedoitWolf

from eegrig.api import extract
from eegrig.core.errors import InputError
from support.workload import NAMES, planted

WINDOWS = np.stack(np.split(planted(600)[0], 3, axis=1))
UPPER = np.triu_indices(19)


@pytest.mark.parametrize(
    ("estimator", "peer"), [("oas", OAS), ("lwf", LedoitWolf), ("scm", EmpiricalCovariance)]
)
def test_covariances_are_pyriemanns_and_scikit_learns(estimator, peer):
    features = extract("covariance", WINDOWS, 100, NAMES, estimator=estimator)
    assert features.names[:2] == ["covariance/Fp1-Fp1", "covariance/Fp1-Fp2"]
    np.testing.assert_allclose(
        features.values, Covariances(estimator).transform(WINDOWS)[:, *UPPER]
    )
    np.testing.assert_allclose(features.values[1], peer().fit(WINDOWS[1].T).covariance_[UPPER])


def test_shrinkage_keeps_a_window_with_a_flat_channel_positive_definite():
    window = WINDOWS[0] * (np.arange(19) > 0)[:, None]
    matrix = np.zeros((19, 19))
    matrix[UPPER] = extract("covariance", window, 100, NAMES).values[0]
    assert np.linalg.eigvalsh(matrix, "U").min() > 0


def test_one_sample_is_refused():
    with pytest.raises(InputError, match="two samples"):
        extract("covariance", WINDOWS[..., :1], 100, NAMES)
