"""Find the sets of links into a gene that hold its posterior.

    log P(set | data) = β · log p(data | set) + Σ_link in the set prior log-odds + constant

Stepwise climbs from several starts find the peaks. Then the most probable sets have all their
neighbours fitted in turn, as in Occam's window (Madigan and Raftery 1994). With few candidates that
comes to trying every set that matters.
"""

import math
from collections.abc import Iterable

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.infer.circuit.errors import blur, covariances, rarer_kinds
from genecircuit.infer.circuit.laplace import SubsetFit, fit_subset, with_one_more
from genecircuit.infer.circuit.mode import ModeFinder
from genecircuit.infer.circuit.model import GeneModel
from genecircuit.infer.circuit.noise import NoiseModel
from genecircuit.infer.circuit.prior import Subset
from genecircuit.infer.circuit.replicates import floors
from genecircuit.infer.posterior import OutOfTimeError
from genecircuit.system.child import Stop

# β. The model is only roughly right, so its evidence counts for this much. It is the power at which
# the probabilities came true on planted networks.
TEMPERING_EXPONENT = 0.8
_FEW = 8  # candidates, up to which no neighbour is merely estimated
# Distances below the best set's log probability.
_WORTH_A_FIT = 2.5
_WORTH_A_VISIT = 5.0
_HOPELESS = 12.0


class SubsetSearch:
    """The sets of one gene that have been fitted or estimated so far.

    `log_odds` are each parameter's prior ones that it is not 0. It `is_outside` if it is a push, or
    the weight of an input that is no gene. With `blurs`, the errors include a blur along the row.
    """

    def __init__(
        self,
        model: GeneModel,
        log_odds: Floats,
        is_outside: Array,
        stop: Stop,
        *,
        blurs: bool = False,
    ) -> None:
        self._outside = {link for link in model.prior.optional.tolist() if is_outside[link]}
        self._finder = ModeFinder(model)
        self._log_odds = log_odds
        self._stop = stop
        self._floors = floors(model)
        self._blurs = blurs
        self.noise = self._noise_at(model.given, 1.0)
        self._fitted: dict[Subset, SubsetFit] = {}
        self._estimated: dict[Subset, SubsetFit] = {}
        self.best_score = -math.inf  # the best set's log probability

    @property
    def model(self) -> GeneModel:
        return self._finder.model

    @property
    def best(self) -> Subset:
        return max(self._fitted, key=self._score)

    def fits(self) -> dict[Subset, SubsetFit]:
        return self._estimated | self._fitted

    def log_probability(self, subset: Subset, evidence: float) -> float:
        """Return a set's log posterior probability, up to a constant."""
        return TEMPERING_EXPONENT * evidence + float(sum(self._log_odds[link] for link in subset))

    def multistart(
        self, rng: np.random.Generator, random_starts: int, stretch: float = 1.0
    ) -> None:
        """Climb from no links, outside ones alone, all links, and random sets.

        Then shape the noise by the best solution, widened by `stretch`, and climb again.
        """
        prior = self.model.prior
        generous = np.minimum(self.noise.usual + 2, self.noise.ceiling)
        blank = SubsetFit(0, prior.usual, 0 * prior.usual, generous)
        given = blank._replace(z=self.model.given, sizes=self.noise.usual)
        starts = {(): blank, _subset(self._outside): blank, _subset(prior.optional): given}
        chance = 1 / (1 + np.exp(-self._log_odds[prior.optional]))
        for _ in range(random_starts):
            starts.setdefault(_subset(prior.optional[rng.random(len(chance)) < chance]), blank)
        peaks = {self._climb(subset, near) for subset, near in starts.items()}
        self.noise = self._noise_at(self.mode(), stretch)
        self.restart(self.model, peaks)

    def mode(self) -> Floats:
        """Return the best set's z."""
        return self._fitted[self.best].z

    def log_joint(self) -> float:
        """Return the log probability of the best set and the data, in the data's units."""
        log_jacobian = self.model.points.size * math.log(self.model.level)
        evidence = self._fitted[self.best].evidence - log_jacobian
        return evidence + self.log_probability(self.best, 0)

    def restart(self, model: GeneModel, subsets: Iterable[Subset]) -> None:
        """Forget all but these, and climb from them under a model that is much like the last."""
        earlier = self._fitted
        self._fitted = {}
        self._estimated = {}
        self._finder = ModeFinder(model)
        self.best_score = -math.inf
        for subset in sorted(subsets):
            self._climb(subset, earlier[subset]._replace(sizes=self.noise.usual))

    def borrow(self, other: "SubsetSearch") -> None:
        """Climb from the best set of another hypothesis about the gene, with the same noise."""
        prior = self.model.prior
        best = other._fitted[other.best]
        values = self._best_values() | other._best_values()
        x = np.array([values[label] for label in self.model.space.labels])
        z = prior.clipped(prior.z(x))
        subset = _subset(prior.optional[z[prior.optional] != 0])
        known = self._fitted.pop(subset, None)
        self._climb(subset, SubsetFit(0, z, 0 * z, best.sizes))
        if known and known.evidence > self._fitted[subset].evidence:
            self._fitted[subset] = known

    def log_evidence(self) -> float:
        """Return the log evidence over all sets, up to a constant that the data alone decide."""
        scores = [self.log_probability(subset, fit.evidence) for subset, fit in self.fits().items()]
        log_normaliser = np.logaddexp(0, self._log_odds[self.model.prior.optional]).sum()
        return float(np.logaddexp.reduce(scores) - log_normaliser)

    def explore(self, visits: int) -> None:
        """Try all the neighbours of so many of the most probable sets."""
        best = self.best
        # Several outside causes may stand in for one gene, where no single one does.
        for link in sorted(set(best) - self._outside):
            self._climb(_subset({*best, *self._outside} - {link}), self._fitted[best])
        visited: set[Subset] = set()
        for _ in range(visits):
            subset = max(self._fitted.keys() - visited, key=self._score, default=None)
            if subset is None or self._score(subset) < self.best_score - _WORTH_A_VISIT:
                break
            visited.add(subset)
            self._visit(subset)

    def _best_values(self) -> dict[str, float]:
        return dict(zip(self.model.space.labels, self.model.prior.x(self.mode()), strict=True))

    def _visit(self, subset: Subset) -> None:
        """Fit each set that differs by one link, unless an estimate shows it to be improbable."""
        optional = self.model.prior.optional.tolist()
        known = self._fitted[subset]
        has_many = len(optional) > _FEW
        more = with_one_more(self._finder, self.noise, subset, known) if has_many else {}
        for link in optional:
            neighbour = _subset(set(subset) ^ {link})
            estimate = more.get(link)
            least = self.best_score - _WORTH_A_FIT
            if estimate and self.log_probability(neighbour, estimate.evidence) < least:
                self._estimated.setdefault(neighbour, estimate)
            else:
                self._fit(neighbour, known)

    def _climb(self, subset: Subset, near: SubsetFit) -> Subset:
        """Add or drop the link that promises most, or the next, for as long as that gains."""
        self._fit(subset, near)
        while math.isfinite((known := self._fitted[subset]).evidence):
            for neighbour in self._promising(subset, known)[:2]:
                self._fit(neighbour, known)
                if self._score(neighbour) > self._score(subset):
                    subset = neighbour
                    break
            else:
                break
        return subset

    def _promising(self, subset: Subset, known: SubsetFit) -> list[Subset]:
        """Rank the neighbours of a set by their estimated probability."""
        more = with_one_more(self._finder, self.noise, subset, known)
        evidence = {_subset({*subset, link}): added.evidence for link, added in more.items()}
        for link in subset:  # what dropping it loses follows from the Savage–Dickey ratio
            z, sd = known.z[link], known.sd[link]
            worth = 0.5 * (z / sd) ** 2 + np.log(sd) + self.model.prior.log_height[link]
            evidence[_subset(set(subset) - {link})] = known.evidence - worth
        return sorted(evidence, key=lambda s: -self.log_probability(s, evidence[s]))

    def _fit(self, subset: Subset, near: SubsetFit) -> None:
        if subset in self._fitted:
            return
        if self._stop():
            raise OutOfTimeError
        least_score = self.best_score - _HOPELESS
        hopeless = (least_score - self.log_probability(subset, 0)) / TEMPERING_EXPONENT
        self._fitted[subset] = fit_subset(self._finder, self.noise, subset, near, hopeless)
        self.best_score = max(self.best_score, self._score(subset))

    def _score(self, subset: Subset) -> float:
        return self.log_probability(subset, self._fitted[subset].evidence)

    def _noise_at(self, z: Floats, stretch: float) -> NoiseModel:
        residuals = self.model.values(z)[0] - self.model.data
        variance = float(np.fmin(np.mean(residuals**2), 1))
        kinds = covariances(self.model, z, stretch)
        if self._blurs:
            kinds |= blur(self.model, z)
        return NoiseModel(kinds, variance, self._floors, rarer_kinds(self.model))


def _subset(links: Iterable[int]) -> Subset:
    return tuple(sorted(map(int, links)))
