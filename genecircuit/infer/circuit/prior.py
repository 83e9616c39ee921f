"""The prior of one gene's parameters, in coordinates z of order 1.

A link's z is its effect: how far it moves u at its regulator's maximum. R and λ are logarithms.

    (mixing · z − centre) / spread  ~  Student's t with 4 degrees of freedom, in each row

The heavy tails let data overrule it. `mixing` is the identity, except that the threshold's row is
the mean of u, and that of R is log(R/λ).
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from genecircuit.arrays import Floats, Integers
from genecircuit.model import Space
from genecircuit.model.parameters import LINKS

Subset = tuple[int, ...]  # the optional parameters that are not 0, in order

FREEDOM = 4
_LOG_PEAK = math.lgamma((FREEDOM + 1) / 2) - math.lgamma(FREEDOM / 2) - math.log(FREEDOM / 2) / 2
# The spreads. The method was chosen on planted networks, whose effects are 2 to 5.
EFFECT = 2.0  # of a link
_PUSH = 2.5
_USUAL_U = 1.8  # of u, with every regulator at its mean
_READOUTS = {"scale": (1.0, 0.5), "background": (0.0, 0.2)}  # their centres and spreads
_HEADROOM = 0.2  # log(R/λ) less the log of the gene's highest level
_HEADROOM_SPREAD = 0.7


class GenePrior:
    """`regulators` is [point, source]: the gene itself, the inputs, then Bicoid."""

    def __init__(self, space: Space, regulators: Floats, highest: float) -> None:
        kinds = space.kinds
        self.is_link = np.isin(kinds, LINKS)
        is_push = kinds == "push"
        self.is_log = np.isin(kinds, ("R", "lambda"))
        levels = regulators[:, space.index[self.is_link] - 1]  # R is the first flat parameter
        reach = np.abs(levels).max(axis=0, initial=0)
        self.unit = np.where(is_push | (kinds == "h"), 1, space.unit)
        self.unit[self.is_link] = 1 / np.where(reach > 1e-100, reach, 1)
        least_rate = np.maximum(space.low, 1e-6 * space.high)
        self.low = self.z(np.where(self.is_log, least_rate, space.low))
        self.high = self.z(space.high)
        self.is_effect = self.is_link | is_push
        self.optional = np.flatnonzero(self.is_effect & (space.low <= 0) & (space.high >= 0))
        self._always = np.setdiff1d(np.arange(space.size), self.optional).tolist()
        self.threshold = np.flatnonzero(kinds == "h")  # none if it is fixed
        self._mean_u = np.zeros(space.size)  # for a unit of each z
        self._mean_u[self.is_link] = levels.mean(axis=0) * self.unit[self.is_link]

        # Row j of `mixing` · z is expected at `centre[j]`, give or take `spread[j]`.
        mixing = np.eye(space.size)
        centre = np.where(self.is_effect, 0, (self.low + self.high) / 2)
        self.spread = np.select(
            [self.is_link, is_push], [EFFECT, _PUSH], (self.high - self.low) / 3
        )
        for kind, (usual, spread) in _READOUTS.items():
            centre[kinds == kind], self.spread[kinds == kind] = usual, spread
        mixing[self.threshold] += self._mean_u
        centre[self.threshold], self.spread[self.threshold] = 0, _USUAL_U
        if self.is_log.sum() == 2:
            synthesis, decay = np.flatnonzero(self.is_log)
            mixing[synthesis, decay] = -1
            centre[synthesis] = math.log(highest) + _HEADROOM
            self.spread[synthesis] = _HEADROOM_SPREAD
        self.usual = self.clipped(np.linalg.solve(mixing, centre).astype(float))
        self.slopes = mixing / self.spread[:, None]
        self.offsets = centre / self.spread
        below_high, below_low = special.stdtr(FREEDOM, [self.high, self.low] / self.spread)
        mass = np.where(self.is_effect, np.maximum(below_high - below_low, 1e-300), 1)
        self.log_height = _LOG_PEAK - np.log(self.spread * mass)  # times √2π, as Laplace needs

    def z(self, x: Floats) -> Floats:
        """Convert from the problem's units."""
        return np.where(self.is_log, np.log(np.maximum(np.abs(x), 1e-300)), x / self.unit)

    def x(self, z: Floats) -> Floats:
        """Convert to the problem's units."""
        return np.where(self.is_log, np.exp(z * self.is_log), z * self.unit)

    def clipped(self, z: Floats) -> Floats:
        return np.minimum(np.maximum(z, self.low), self.high)

    def active(self, subset: Sequence[int]) -> Integers:
        """Return the parameters that are fitted with this set of links."""
        return np.array(sorted([*self._always, *subset]), int)

    def lacking(self, subset: Subset) -> Integers:
        """Return the optional parameters that are not in the set."""
        return np.array([link for link in self.optional.tolist() if link not in subset], int)

    def restricted(self, z: Floats, subset: Subset) -> Floats:
        """Return z without the other links. The threshold makes up for their mean."""
        dropped = self.lacking(subset)
        z = z.copy()
        z[self.threshold] += self._mean_u[dropped] @ z[dropped]
        z[dropped] = 0
        return self.clipped(z)
