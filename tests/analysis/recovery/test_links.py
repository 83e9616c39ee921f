import numpy as np
import pytest

from genecircuit.analysis.recovery.links import average_precision


def test_average_precision_is_the_mean_precision_at_each_real_link():
    is_real = np.array([True, False, True, False])
    assert average_precision(np.array([0.9, 0.8, 0.7, 0.1]), is_real) == pytest.approx(5 / 6)


def test_ties_earn_only_the_share_of_real_links():
    assert average_precision(np.ones(4), np.array([True, False, False, False])) == 0.25
