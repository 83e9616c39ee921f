"""A collapsed Gibbs sampler (Liu 1994) over a gene's sets of features, and the sizes of its errors.

The features' weights have normal priors and are integrated out, which leaves

    y | set, sizes  ~  Normal(0, C(sizes) + Σ_feature in the set f fᵀ).

A set is a few slots, each empty or holding one feature. Each slot in turn is drawn from all
features at once, and those conditional probabilities are what is counted (Rao–Blackwellisation).
The sizes take Metropolis steps.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.linalg import blas, lapack

from genecircuit.arrays import Array, Floats, Integers
from genecircuit.infer.culture.regression import EFFECT, KINDS, LIFETIMES, REACHES, GeneRegression
from genecircuit.infer.posterior import OutOfTimeError
from genecircuit.system.child import Stop

_SLOTS = 6  # and one more for each link that must exist, and for every two likely outside sources
_LIKELY = 0.3  # the prior chances from which a source is likely, or must exist
_NECESSARY = 0.9
_SHORTLIST = 7  # so many sources are tried in each sweep
_REVIEW = 6  # and all of them after so many sweeps
_STRIDES = np.array([0.4, *[1.5] * (len(KINDS) - 1)])  # of a Metropolis step, by kind of error


class SizePrior(NamedTuple):
    """The normal prior of each kind of error's size."""

    usual: Floats
    spread: Floats


class ChainState(NamedTuple):
    slots: Integers  # −1 for an empty one
    sizes: Floats
    lifetime: int  # an index into LIFETIMES
    reach: int  # and into REACHES

    @property
    def members(self) -> Integers:
        return self.slots[self.slots >= 0]


class ChainSummary(NamedTuple):
    # [moment, source]: the means over the chain of 1, w > 0, w and w², where w is the source's
    # weight. All four count as 0 while it is out of the set.
    moments: Floats
    signs: Floats  # [state, source]
    states: list[ChainState]

    @property
    def probability(self) -> Floats:
        return np.asarray(self.moments[0])


class _SlotConditional(NamedTuple):
    """The conditional distribution of one slot, by feature."""

    chance: Floats
    mean: Floats  # of its weight
    sd: Floats

    def moments(self) -> Floats:
        """Return those of `ChainSummary`, as [moment, feature]."""
        chance, mean, sd = self
        positive = special.ndtr(mean / sd)
        return np.array([chance, chance * positive, chance * mean, chance * (mean**2 + sd**2)])


class GibbsSampler:
    def __init__(
        self,
        regression: GeneRegression,
        is_allowed: Array,
        size_prior: SizePrior,
        rng: np.random.Generator,
    ) -> None:
        self._regression = regression
        self._size_prior = size_prior
        self._rng = rng
        sources = regression.sources
        chances = np.array([source.chance for source in sources])
        seats = {source.seat: number for number, source in enumerate(sources)}

        # These are by feature. A source's prior odds are shared among its features.
        self._source = regression.source
        self._seat = np.array([seats[source.seat] for source in sources], int)[self._source]
        self._sign = np.array([source.sign for source in sources])[self._source]
        counts = np.bincount(self._source, minlength=len(sources))
        self._log_odds = (special.logit(chances) - np.log(counts))[self._source]
        self._allowed = np.flatnonzero(is_allowed[self._source])

        outside = sum(source.chance >= _LIKELY and source.is_outside for source in sources)
        slots = _SLOTS + min(outside // 2, 2 * _SLOTS) + int(np.sum(chances > _NECESSARY))
        self._state = ChainState(
            slots=np.full(slots, -1),
            sizes=size_prior.usual.copy(),
            lifetime=int(rng.integers(len(LIFETIMES))),
            reach=int(rng.integers(len(REACHES))),
        )

    def run(self, sweeps: int, stop: Stop) -> ChainSummary:
        """Average over so many sweeps, after a burn-in of half as many."""
        sources = len(self._regression.sources)
        sums, unlisted = np.zeros((2, 4, sources))
        shortlist = self._allowed
        signs, states = [], []
        for sweep in range(-sweeps // 2, sweeps):
            if stop():
                raise OutOfTimeError
            is_review = sweep % _REVIEW == 0
            tried = self._allowed if is_review else shortlist
            by_feature, drawn_signs = self._draw_slots(tried)
            by_source = [np.bincount(self._source[tried], row, sources) for row in by_feature]
            moments = np.array(by_source, float)
            if is_review:
                shortlist = self._shortlist(probability=moments[0])
                unlisted = moments * ~np.isin(np.arange(sources), self._source[shortlist])
            else:
                moments += unlisted
            self._draw_errors(sweep % 2)
            if sweep >= 0:
                sums += moments
                signs.append(drawn_signs)
                states.append(self._state)
        return ChainSummary(sums / sweeps, np.array(signs), states)

    def log_joint(self, state: ChainState, is_given: Array) -> float:
        """Return the log density of the state and of the points that are not given, less its 2π."""
        order = np.argsort(~is_given, stable=True)
        covariance = self._covariance(state)[np.ix_(order, order)]
        terms = _log_terms(covariance, self._regression.y[order])[np.count_nonzero(is_given) :]
        return float(terms.sum() + self._log_prior(state) + self._log_odds[state.members].sum())

    def _shortlist(self, probability: Floats) -> Integers:
        """Return the features to try until the next review. Nearly all of many can wait."""
        best = np.append(np.argsort(-probability)[:_SHORTLIST], self._source[self._state.members])
        return self._allowed[np.isin(self._source[self._allowed], best)]

    def _draw_slots(self, tried: Integers) -> tuple[Floats, Floats]:
        """Draw each slot from those features. Return their moments, and the sources' signs."""
        regression, state = self._regression, self._state
        factor = lapack.dpotrf(self._error_covariance(state), lower=True)[0]
        features = blas.dtrsm(1.0, factor, regression.features(state.lifetime)[tried].T, lower=True)
        norms = np.einsum("ij,ij->j", features, features)
        projections = blas.dtrsv(factor, regression.y, lower=True) @ features
        slots = state.slots.copy()
        sums = np.zeros((4, len(tried)))
        signs = np.zeros(len(regression.sources))
        # Empty slots have the same conditional.
        known: dict[bytes, tuple[_SlotConditional, Floats]] = {}
        for slot in range(len(slots)):
            slots[slot] = -1
            others = tried.searchsorted(slots[slots >= 0])
            key = others.tobytes()
            if key not in known:
                conditional = self._conditional(features, norms, projections, tried, others)
                known[key] = conditional, conditional.moments()
            conditional, moments = known[key]
            sums += moments
            drawn = conditional.chance.cumsum().searchsorted(self._rng.random())
            if drawn < len(tried):  # or else the slot stays empty
                feature = slots[slot] = tried[drawn]
                weight = self._rng.normal(conditional.mean[drawn], conditional.sd[drawn])
                signs[self._source[feature]] = self._sign[feature] or np.sign(weight)
        self._state = state._replace(slots=slots)
        return sums, signs

    def _conditional(
        self,
        features: Floats,
        norms: Floats,
        projections: Floats,
        tried: Integers,
        others: Integers,
    ) -> _SlotConditional:
        """Return a slot's distribution, given the `others` in the set.

        The features are whitened. `norms` are their squares, `projections` their products with y.
        """
        if len(others):
            overlaps = features[:, others].T @ features
            explained = lapack.dposv(overlaps[:, others] + np.eye(len(others)), overlaps)[1]
            norms = np.maximum(norms - np.einsum("ij,ij->j", explained, overlaps), 0)
            projections = projections - projections[others] @ explained
        sd = (1 + norms) ** -0.5
        z = projections * sd
        sign, seat = self._sign[tried], self._seat[tried]
        # A set can lie in its slots in many ways, and is no likelier for that.
        ways = math.log(len(self._state.slots) - len(others))
        scores = 0.5 * z * z + np.log(sd) + self._log_odds[tried] - ways
        if sign.any():
            scores += special.log_ndtr(sign * z) + math.log(2)
        is_taken = np.zeros(len(self._regression.sources), bool)
        is_taken[seat[others]] = True
        scores[is_taken[seat]] = -np.inf
        top = scores.max(initial=0)
        weights = np.exp(scores - top)
        empty = math.exp(-top)  # an empty slot has the score 0
        chance = weights / (weights.sum() + empty)
        return _SlotConditional(chance, mean=EFFECT * z * sd, sd=EFFECT * sd)

    def _draw_errors(self, first: int) -> None:
        """Take Metropolis steps on every other of the sizes, the lifetime and the reach."""
        regression = self._regression
        covariance = self._covariance(self._state)
        log_likelihood = _log_terms(covariance, regression.y).sum()
        for which in range(first, len(KINDS) + 2, 2):
            state = self._state
            proposal = self._proposal(which)
            if which >= len(KINDS):
                changed = self._covariance(proposal)
            elif (kind := regression.kind(which, state.lifetime, state.reach)) is not None:
                changed = (math.exp(proposal.sizes[which]) - math.exp(state.sizes[which])) * kind
                changed += covariance
            else:
                changed = covariance
            is_same = changed is covariance
            proposed = log_likelihood if is_same else _log_terms(changed, regression.y).sum()
            gain = proposed - log_likelihood + self._log_prior(proposal) - self._log_prior(state)
            if gain > -self._rng.exponential():
                self._state, covariance, log_likelihood = proposal, changed, proposed

    def _proposal(self, which: int) -> ChainState:
        state, rng = self._state, self._rng
        step = 1 if rng.random() < 0.5 else -1
        if which < len(KINDS):
            sizes = state.sizes.copy()
            sizes[which] += _STRIDES[which] * rng.standard_normal()
            return state._replace(sizes=sizes)
        if which == len(KINDS):
            return state._replace(lifetime=(state.lifetime + step) % len(LIFETIMES))
        return state._replace(reach=(state.reach + step) % len(REACHES))

    def _log_prior(self, state: ChainState) -> float:
        standardised = (state.sizes - self._size_prior.usual) / self._size_prior.spread
        return float(-0.5 * standardised @ standardised)

    def _error_covariance(self, state: ChainState) -> Floats:
        return self._regression.covariance(state.sizes, state.lifetime, state.reach)

    def _covariance(self, state: ChainState) -> Floats:
        """Return the covariance of y: that of the errors, and of the set's features."""
        members = self._regression.features(state.lifetime)[state.members]
        covariance = self._error_covariance(state).T  # BLAS then adds to it in place
        return np.asarray(blas.dgemm(1.0, members.T, members, 1.0, covariance, overwrite_c=True).T)


def _log_terms(covariance: Floats, y: Floats) -> Floats:
    """Return the log of each point's density, given those before it."""
    factor, failed = lapack.dpotrf(covariance.T, lower=True, clean=False)
    if failed:
        return np.full(len(y), -np.inf)
    return np.asarray(-0.5 * blas.dtrsv(factor, y, lower=True) ** 2 - np.log(factor.diagonal()))
