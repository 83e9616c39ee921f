"""Weigh a problem's genes: first a glance at each, for what they share, then each in earnest."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from genecircuit.arrays import Array, Floats, Integers
from genecircuit.infer.courses import Action, find_courses
from genecircuit.infer.gene.model import GeneModel
from genecircuit.infer.gene.points import observed_genes
from genecircuit.infer.gene.posterior import Posterior, posterior
from genecircuit.infer.gene.subsets import OutOfTimeError, Subsets
from genecircuit.infer.shared import INPUT, Shared, link_classes
from genecircuit.model import Parameters, Problem, Space

_VISITS, _FEW_VISITS, _RANDOM_STARTS = 20, 8, 2
_LAGS = 0.0, 0.55, 0.9  # in lifetimes; a row of nuclei is not tried with the last
# The logarithm of the odds against a lag or saturation in a row, where a shift can pass for either.
_DOUBT = 3.0


class Glance(NamedTuple):
    """At one gene, under each of the actions."""

    scores: Floats
    places: Integers  # of its candidates, among the flat parameters
    is_in: Array  # [action, candidate]: of its best set


class Inquiry:
    """Between the data, the genes' courses follow one circuit."""

    def __init__(self, problem: Problem, circuit: Parameters) -> None:
        self._problem, self._circuit, self._classes = problem, circuit, link_classes(problem)
        self._courses = [find_courses(problem, circuit, e) for e in problem.experiments]
        lifetime = 1 / max(float(np.median(circuit.lam)), 1e-300)
        lifetime = min(lifetime, float(np.ptp(problem.span)) / 4)
        lags = dict.fromkeys(lag * lifetime for lag in _LAGS[: 2 + (problem.embryo.nuclei == 1)])
        self._actions = [Action(lag, saturates) for saturates in (False, True) for lag in lags]

    def glance(self, gene: int, stop: Callable[[], bool]) -> Glance | None:
        """None if it was stopped."""
        try:
            with np.errstate(all="ignore"):
                return self._glance(gene, stop)
        except OutOfTimeError:
            return None

    def shared(self, glances: Sequence[Glance | None]) -> Shared:
        expected = Shared.expected(self._problem)
        seen = [glance for glance in glances if glance and np.isfinite(glance.scores).all()]
        if not seen:
            return expected
        doubt = _DOUBT * np.count_nonzero(self._actions, axis=1) * (self._problem.embryo.nuclei > 1)
        best = int(np.argmax(sum(glance.scores for glance in seen) - doubt))
        places = np.concatenate([glance.places for glance in seen])
        exists = np.concatenate([glance.is_in[best] for glance in seen])
        return expected._replace(action=self._actions[best]).having_seen(
            self._classes[places], exists
        )

    def weigh(
        self, gene: int, shared: Shared, key: Sequence[int] | None, stop: Callable[[], bool]
    ) -> Posterior | None:
        """None if it was stopped. Without a key it is short, and plain.

        A key draws its starts, and what the data say little about: the lag's exact length, and
        how far errors are shared.
        """
        rng = np.random.default_rng([*(key or ()), gene])
        if key:
            lag = shared.action.lag * 2 ** rng.uniform(-0.4, 0.4)
            shared = shared._replace(action=shared.action._replace(lag=lag))
        try:
            with np.errstate(all="ignore"):
                subsets = self._subsets(gene, shared, stop)
                if key:
                    subsets.climb_from_afar(rng, _RANDOM_STARTS, stretch=2 ** rng.uniform(-1, 1))
                else:
                    subsets.climb_from_afar(rng, random_starts=0)
                subsets.look_around(_VISITS if key else _FEW_VISITS)
                return posterior(subsets, rng)
        except OutOfTimeError:
            return None

    def _glance(self, gene: int, stop: Callable[[], bool]) -> Glance:
        subsets = self._subsets(gene, Shared.expected(self._problem), stop)
        subsets.climb_from_afar(np.random.default_rng(0), random_starts=0)
        models = [subsets.model, *(self._model(gene, action) for action in self._actions[1:])]
        candidates = subsets.model.prior.optional
        scores, is_in = np.full(len(models), -np.inf), np.zeros((len(models), len(candidates)))
        # Each climb may get further, so the first action has the last word too.
        for index in (*range(len(models)), 0):
            subsets.weigh_again(models[index], [subsets.best])
            if subsets.top > scores[index]:
                scores[index], is_in[index] = subsets.top, np.isin(candidates, subsets.best)
        return Glance(scores, subsets.model.places[candidates], is_in)

    def _model(self, gene: int, action: Action) -> GeneModel:
        return GeneModel(self._problem, gene, self._circuit, self._courses, action)

    def _subsets(self, gene: int, shared: Shared, stop: Callable[[], bool]) -> Subsets:
        if stop():
            raise OutOfTimeError
        model = self._model(gene, shared.action)
        classes = self._classes[model.places]
        return Subsets(model, special.logit(shared.densities[classes]), classes >= INPUT, stop)


def weighable_genes(problem: Problem) -> list[int]:
    """Those with data, and with a free parameter of their own."""
    seen = observed_genes(problem)
    return [gene for gene in Space(problem).genes.tolist() if seen[gene]]
