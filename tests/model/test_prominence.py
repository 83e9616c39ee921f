"""Topographic prominence."""

import numpy as np
import pytest
from scipy import signal

from genecircuit.model.prominence import find_peaks
from genecircuit.model.tissue import Pairs


@pytest.mark.parametrize("seed", range(10))
def test_along_a_row_the_prominences_are_scipys(seed):
    y = np.random.default_rng(seed).normal(size=80).cumsum()
    cells = np.arange(len(y))
    peaks = find_peaks(y, Pairs.plain(cells[:-1], cells[1:]))
    summits, found = signal.find_peaks(np.pad(y, 1, constant_values=y.min()), prominence=0)
    np.testing.assert_array_equal(peaks.summit, summits - 1)
    np.testing.assert_allclose(peaks.prominence(y), found["prominences"])


def test_on_a_sheet_the_key_saddle_is_the_highest_pass():
    heights = np.array([[9.0, 1, 7], [5, 4, 6], [0, 2, 3]]).ravel()
    grid = np.arange(9).reshape(3, 3)
    first = np.append(grid[:, :-1], grid[:-1])
    second = np.append(grid[:, 1:], grid[1:])
    peaks = find_peaks(heights, Pairs.plain(first, second))
    assert [heights[cells].tolist() for cells in peaks] == [[9, 7], [0, 4], [9, 9]]
