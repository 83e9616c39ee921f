"""Circuits other than minima of the cost: restrained ones, and others that the data allow.

The lowest cost is reached by large weights that also fit the data's errors. A ridge penalty (Hoerl
and Kennard 1970) prevents that. It is the one of a normal prior on each link's effect on u,

    cost + σ² Σ (effect / 3)²,

where σ² is the residuals' variance, raised for how few independent values the data have.

One draw finds a circuit under that penalty. It scales each link's penalty by a log-normal factor,
so that draws differ, and then lowers all step by step, for as long as the circuit stays robust.
The first point on that path which has the pattern is its restrained circuit, and the last a
variant. That choice along the path is our own.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.fit.confirm import brittleness, confirm
from genecircuit.fit.defects import defect_detector
from genecircuit.fit.descent import CAREFUL, PLAIN, Descent, Terms
from genecircuit.fit.randomised import patch_noise, refit
from genecircuit.fit.search import RandomRestart
from genecircuit.jobs.result import BRITTLE, GOOD, RESTRAINED, VARIANT, Circuit
from genecircuit.model.parameters import EFFECTS
from genecircuit.system.child import Stop, never

# The rules that recommend a circuit were fixed on planted networks (docs/methods/predictions.md).
_PRIOR_EFFECT = 3.0  # the prior standard deviation of a link's effect on u
_RIDGE_SHARES = (*0.6 ** np.arange(11), 0)  # of the full penalty, step by step
_LIGHT_SHARE = _RIDGE_SHARES[6]  # about a twentieth
_ITERATIONS = 30  # of a fit under one penalty
_CHECKS = 4  # of robustness, at each share
_ITERATIONS_PER_CHECK = 3
_MOST_BRITTLENESS = 0.8 * BRITTLE  # with a margin, since the check has few jolts
_JOLTS = 31
_SOLVER_ERROR = 0.003  # that is allowed along the path, which sets the solver's step
_FINEST_LEVEL = 2  # of the ladder of steps
_STALLED = 3e-3  # a relative gain in cost, below which a share of the penalty is done
_KEY_OFFSET = 2**32  # keeps these random numbers apart from those of the searches


class Variation:
    """The draws of one thread, around a `guide`: the soundest robust circuit so far."""

    def __init__(self, restart: RandomRestart, guide: Circuit) -> None:
        self.guide = guide
        self.optimiser = restart.optimiser
        self._restart = restart
        self._ladder = restart.optimiser.ladder
        self._space = restart.optimiser.space
        self._detector = defect_detector(self._ladder.problem)
        self._correlation = self._detector.error_correlation
        x = self._space.vector(guide.parameters)
        self._residuals = self._ladder.converged(x, guide.cost)
        self._x = np.clip(x, self._space.low, self._space.high)
        self._ridge: Floats | None = None

    @np.errstate(all="ignore")
    def draw(self, key: tuple[int, int], stop: Stop, start: Floats | None = None) -> list[Circuit]:
        """Return a restrained circuit and a variant, as far as the draw meets robust ones.

        `key` is the seed and the draw's number. Every other draw is on perturbed data. One that is
        stopped returns nothing.
        """
        x, ridge, terms = self._begin(key, stop, start)
        path = list(self._robust_path(x, ridge, terms, stop))
        # Where restraint itself makes circuits brittle, the guide is the place to vary. The first
        # point of that path is the guide itself, and so no variant.
        detour = () if path else self._robust_path(self._x, _LIGHT_SHARE * ridge, terms, stop)
        varied = list(detour)[1:]
        if stop():
            return []
        if not path:
            return [self._confirmed(varied[-1], VARIANT)] if varied else []
        restrained = next(filter(self._has_pattern, path), path[0])
        circuits = [self._confirmed(restrained, RESTRAINED)]
        if restrained is not path[-1]:
            circuits.append(self._confirmed(path[-1], VARIANT))
        return circuits

    @np.errstate(all="ignore")
    def most_restrained(self, key: tuple[int, int], stop: Stop) -> Circuit | None:
        """Return the first robust circuit of a draw, which spares the rest of its path."""
        x = next(self._robust_path(*self._begin(key, stop), stop), None)
        return None if x is None or stop() else self._confirmed(x, RESTRAINED)

    @np.errstate(all="ignore")
    def mended(self) -> Floats:
        """Return a point within the limits, near a guide outside them, and robust if it can be."""
        ridge = _LIGHT_SHARE * self._full_ridge()
        near = self._descend(self._x, Terms(ridge=ridge), never).x
        found = []
        for start in (self._x, near):
            path = list(self._robust_path(start, ridge, PLAIN, never))
            found += path[-2:]  # the least restrained
        return min(found or [near], key=lambda x: (not self._has_pattern(x), self._ladder.cost(x)))

    def _begin(
        self, key: tuple[int, int], stop: Stop, start: Floats | None = None
    ) -> tuple[Floats, Floats, Terms]:
        """Return a draw's circuit under the whole penalty, its own penalty, and its other terms."""
        seed, number = key
        rng = np.random.default_rng([seed, _KEY_OFFSET + number])
        if self._ridge is None:
            self._ridge = self._highest_ridge(stop)
        terms = Terms(ridge=self._ridge)
        if number % 2:
            terms = terms._replace(offset=patch_noise(self._residuals, self._correlation, rng))
        found = self._restart.explore((seed, _KEY_OFFSET + number), 0, stop, start, terms)
        fresh = self._descend(found, terms, stop)
        known = self._descend(self._x, terms, stop)
        # A fresh search gives way to the guide if it is worse by a random factor, from 1 to 2.
        has_failed = fresh.cost > (1 + rng.random()) * known.cost
        ridge = self._ridge * rng.lognormal(size=self._space.size)
        return known.x if has_failed else fresh.x, ridge, terms

    def _confirmed(self, x: Floats, kind: str) -> Circuit:
        return replace(confirm(self._ladder, x, hits=0), kind=kind)

    def _full_ridge(self) -> Floats:
        """Return the penalty of the normal prior on the links."""
        variance = self._correlation.effective_variance(self._residuals)
        is_effect = np.isin(self._space.kinds, EFFECTS)
        return np.asarray(variance * is_effect / (_PRIOR_EFFECT * self._space.per_term) ** 2)

    def _highest_ridge(self, stop: Stop) -> Floats:
        """Return the full penalty; or less, if that would lose the pattern."""
        full = self._full_ridge()
        rising_shares = _RIDGE_SHARES[-2::-1]
        x = self._x
        ridge = rising_shares[0] * full
        for share in rising_shares:
            descent = self._descend(x, Terms(ridge=share * full), stop)
            chi2 = descent.cost - share * full @ descent.x**2
            if chi2 <= GOOD * self.guide.cost:
                ridge = share * full
            x = descent.x
        return np.asarray(ridge)

    def _descend(self, x: Floats, terms: Terms, stop: Stop) -> Descent:
        return refit(self.optimiser, x, terms, _ITERATIONS, stop)

    def _robust_path(self, x: Floats, ridge: Floats, terms: Terms, stop: Stop) -> Iterator[Floats]:
        """Lower the penalty step by step, and yield the robust points on the way.

        The steps are short, since a long one finds a knife edge.
        """
        ladder = self._ladder
        faithful = ladder.faithful_level(x, ladder.converged(x, np.inf), _SOLVER_ERROR)
        level = min(faithful, _FINEST_LEVEL)

        def is_robust(x: Floats) -> bool:
            return brittleness(ladder, x, level, _JOLTS) <= _MOST_BRITTLENESS

        has_begun = is_robust(x)
        if has_begun:
            yield x
        for share in _RIDGE_SHARES[1:]:
            if stop():
                break
            lighter = terms._replace(ridge=share * ridge)
            descent = self.optimiser.descent(x, level, CAREFUL, terms=lighter)
            for _ in range(_CHECKS):
                before = descent.run(0, 0).cost  # no iteration, so just the cost
                reached = descent.run(_ITERATIONS_PER_CHECK, 1e-4, stop).x.copy()
                if is_robust(reached):
                    has_begun = True
                    yield reached
                elif has_begun:
                    break
                x = reached
                if not before - descent.cost > _STALLED * before:
                    break

    def _has_pattern(self, x: Floats) -> bool:
        """Say whether a point has no more defects than the guide."""
        values = self._ladder.rung(1).evaluator.values(x)[0]
        return len(self._detector.defects(values)) <= len(self.guide.defects)
