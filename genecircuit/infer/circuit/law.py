"""A circuit's law: each gene obeys the classical equation, given its regulators' courses.

A gene is visited three times. An initial fit gives its course between the data. A pilot run finds
what all genes share. Full runs then give its posterior.
"""

import copy
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from genecircuit.arrays import Array, Floats, Integers
from genecircuit.infer.circuit.averaging import averaged, driver_doubt
from genecircuit.infer.circuit.courses import Action, all_straight_courses, find_courses
from genecircuit.infer.circuit.decoupling import decoupled
from genecircuit.infer.circuit.mode import ModeFinder
from genecircuit.infer.circuit.model import GeneModel
from genecircuit.infer.circuit.points import observed_genes
from genecircuit.infer.circuit.shared import INPUT, SharedHyperparameters, link_classes
from genecircuit.infer.circuit.smoothing import smoothed
from genecircuit.infer.circuit.subsets import SubsetSearch
from genecircuit.infer.posterior import OutOfTimeError, Posterior
from genecircuit.model import Experiment, Parameters, Problem, Space
from genecircuit.model.inputs import Inputs
from genecircuit.model.space import blank_circuit
from genecircuit.system.child import Stop

_VISITS = 20  # sets whose neighbours a full run tries
_FEW_VISITS = 8
_RANDOM_STARTS = 2
# The lags that are tried, in lifetimes.
_TISSUE_LAGS = 0.0, 0.55
_CULTURE_LAGS = 0.0, 0.55, 0.9
# The log-odds against a lag, and against saturation, in a tissue: a shift can pass for either.
_ODDS_AGAINST_ACTION = 3.0


class InitialFit(NamedTuple):
    """One gene's best values, with its regulators' courses as straight lines."""

    places: Integers  # among the flat parameters
    values: Floats
    evidence: float  # its logarithm


class CircuitPilot(NamedTuple):
    """One gene's best set of links under each of the actions."""

    scores: Floats  # by action: its tempered log probability
    evidence: Floats  # by action: the log probability of it and the data
    places: Integers  # of the candidate links, among the flat parameters
    is_in: Array  # [action, candidate]


class CircuitLaw:
    """Between the data, each gene's course follows its equation in the `initial_fit`, if any.

    `prior_log_odds` are those of `PreparedData`. `shared` is by default what is expected.
    """

    def __init__(
        self,
        problem: Problem,
        initial_fit: Parameters | None = None,
        prior_log_odds: Floats | float = 0.0,
        shared: SharedHyperparameters | None = None,
    ) -> None:
        self._problem = problem
        self._prior_log_odds = prior_log_odds
        self._shared = shared or SharedHyperparameters.expected(problem)
        self._classes = link_classes(problem)
        self._circuit = initial_fit or blank_circuit(problem)
        self._actions = _actions_to_try(problem, self._circuit)
        self._courses = all_straight_courses(problem, self._circuit)
        if initial_fit:
            self._courses = self._curved_courses()
        elif genes := np.flatnonzero(observed_genes(problem)).tolist():
            # Load the routines here, so that no other process compiles them while the clock runs.
            _ = ModeFinder(self._model(genes[0], Action())).routine

    def initial_fit(self, gene: int, stop: Stop) -> InitialFit:
        search = self._search(gene, self._shared.action, stop)
        search.multistart(np.random.default_rng(0), _RANDOM_STARTS)
        model = search.model
        return InitialFit(model.places, model.prior.x(search.mode()), search.log_joint())

    def assembled(self, fits: Sequence[InitialFit]) -> Parameters:
        """Join the genes' fits into a circuit. A parameter that genes share gets their mean."""
        space = Space(self._problem)
        sums = np.zeros(space.size)
        counts = np.zeros(space.size)
        for fit in fits:
            if np.isfinite(fit.evidence):
                np.add.at(sums, space.slot[fit.places], fit.values)
                np.add.at(counts, space.slot[fit.places], 1)
        x = np.where(counts > 0, sums / np.maximum(counts, 1), space.vector(self._circuit))
        return space.parameters(x)

    def pilot(self, gene: int, stop: Stop) -> CircuitPilot:
        """Find a gene's best set of links under each action."""
        search = self._search(gene, self._shared.action, stop)
        search.multistart(np.random.default_rng(0), random_starts=0)
        models = [search.model, *(self._model(gene, action) for action in self._actions[1:])]
        candidates = search.model.prior.optional
        scores, evidence = np.full((2, len(models)), -np.inf)
        is_in = np.zeros((len(models), len(candidates)))
        # Each climb may get further, so the first action has the last word too.
        for index in (*range(len(models)), 0):
            search.restart(models[index], [search.best])
            if search.best_score > scores[index]:
                scores[index] = search.best_score
                evidence[index] = search.log_joint()
                is_in[index] = np.isin(candidates, search.best)
        return CircuitPilot(scores, evidence, search.model.places[candidates], is_in)

    def learn_shared(
        self, pilots: Mapping[int, CircuitPilot]
    ) -> tuple[SharedHyperparameters, dict[int, float]]:
        """Return what the genes share, and under that each gene's log evidence."""
        genes = [gene for gene in sorted(pilots) if np.isfinite(pilots[gene].scores).all()]
        if not genes:
            return self._shared, {}
        scores = np.asarray(sum(pilots[gene].scores for gene in genes))
        if self._problem.tissue.nuclei > 1:
            scores = scores - _ODDS_AGAINST_ACTION * np.count_nonzero(self._actions, axis=1)
        best = int(np.argmax(scores))
        places = np.concatenate([pilots[gene].places for gene in genes])
        exists = np.concatenate([pilots[gene].is_in[best] for gene in genes])
        shared = self._shared._replace(action=self._actions[best])
        evidence = {gene: float(pilots[gene].evidence[best]) for gene in genes}
        return shared.having_seen(self._classes[places], exists), evidence

    def posterior(self, key: Sequence[int], gene: int, stop: Stop) -> Posterior | None:
        """Average over a gene's sets of links. With an empty key the search is short and plain.

        A key draws its starts, and what the data say little about: the lag's exact length, and
        how far errors are shared.
        """
        rng = np.random.default_rng([*key, gene])
        action = self._shared.action
        if key:
            lag = action.lag * 2 ** rng.uniform(-0.4, 0.4)
            search = self._search(gene, action._replace(lag=lag), stop)
            search.multistart(rng, _RANDOM_STARTS, stretch=2 ** rng.uniform(-1, 0.5))
            search.explore(_VISITS)
        else:
            search = self._search(gene, action, stop)
            search.multistart(rng, random_starts=0)
            search.explore(_FEW_VISITS)
        return averaged(search, rng)

    def under(self, hypothesis: Problem) -> Self:
        """Return this law for the same data, with other limits, fixed values or equations."""
        space = Space(hypothesis)
        known = space.vector(hypothesis.with_matching_extras(self._circuit))
        x = np.where(np.isnan(known), space.vector(blank_circuit(hypothesis)), known)
        law = copy.copy(self)
        law._problem = hypothesis
        law._classes = link_classes(hypothesis)
        law._circuit = space.parameters(np.clip(x, space.low, space.high))
        if hypothesis.tissue.is_row:
            law._courses = {e: _smooth(courses) for e, courses in self._courses.items()}
        return law

    def log_bayes_factor(self, rival: Self, gene: int, stop: Stop) -> float:
        """Return the log evidence of this hypothesis less a rival's, for one gene.

        Both have the kinds of error that suit the better one, and each tries the other's best fit.
        """
        first, second = (
            law._search(gene, self._shared.action, stop, blurs=True) for law in (self, rival)
        )
        with np.errstate(all="ignore"):
            for search in (first, second):
                search.multistart(np.random.default_rng(gene), _RANDOM_STARTS)
            trailing, leading = sorted((first, second), key=SubsetSearch.log_evidence)
            trailing.noise = leading.noise
            trailing.restart(trailing.model, [trailing.best])
            for search, other in ((trailing, leading), (leading, trailing)):
                search.borrow(other)
                search.explore(_FEW_VISITS)
        doubt = driver_doubt(max(first, second, key=SubsetSearch.log_evidence))
        return float((first.log_evidence() - second.log_evidence()) * (1 - doubt))

    def _curved_courses(self) -> dict[Experiment, Inputs]:
        """Let each gene follow its own equation, with its regulators' courses still straight."""
        curved = {e: Inputs(knots, values.copy()) for e, (knots, values) in self._courses.items()}
        for gene in np.flatnonzero(observed_genes(self._problem)).tolist():
            alone = decoupled(self._problem, gene, self._circuit, self._courses).problem
            for courses, experiment in zip(curved.values(), alone.experiments, strict=True):
                courses.values[:, gene] = find_courses(alone, alone.values, experiment).values[:, 0]
        return curved

    def _model(self, gene: int, action: Action) -> GeneModel:
        return GeneModel(self._problem, gene, self._circuit, self._courses, action)

    def _search(
        self, gene: int, action: Action, stop: Stop, *, blurs: bool = False
    ) -> SubsetSearch:
        if stop():
            raise OutOfTimeError
        model = self._model(gene, action)
        classes = self._classes[model.places]
        added = self._circuit.with_flat(np.zeros(len(self._classes)))
        added.T[:] = self._prior_log_odds
        log_odds = special.logit(self._shared.densities[classes]) + added.flat()[model.places]
        return SubsetSearch(model, log_odds, classes >= INPUT, stop, blurs=blurs)


def _actions_to_try(problem: Problem, circuit: Parameters) -> list[Action]:
    """List the ways in which regulators may act, with the classical one first."""
    lifetime = 1 / max(float(np.median(circuit.lam)), 1e-300)
    lifetime = min(lifetime, float(np.ptp(problem.span)) / 4)
    multiples = _CULTURE_LAGS if problem.tissue.nuclei == 1 else _TISSUE_LAGS
    lags = dict.fromkeys(multiple * lifetime for multiple in multiples)
    return [Action(lag, saturates) for saturates in (False, True) for lag in lags]


def _smooth(courses: Inputs) -> Inputs:
    by_gene = [smoothed(profiles) for profiles in courses.values.swapaxes(0, 1)]
    return courses._replace(values=np.stack(by_gene, axis=1))
