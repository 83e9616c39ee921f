"""The peaks of a pattern on any cells, and their topographic prominence.

Lower a water level over the pattern. Each peak emerges as an island, and at its key saddle that
island joins one with a higher peak, its parent. Its prominence is its height above that saddle. The
highest peak joins none, and is measured from the lowest cell.
"""

from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Array, Floats, Integers
from genecircuit.model.tissue import Pairs


class Peaks(NamedTuple):
    """Indices of cells, with an entry for each peak, in the order of the summits."""

    summit: Integers
    saddle: Integers
    parent: Integers  # its summit; or the peak's own, if it is the highest

    def prominence(self, values: Floats) -> Floats:
        return np.asarray(values[self.summit] - values[self.saddle])

    def take(self, chosen: Array) -> "Peaks":
        return Peaks(self.summit[chosen], self.saddle[chosen], self.parent[chosen])


def find_peaks(values: Floats, pairs: Pairs) -> Peaks:
    """Return all peaks. Cells that no pairs connect are separate patterns.

    Of equal values, the later cell counts as the higher.
    """
    by_rank = np.argsort(values, kind="stable")
    rank = np.argsort(by_rank)
    # From here on a cell is named by its rank.
    first, second = rank[pairs.first], rank[pairs.second]
    lower, upper = np.minimum(first, second), np.maximum(first, second)
    summit_of = _climbed(lower, upper, len(values))
    summits, lowest_cells = np.unique(summit_of, return_index=True)

    joined = {summit: summit for summit in summits.tolist()}  # a forest, for union–find
    saddles = dict(zip(joined, lowest_cells.tolist(), strict=True))
    parents = dict(joined)

    def island(summit: int) -> int:
        while joined[summit] != summit:
            joined[summit] = joined[joined[summit]]
            summit = joined[summit]
        return summit

    is_border = summit_of[lower] != summit_of[upper]
    borders = np.column_stack([lower, summit_of[lower], summit_of[upper]])[is_border]
    for saddle, one, other in borders[np.argsort(-borders[:, 0])].tolist():
        low, high = sorted((island(one), island(other)))
        if low != high:
            saddles[high] = min(saddles[high], saddles[low])  # so far, its island's lowest cell
            saddles[low] = saddle
            joined[low] = parents[low] = high
    ranks = np.array([list(joined), list(saddles.values()), list(parents.values())], np.int64)
    peaks = Peaks(*by_rank[ranks])
    return peaks.take(np.argsort(peaks.summit))


def _climbed(lower: Integers, upper: Integers, count: int) -> Integers:
    """Return the summit that each cell reaches by always stepping to its highest neighbour."""
    reached = np.arange(count)
    np.maximum.at(reached, lower, upper)
    while not np.array_equal(further := reached[reached], reached):
        reached = further
    return reached
