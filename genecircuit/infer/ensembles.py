"""The circuits of an inference, fitted on its links in the way that suits their model and size."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from genecircuit.fit.confirm import confirm
from genecircuit.fit.optimiser import LocalOptimiser
from genecircuit.fit.polish import polish
from genecircuit.fit.recommend import candidates_among, fair_and_robust
from genecircuit.fit.reweighting import reweighted
from genecircuit.infer.assembly import GeneAssembler, GeneFits
from genecircuit.infer.candidate_models import CANDIDATE_KINDS, CandidateFitter
from genecircuit.infer.choice import with_learnt_errors
from genecircuit.infer.data import PreparedData
from genecircuit.infer.per_thread import PerThread
from genecircuit.infer.posterior import Runs, in_time
from genecircuit.infer.sample import (
    CircuitSampler,
    on_plausible_links,
    on_supported_links,
    supported_signs,
    weights_of,
    with_firm_signs,
)
from genecircuit.infer.screen import LinkScreening, narrowed
from genecircuit.infer.stages import Result, Stages, Task
from genecircuit.jobs import Circuit
from genecircuit.jobs.result import VARIANT
from genecircuit.model import Parameters, Problem, Space
from genecircuit.model.links import Network
from genecircuit.solver import Ladder
from genecircuit.solver.cost import score_with
from genecircuit.system.child import Stop

# The share of the time that is left which each stage may take.
_SUPPORTED_SHARE = 0.3
_GUIDE_SHARE = 0.3
_CANDIDATES_SHARE = 0.5
_GENE_BY_GENE_SHARE = 0.7
_SAMPLE_SHARE = 0.9

# These were set by judgement.
_MOST_RESTORED = 4  # circuits, if the pattern is lost
_MOST_FREED = 2  # sparse circuits that are given all the plausible links
_EFFORT, _TOLERANCE = 30, 1e-4  # of their polish


class CircuitEnsemble(NamedTuple):
    """All costs are by the user's weights."""

    circuits: tuple[Circuit, ...]  # on the supported links if those suffice, the lowest cost first
    sample: tuple[Circuit, ...] = ()
    weights: tuple[float, ...] = ()  # of the sample

    @classmethod
    def equally_weighted(cls, typical: Circuit, sample: Sequence[Circuit]) -> "CircuitEnsemble":
        return cls((typical,), tuple(sample), tuple(1 / len(sample) for _ in sample))


class _ScoredTwice(NamedTuple):
    as_fitted: Circuit
    as_given: Circuit  # with the score that the user's weights give it


class EnsembleFitter:
    """`problem` is the user's, with the terms that the inference chose."""

    def __init__(
        self,
        stages: Stages,
        problem: Problem,
        data: PreparedData,
        screen: LinkScreening,
        network: Network,
        runs: Runs,
    ) -> None:
        self._stages = stages
        self._job = stages.job
        self._problem = problem
        self._data = data
        self._screen = screen
        self._network = network
        self._runs = runs
        self._space = Space(problem)
        self._ladders = PerThread(lambda: Ladder(problem, self._space))

    def fit(self, blank: Circuit) -> CircuitEnsemble:
        """Fit the circuits and draw the sample. `blank` is a circuit without links."""
        if self._problem.is_large:
            return self._gene_by_gene(blank)
        if self._problem.kinetics.is_classical and self._problem.errors.is_plain:
            return self._classical()
        return self._from_candidate_models()

    def _classical(self) -> CircuitEnsemble:
        circuits = self._on_supported_links()
        if self._job.interrupted() or not self._runs:
            return CircuitEnsemble(circuits)
        data = narrowed(self._data, self._screen)
        fitted = data.for_circuits
        plausible = on_plausible_links(fitted, self._runs)
        minima = self._minima(circuits, plausible)
        guide = minima[0]
        circuits = self._with_the_pattern(circuits, plausible, minima)
        sampler = CircuitSampler(data, self._runs, guide, self._job.seed)

        def draw(number: int, stop: Stop) -> _ScoredTwice | None:
            circuit = sampler.draw(number, stop)
            if not circuit:
                return None
            if fitted is self._job.problem:
                return _ScoredTwice(circuit, circuit)
            x = self._space.vector(circuit.parameters)
            score = score_with(self._ladders.get().exact.evaluator, x)
            return _ScoredTwice(circuit, replace(circuit, score=score))

        drawn = self._sample(draw)
        ladder = Ladder(fitted, Space(fitted))
        weights = weights_of([pair.as_fitted for pair in drawn], ladder, guide)
        return CircuitEnsemble(circuits, tuple(pair.as_given for pair in drawn), weights)

    def _on_supported_links(self) -> tuple[Circuit, ...]:
        problem = on_supported_links(self._data.for_circuits, self._network, self._runs)
        if not Space(problem).size:
            return (self._only_circuit(problem),)
        fit = self._stages.fit("fitting the circuits", problem, _SUPPORTED_SHARE)
        self._stages.searches = fit.searches
        circuits = [self._confirmed(circuit.parameters, circuit.hits) for circuit in fit.circuits]
        return tuple(sorted(circuits, key=lambda circuit: circuit.cost))

    def _minima(self, sparse: Sequence[Circuit], plausible: Problem) -> Sequence[Circuit]:
        """Return minima on all the plausible links, the lowest first.

        They are polished from the sparse circuits. Only if that leaves a domain out is there a
        search from scratch.
        """
        space = Space(plausible)
        if not space.size:
            return (self._only_circuit(plausible),)
        optimisers = PerThread(lambda: LocalOptimiser(Ladder(plausible, space)))

        def free(number: int, stop: Stop) -> Circuit:
            optimiser = optimisers.get()
            x = np.clip(space.vector(sparse[number].parameters), space.low, space.high)
            return confirm(optimiser.ladder, polish(optimiser, x, stop, _EFFORT, _TOLERANCE))

        count = min(len(sparse), _MOST_FREED)
        freed = self._stages.in_order("preparing the sample", free, count, _GUIDE_SHARE)
        freed.sort(key=lambda circuit: circuit.cost)
        if freed and not freed[0].missing_domains:
            return freed
        return self._stages.fit("preparing the sample", plausible, _GUIDE_SHARE).circuits

    def _with_the_pattern(
        self, sparse: tuple[Circuit, ...], plausible: Problem, minima: Sequence[Circuit]
    ) -> tuple[Circuit, ...]:
        """Add circuits on all the plausible links, if the supported ones alone lose the pattern.

        Each of the weak links that together draw a stripe may be less likely than not.
        """
        lost = candidates_among(sparse)[0].missing_domains
        if not lost or not Space(plausible).size:
            return sparse
        signed = with_firm_signs(plausible, self._network.links)
        space = Space(signed)
        ladders = PerThread(lambda: Ladder(signed, space))
        starts = (fair_and_robust(minima) or minima)[:_MOST_RESTORED]

        def restore(number: int, stop: Stop) -> Circuit:
            ladder = ladders.get()
            x = np.clip(space.vector(starts[number].parameters), space.low, space.high)
            circuit = replace(confirm(ladder, x), kind=VARIANT)
            if circuit.missing_domains:
                circuit = reweighted(ladder, circuit, stop) or circuit
            return replace(self._confirmed(circuit.parameters, hits=0), kind=circuit.kind)

        found = self._stages.in_order("restoring the pattern", restore, len(starts), _GUIDE_SHARE)
        better = [circuit for circuit in found if circuit.missing_domains < lost]
        return tuple(sorted([*sparse, *better], key=lambda circuit: circuit.cost))

    def _from_candidate_models(self) -> CircuitEnsemble:
        job, stages = self._job, self._stages
        fitted = with_learnt_errors(self._data, self._problem.kinetics)
        fitter = CandidateFitter(fitted, self._network, self._runs, job.seed)
        fitter.prepare()
        count = len(CANDIDATE_KINDS)
        models = stages.in_order("fitting the circuits", fitter.fit, count, _CANDIDATES_SHARE)
        stages.searches = len(models)
        if not models:
            job.work.spoil()
            models = [job.communicator.on_root(lambda: fitter.fit(0, job.budget.past))]
        chosen = fitter.typical(models)
        typical = self._within_limits(fitter.circuit(chosen), hits=1)
        sample = self._sample(lambda n, stop: self._if_finite(fitter.draw(models, chosen, n, stop)))
        stages.evaluations += fitter.solves
        return CircuitEnsemble.equally_weighted(typical, sample)

    def _gene_by_gene(self, blank: Circuit) -> CircuitEnsemble:
        job, stages, runs = self._job, self._stages, self._runs
        signs = supported_signs(self._data.for_circuits, self._network, runs)
        problem = narrowed(self._data, self._screen).for_links
        assembler = GeneAssembler(problem, signs, job.settings["sample"], job.seed)

        def fit_gene(gene: int, stop: Stop) -> GeneFits | None:
            return stages.in_process(in_time, assembler.fit_gene, runs[gene], gene, stop=stop)

        budget = job.budget.part(_GENE_BY_GENE_SHARE)
        results = stages.results("fitting the genes", fit_gene, list(runs), budget)
        parts = [part for _, part in results]

        def assembled(number: int) -> Parameters:
            circuit = assembler.circuit(parts, number)
            return circuit.with_extra(blank.parameters.named_extra | circuit.named_extra)

        typical = self._within_limits(assembled(0), hits=1)
        sample = self._sample(lambda number, _: self._if_finite(assembled(1 + number)))
        if not np.isfinite(typical.cost):  # genes that suit their data may never rest together
            typical = min(sample or [blank], key=lambda circuit: circuit.cost)
        return CircuitEnsemble.equally_weighted(typical, sample)

    def _sample(self, draw: Task[int, Result]) -> list[Result]:
        count = self._job.settings["sample"]
        return self._stages.in_order("sampling circuits", draw, count, _SAMPLE_SHARE)

    def _only_circuit(self, problem: Problem) -> Circuit:
        """Return the circuit of a problem that has no free parameter."""
        return self._confirmed(Space(problem).parameters(np.zeros(0)), hits=1)

    def _confirmed(self, parameters: Parameters, hits: int) -> Circuit:
        return confirm(self._ladders.get(), self._space.vector(parameters), hits)

    def _within_limits(self, parameters: Parameters, hits: int) -> Circuit:
        x = np.clip(self._space.vector(parameters), self._space.low, self._space.high)
        return confirm(self._ladders.get(), x, hits)

    def _if_finite(self, parameters: Parameters) -> Circuit | None:
        circuit = self._within_limits(parameters, hits=0)
        return circuit if np.isfinite(circuit.cost) else None
