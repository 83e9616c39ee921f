"""What all genes share, learnt from a quick look at each: how sparse links are, and their lag."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from genecircuit.arrays import Array, Floats
from genecircuit.infer.courses import find_courses
from genecircuit.infer.gene.model import GeneModel
from genecircuit.infer.gene.points import observed_genes
from genecircuit.infer.gene.posterior import Posterior, posterior
from genecircuit.infer.gene.subsets import OutOfTimeError, Subsets
from genecircuit.model import Parameters, Problem, Space

_CLASSES = {"T": 0, "E": 1, "m": 1, "push": 2}  # each has a density of its own
_REGULATORS = 2.0  # that a gene is expected to have among the genes, and among the inputs
_PUSHED = 0.3
_CONVICTION = 8  # of those expectations, in links seen
_LAGS = np.array([0, 0.3, 0.8])  # in lifetimes
_FOR_A_LAG = 3.0  # the logarithm of the odds against one


class Shared(NamedTuple):
    lag: float  # with which a gene's measured level acts on its targets
    densities: Floats  # by class: the share of its links that exist

    @classmethod
    def expected(cls, problem: Problem) -> "Shared":
        counts = np.array([len(problem.genes), len(problem.inputs) + problem.has_bicoid])
        densities = np.minimum(_REGULATORS / np.maximum(counts, 1), 0.5)
        return cls(lag=0.0, densities=np.append(densities, _PUSHED))

    def chances(self, kinds: Array) -> Floats:
        return self.densities[_classes(kinds)]


class Glance(NamedTuple):
    """At one gene, under each of the lags."""

    scores: Floats
    links: Floats  # [lag, class]: how many its best set has
    candidates: Floats  # by class


class Inquiry:
    """The weighing of a problem's genes, with courses that follow one circuit between the data."""

    def __init__(self, problem: Problem, circuit: Parameters) -> None:
        self._problem, self._circuit = problem, circuit
        self._courses = [find_courses(problem, circuit, e) for e in problem.experiments]
        lifetime = 1 / max(float(np.median(circuit.lam)), 1e-300)
        self.lags = np.unique(_LAGS * min(lifetime, np.ptp(problem.span) / 4))

    def glance(self, gene: int, stop: Callable[[], bool]) -> Glance | None:
        """None if it was stopped."""
        scores, links = np.full(len(self.lags), -np.inf), np.zeros((len(self.lags), 3))
        try:
            with np.errstate(all="ignore"):
                subsets = self._subsets(gene, Shared.expected(self._problem), stop)
                subsets.climb_from_afar(np.random.default_rng(0), random_starts=0)
                models = [subsets.model, *(self._model(gene, lag) for lag in self.lags[1:])]
                # Each climb may get further, so the first lag has the last word too.
                for index in (*range(len(models)), 0):
                    subsets.weigh_again(models[index], [subsets.best])
                    if subsets.top > scores[index]:
                        scores[index], links[index] = subsets.top, _tally(models[0], subsets.best)
        except OutOfTimeError:
            return None
        candidates = _tally(subsets.model, subsets.model.prior.optional.tolist())
        return Glance(scores, links, candidates)

    def shared(self, glances: Sequence[Glance | None]) -> Shared:
        expected = Shared.expected(self._problem)
        seen = [glance for glance in glances if glance and np.isfinite(glance.scores).all()]
        if not seen:
            return expected
        scores, links, candidates = (np.sum(column, axis=0) for column in zip(*seen, strict=True))
        best = int(np.argmax(scores - _FOR_A_LAG * (self.lags > 0)))
        densities = (links[best] + _CONVICTION * expected.densities) / (candidates + _CONVICTION)
        return Shared(lag=float(self.lags[best]), densities=np.minimum(densities, 0.5))

    def weigh(
        self, gene: int, shared: Shared, key: Sequence[int], visits: int, stop: Callable[[], bool]
    ) -> Posterior | None:
        """None if it was stopped. The key decides every draw."""
        rng = np.random.default_rng([*key, gene])
        try:
            with np.errstate(all="ignore"):
                subsets = self._subsets(gene, shared, stop)
                subsets.climb_from_afar(rng, random_starts=visits // 10)
                subsets.look_around(visits)
                return posterior(subsets, rng)
        except OutOfTimeError:
            return None

    def _model(self, gene: int, lag: float) -> GeneModel:
        return GeneModel(self._problem, gene, self._circuit, self._courses, lag)

    def _subsets(self, gene: int, shared: Shared, stop: Callable[[], bool]) -> Subsets:
        if stop():
            raise OutOfTimeError
        model = self._model(gene, shared.lag)
        return Subsets(model, special.logit(shared.chances(model.space.kinds)), stop)


def weighable_genes(problem: Problem) -> list[int]:
    """Those with data, and with a free parameter of their own."""
    seen = observed_genes(problem)
    return [gene for gene in Space(problem).genes.tolist() if seen[gene]]


def _classes(kinds: Array) -> Array:
    return np.array([_CLASSES.get(kind, 0) for kind in kinds], int)


def _tally(model: GeneModel, subset: Sequence[int]) -> Floats:
    return np.bincount(_classes(model.space.kinds[list(subset)]), minlength=3).astype(float)
