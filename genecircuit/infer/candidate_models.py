"""Whole circuits with proteins, saturation or drivers, as rival models of the data.

A closed model has no driver, and may take any link that the data leave open. An open one has links
that were drawn against the drivers, and drivers for the rest. Closed ones count only if they fit to
within the noise: with a link in the place of each driver, they would otherwise predict nonsense.

The models are averaged (Hoeting et al. 1999) with weights of our own,

    w = p · softmax(log evidence / 20) + (1 − p) · (equal shares for the open models),

where p is the probability that no driver is needed.
"""

from collections.abc import Sequence
from enum import Enum, auto
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy import special

from genecircuit.arrays import Array, Floats
from genecircuit.fit.recommend import knockout_courses
from genecircuit.infer.posterior import Runs
from genecircuit.infer.relevance import LinkPattern, RelevanceFit, RelevanceFitter
from genecircuit.infer.sample import do_without, supported_signs, unlikely_links, with_firm_signs
from genecircuit.model import Parameters, Problem
from genecircuit.model.links import HALF_LIFE, PERTURBATION, SIGNS, Network, link_slots
from genecircuit.model.parameters import EFFECTS
from genecircuit.native import together
from genecircuit.system.child import Stop

# The method was chosen on planted cultures (docs/methods/predictions.md).
# A closed model is as likely as not to be enough if its residuals have this variance, over that of
# the measurements. The second number is the width of that logistic step.
_WITHIN_NOISE = 1.45
_WITHIN_NOISE_WIDTH = 0.05
_FAILED = 2.5  # times the least variance
_TEMPERATURE = 20.0  # the model is not the truth, so its evidence says less than it would
_TYPICAL_EVERY = 10  # of so many circuits in the sample, one is from the recommended model
_KEY_OFFSET = 2**32  # keeps the sample's random numbers apart from the models'


class CandidateKind(Enum):
    CLOSED = auto()
    RESTRICTED = auto()  # closed, with only the links that a prediction may rest on
    OPEN = auto()
    SUPPORTED = auto()  # open, with the links that are more likely than not
    CAUTIOUS = auto()  # open, with only the links that are firm, or likely and tested

    @property
    def is_closed(self) -> bool:
        return self in (CandidateKind.CLOSED, CandidateKind.RESTRICTED)


# The models in the order of their fits. The kinds alternate, so that a short run has both.
CANDIDATE_KINDS = (
    *[CandidateKind.CAUTIOUS, CandidateKind.CLOSED] * 3,
    *[CandidateKind.SUPPORTED, CandidateKind.RESTRICTED] * 3,
    *[CandidateKind.OPEN, CandidateKind.CLOSED] * 10,
)


class CandidateModel(NamedTuple):
    kind: CandidateKind
    fit: RelevanceFit


class CandidateFitter:
    """Fits the candidate models, averages them, and draws circuits from that average."""

    def __init__(self, problem: Problem, network: Network, runs: Runs, seed: int) -> None:
        self._problem = problem
        self._runs = runs
        self._seed = seed
        self._fitter = RelevanceFitter(with_firm_signs(problem, network.links))
        self._space = space = self._fitter.space
        self._supported_signs = supported_signs(problem, network, runs)  # by flat parameter
        self._cautious_signs = self._supported_signs.copy()
        self._firm_signs = np.zeros(space.size)
        self._is_in_doubt = np.zeros(space.size, bool)
        self._is_idle = np.zeros(space.size, bool)
        unlikely = problem.values.with_flat(np.zeros(len(space.slot)))
        unlikely.T[:] = self._unlikely = unlikely_links(problem, network)
        self._is_unlikely = space.vector(unlikely) > 0
        is_timed = any(experiment.has_time_course for experiment in problem.experiments)
        grouped = {(name, group.gene) for group in network.firm_groups for name in group.regulators}
        for (slot, _, _), link in zip(link_slots(problem, space), network.links, strict=True):
            self._firm_signs[slot] = SIGNS.get(link.call, 0)
            # At rest, a gene's link to itself could only stand in for its own over-expression.
            self._is_idle[slot] = link.rival == HALF_LIFE and link.probability < 1 and not is_timed
            is_between_genes = space.kinds[slot] == "T" and link.weighed
            if is_between_genes and link.call == "undetermined" and link.may_act:
                self._is_in_doubt[slot] = True
                if link.evidence != PERTURBATION and (link.regulator, link.gene) not in grouped:
                    self._cautious_signs[space.index[slot]] = 0

    @property
    def solves(self) -> int:
        return sum(optimiser.ladder.solves for optimiser in self._fitter.optimisers.instances)

    def prepare(self) -> None:
        """Load the routines, and compile them side by side if need be."""
        optimiser = self._fitter.optimisers.get()
        ladder = optimiser.ladder
        together(
            lambda: optimiser.workspace.routine,
            lambda: ladder.exact.evaluator.routine,
            lambda: ladder.tangents(0).routine if optimiser.has_tangents else None,
        )

    def fit(self, number: int, stop: Stop) -> CandidateModel:
        """Fit the model with that place in `CANDIDATE_KINDS`."""
        rng = np.random.default_rng([self._seed, number])
        kind = CANDIDATE_KINDS[number]
        is_closed = kind.is_closed
        if kind is CandidateKind.CAUTIOUS:
            flat = self._cautious_signs
        elif kind in (CandidateKind.SUPPORTED, CandidateKind.RESTRICTED):
            flat = self._supported_signs
        else:
            flat = self._drawn_signs(rng, is_closed)
        signs = np.where(np.isin(self._space.kinds, EFFECTS), flat[self._space.index], np.nan)
        signs[self._is_idle] = 0
        signs = np.where(self._firm_signs != 0, self._firm_signs, signs)
        is_open = self._is_in_doubt & is_closed
        if kind is CandidateKind.RESTRICTED:
            is_open &= ~self._is_unlikely
        pattern = LinkPattern(signs, is_open, is_driven=not is_closed)
        with np.errstate(all="ignore"):
            return CandidateModel(kind, self._fitter.fit(pattern, rng, stop))

    def weights(self, models: Sequence[CandidateModel]) -> Floats:
        is_adequate = self._are_adequate(models)
        evidence = np.nan_to_num([model.fit.evidence for model in models])
        by_evidence = special.softmax(np.where(is_adequate, evidence / _TEMPERATURE, -np.inf))
        is_open = is_adequate & [not model.kind.is_closed for model in models]
        closed = self._chance_of_no_driver(models)
        return np.asarray(closed * by_evidence + (1 - closed) * is_open / max(is_open.sum(), 1))

    def typical(self, models: Sequence[CandidateModel]) -> CandidateModel:
        """Return the model to recommend.

        If no driver is needed, it is the closed one whose knockouts are nearest to the others'.
        Otherwise it is the best cautious one. It has no link that the data make unlikely, unless
        a closed model leaves nothing but noise, which is evidence for its links.
        """
        circuits = [self.circuit(model) for model in models]
        is_supported = do_without(self._problem, self._unlikely, circuits)
        is_adequate = self._are_adequate(models)
        weights = self.weights(models)
        is_eligible = (weights > 0) & [model.kind.is_closed for model in models]
        if not any(model.fit.variance < 1 for model in compress(models, is_eligible)):
            is_eligible &= is_supported
        if is_eligible.any() and self._chance_of_no_driver(models) >= 0.5:
            courses = knockout_courses(self._problem, list(compress(circuits, weights > 0)))
            distances = np.full(len(models), np.inf)
            distances[weights > 0] = (
                np.abs(courses[:, None] - courses).mean(axis=2) @ weights[weights > 0]
            )
            return models[int(np.argmin(np.where(is_eligible, distances, np.inf)))]

        def merit(index: int) -> tuple[bool, bool, bool, float]:
            kind, fit = models[index]
            is_cautious = kind is CandidateKind.CAUTIOUS
            return is_supported[index], is_adequate[index], is_cautious, np.nan_to_num(fit.evidence)

        return models[max(range(len(models)), key=merit)]

    def circuit(self, model: CandidateModel) -> Parameters:
        return self._space.parameters(model.fit.x)

    def draw(
        self, models: Sequence[CandidateModel], typical: CandidateModel, number: int, stop: Stop
    ) -> Parameters:
        """Draw a model by its weight, or at times the typical one, and fit it to perturbed data."""
        rng = np.random.default_rng([self._seed, _KEY_OFFSET + number])
        model = models[int(rng.choice(len(models), p=self.weights(models)))]
        if number % _TYPICAL_EVERY == 0:
            model = typical
        with np.errstate(all="ignore"):
            return self._space.parameters(self._fitter.draw(model.fit, rng, stop))

    def _are_adequate(self, models: Sequence[CandidateModel]) -> Array:
        """Say for each model whether it fits nearly as well as the best, or as the noise allows."""
        fits = [model.fit for model in models]
        variance = np.array([fit.variance if np.isfinite(fit.evidence) else np.inf for fit in fits])
        noise = 1.0 if self._problem.kinetics.driven else 0.0  # drivers may follow that too
        return np.asarray(variance <= _FAILED * max(variance.min(), noise))

    def _chance_of_no_driver(self, models: Sequence[CandidateModel]) -> float:
        adequate = list(compress(models, self._are_adequate(models)))
        variances = [model.fit.variance for model in adequate if model.kind.is_closed]
        if not self._problem.kinetics.driven or len(variances) == len(adequate):
            return 1.0
        least = min(variances, default=np.inf)
        return float(special.expit((_WITHIN_NOISE - least) / _WITHIN_NOISE_WIDTH))

    def _drawn_signs(self, rng: np.random.Generator, is_closed: bool) -> Floats:
        """Draw one set of links for each gene, and return their signs by flat parameter."""
        signs = np.full(self._problem.values.flat().size, np.nan)
        for posteriors in self._runs.values():
            run = posteriors[int(rng.integers(len(posteriors)))]
            sets = run.tested_signs if is_closed else run.signs
            is_kept = np.isnan(run.draws[0])  # whatever was drawn, as an input is
            signs[run.places] = np.where(is_kept, np.nan, sets[rng.integers(len(sets))])
        return signs
