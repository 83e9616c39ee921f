"""What a perturbation did, against its control."""

import numpy as np
import pytest
from scipy import stats

from genecircuit.infer.changes import _log_densities
from genecircuit.infer.responses import _delay


def test_a_shifted_course_is_late_and_a_flat_one_is_not_early():
    times = np.linspace(0, 40, 21)[:, None]
    control, shifted = (1 - np.exp(-np.maximum(times - start, 0) / 4) for start in (2, 8))
    assert _delay(times[:, 0], shifted, control) == pytest.approx(6)
    flat = 0.01 * np.random.default_rng(0).normal(size=times.shape)
    assert _delay(times[:, 0], flat, control) == 0


def test_the_log_density_is_a_normal_one_without_its_constant():
    rng = np.random.default_rng(0)
    root, values = rng.normal(size=(4, 4)), rng.normal(size=4)
    covariance = root @ root.T + np.eye(4)
    exact = stats.multivariate_normal(cov=covariance).logpdf(values)
    assert _log_densities(values, covariance[None])[0] == pytest.approx(
        exact + 2 * np.log(2 * np.pi)
    )
