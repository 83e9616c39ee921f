"""Registration: the shift and stretch that lay each embryo onto the others of its age.

With positions as shares of the length, from its middle, a nucleus at x moves to

    x + shift + stretch · x.

Each embryo in turn takes the pair that maximises its log-posterior,

    − n/2 · Σ over its genes of log(1 − r²)  −  (shift / 0.03)² / 2  −  (stretch / 0.05)² / 2,

where r is the correlation of its profile with the mean of the other embryos, and n is the number of
independent values in a profile. So a staining's scale and background do not matter. Aligning each
to the others in turn is called congealing (Learned-Miller 2006).

Noise can be aligned too, and would add up to a pattern. So an embryo moves only if one of its genes
then agrees closely with the others, and a class only if some embryo gains more than noise would.
"""

import itertools
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Array, Floats, Integers

# These were set on planted embryos (docs/methods/data.md).
FEWEST_POSITIONS = 20  # of an embryo, for its profile to be aligned
_MOST_BINS = 120
_BINS_PER_VALUE = 4  # so many bins of a smoothed profile count as one independent value
_PRIOR_SD = np.array([0.03, 0.05])  # of the shift and the stretch
_SPACING = np.array([0.008, 0.025])  # of the candidates for them, in the first search
_CANDIDATES = 15, 6  # to either side of 0
_ZOOMS = 3  # finer searches around the best candidate
_WIDE_ROUNDS, _ROUNDS = 3, 5
_UNEXPLAINED = 0.005  # the least 1 − r², so that one smooth gene cannot outweigh all the others
_AGREEING = 0.5  # the least r² of an aligned embryo's best gene
_SIGNIFICANT = 5.0  # a gain in log-posterior that noise does not give


class Registration(NamedTuple):
    places: Floats  # of the values, after it
    is_aligned: Array  # by embryo: whether it agrees with the others. If not, it has not moved.


def register(places: Floats, values: Floats, embryos: Integers, genes: Integers) -> Registration:
    """Align the embryos of one age. The arrays have an entry for each value.

    `embryos` and `genes` count from 0. A value of NaN moves with its embryo, and has no say. The
    mean shift and stretch are 0, so each feature keeps its mean position.
    """
    middle, length = (places.max() + places.min()) / 2, np.ptp(places) or 1
    x = (places - middle) / length
    alignment = _Alignment(_profiles(x, values, embryos, genes))
    for number in range(_ROUNDS):
        alignment.improve(is_wide=number < _WIDE_ROUNDS)
    is_aligned = alignment.drop_disagreeing()
    shift, stretch = alignment.warps[embryos].T * alignment.is_significant()
    return Registration(places + length * (shift + stretch * x), is_aligned)


def _profiles(x: Floats, values: Floats, embryos: Integers, genes: Integers) -> Floats:
    """Return smoothed values on even positions as [embryo, gene, bin], with NaN where unknown."""
    shape = embryos.max() + 1, genes.max() + 1
    known = np.flatnonzero(np.isfinite(values))
    stainings = np.ravel_multi_index((embryos[known], genes[known]), shape)
    order = np.argsort(stainings, kind="stable")
    numbers, firsts = np.unique(stainings[order], return_index=True)
    rows_by_staining = np.split(known[order], firsts[1:])
    counts = [len(np.unique(x[rows])) for rows in rows_by_staining]
    bins = int(np.clip(np.median(counts), FEWEST_POSITIONS, _MOST_BINS))
    grid = np.linspace(-0.5, 0.5, bins)
    profiles = np.full((*shape, bins), np.nan)
    for number, rows, count in zip(numbers, rows_by_staining, counts, strict=False):
        if count >= FEWEST_POSITIONS:
            profiles[np.unravel_index(number, shape)] = _smoothed(x[rows], values[rows], grid)
    return profiles


def _smoothed(x: Floats, values: Floats, grid: Floats) -> Floats:
    nearest = np.round((x - grid[0]) / (grid[1] - grid[0]))
    _, bins, counts = np.unique(nearest, return_inverse=True, return_counts=True)
    mean_x, means = np.bincount(bins, x) / counts, np.bincount(bins, values) / counts
    profile = np.pad(np.interp(grid, mean_x, means), 1, mode="edge")
    profile = np.convolve(profile, [0.25, 0.5, 0.25], "valid")
    index = np.arange(len(grid))
    return np.where((nearest.min() <= index) & (index <= nearest.max()), profile, np.nan)


class _Alignment:
    """The embryos' profiles, and their present `warps` as [embryo, shift or stretch]."""

    def __init__(self, profiles: Floats) -> None:
        self._profiles = profiles
        self._grid = np.linspace(-0.5, 0.5, profiles.shape[2])
        self._independent = len(self._grid) / _BINS_PER_VALUE
        self._members = list(range(len(profiles)))  # those that make up the mean
        self.warps = np.zeros((len(profiles), 2))
        self._warped = profiles.copy()
        self._centre()

    def improve(self, *, is_wide: bool) -> None:
        """Give each embryo its best warp: the best of all, or else the best near its own."""
        for embryo in self._members:
            searches = [_lattice(2, 2) * _SPACING / 3**zoom for zoom in range(1, _ZOOMS + 1)]
            best = self.warps[embryo]
            if is_wide:
                best = np.zeros(2)
                searches.insert(0, _lattice(*_CANDIDATES) * _SPACING)
            for steps in searches:
                candidates = best + steps
                best = candidates[self._log_posterior(embryo, candidates).argmax()]
            self._add(embryo, -1)
            self._move(embryo, best)
            self._add(embryo, 1)
        self._centre()

    def drop_disagreeing(self) -> Array:
        """Put back the embryos that still differ from the others. Say of each whether it agrees."""
        # A short profile needs more, since it correlates by chance.
        needed = max(_AGREEING, 1 - np.exp(-2 * _SIGNIFICANT / self._independent))
        agrees = np.array(
            [self._squared_correlations(e, self.warps[[e]]).max() >= needed for e in self._members]
        )
        if not agrees.all():
            self._members = np.flatnonzero(agrees).tolist()
            self.warps[~agrees] = 0
            self._centre()
            self.improve(is_wide=False)
        return agrees

    def is_significant(self) -> bool:
        """Say whether any embryo fits clearly better where it is now than where it lay."""
        for embryo in self._members:
            before, after = self._log_posterior(embryo, np.array([[0, 0], self.warps[embryo]]))
            if after - before > _SIGNIFICANT:
                return True
        return False

    def _log_posterior(self, embryo: int, warps: Floats) -> Floats:
        unexplained = 1 - self._squared_correlations(embryo, warps) + _UNEXPLAINED
        log_likelihood = -self._independent / 2 * np.log(unexplained).sum(axis=1)
        return np.asarray(log_likelihood - ((warps / _PRIOR_SD) ** 2).sum(axis=1) / 2)

    def _squared_correlations(self, embryo: int, warps: Floats) -> Floats:
        """Return r² with the others' mean, as [warp, gene]. It is 0 where r is not positive."""
        warped = self._warped[embryo]
        counts = self._counts - np.isfinite(warped)
        sums = self._sums - np.nan_to_num(warped)
        moved = self._grid + warps[:, :1] + warps[:, 1:] * self._grid
        correlations = np.zeros((len(warps), len(warped)))
        for gene, profile in enumerate(self._profiles[embryo]):
            is_known, is_covered = np.isfinite(profile), counts[gene] > 0
            if is_known.any() and is_covered.any():
                mean = sums[gene, is_covered] / counts[gene, is_covered]
                expected = np.interp(moved[:, is_known], self._grid[is_covered], mean)
                correlations[:, gene] = _standardised(expected) @ _standardised(profile[is_known])
        return np.maximum(correlations, 0) ** 2

    def _centre(self) -> None:
        """Change all warps alike, so that the mean of their inverses moves nothing."""
        self._sums = np.zeros(self._profiles.shape[1:])
        self._counts = np.zeros(self._profiles.shape[1:])
        if not self._members:
            return
        shifts, stretches = self.warps[self._members].T
        scale = np.mean(1 / (1 + stretches))
        offset = np.mean(shifts / (1 + stretches))
        for embryo, shift, stretch in zip(self._members, shifts, stretches, strict=True):
            self._move(embryo, np.array([scale * shift - offset, scale * (1 + stretch) - 1]))
            self._add(embryo, 1)

    def _move(self, embryo: int, warp: Floats) -> None:
        self.warps[embryo] = shift, stretch = warp
        origins = (self._grid - shift) / (1 + stretch)
        for warped, profile in zip(self._warped[embryo], self._profiles[embryo], strict=True):
            warped[:] = np.interp(origins, self._grid, profile)

    def _add(self, embryo: int, sign: int) -> None:
        self._sums += sign * np.nan_to_num(self._warped[embryo])
        self._counts += sign * np.isfinite(self._warped[embryo])


def _lattice(shifts: int, stretches: int) -> Floats:
    """Return all pairs of whole numbers up to these sizes, as [pair, 2]."""
    steps = range(-shifts, shifts + 1), range(-stretches, stretches + 1)
    return np.array(list(itertools.product(*steps)), float)


def _standardised(values: Floats) -> Floats:
    """Scale along the last axis to mean 0 and length 1. Constant values become 0."""
    centred = values - values.mean(axis=-1, keepdims=True)
    length = np.linalg.norm(centred, axis=-1, keepdims=True)
    is_varied = length > 1e-9 * np.abs(values).max(initial=0)
    return np.asarray(centred / np.where(is_varied, length, np.inf))
