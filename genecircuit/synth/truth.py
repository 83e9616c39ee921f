"""A truth: a circuit, the process that gives its courses, and how it is usually measured."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.model import Experiment, Problem, Space, Table
from genecircuit.model.provenance import Provenance
from genecircuit.solver import solve
from genecircuit.synth.noise import Noise, noise_of_data

Wanted = Mapping[Experiment, Floats]  # the times at which each experiment is measured


class Process(Protocol):
    """What really happens in an experiment, which need not be what the model says."""

    def courses(self, wanted: Wanted, rng: np.random.Generator | None) -> list[Table]:
        """Return every gene in every cell at those times. Without `rng`, nothing fluctuates."""

    def arrays(self) -> dict[str, Array]:
        """Return what a file must keep, beside the problem, to restore the process."""


class Solution(NamedTuple):
    """The process that follows the model's own equations, with the problem's truth."""

    problem: Problem

    def courses(self, wanted: Wanted, rng: np.random.Generator | None) -> list[Table]:
        problem = self.problem
        assert problem.truth
        return [
            solve(problem, [problem.truth], experiment, times, read_out=True)[0]
            for experiment, times in wanted.items()
        ]

    def arrays(self) -> dict[str, Array]:
        return {}


@dataclass(frozen=True, eq=False)
class Truth:
    """All that stays the same whatever the design."""

    problem: Problem  # with its `truth`; its experiments are the usual design
    process: Process
    end: float  # the latest time that can be measured
    replicates: int = 1  # the usual number
    usual_noise: float = 0.0  # as a share
    unit_noise: Noise | None = None  # that of a share of 1; by default each gene's maximum
    known_noise: Noise | None = None  # that of the problem's data; by default it is estimated
    states_errors: bool = True  # whether weights follow from the noise, unless they have a rule

    @cached_property
    def _courses(self) -> list[Table]:
        wanted = {e: e.observed.times for e in self.problem.experiments}
        return self.process.courses(wanted, None)

    @cached_property
    def complete(self) -> Problem:
        """The usual design without noise, and with every gene observed in every cell."""
        experiments = [
            replace(e, observed=course, weights=np.ones_like(course.values), replicates=None)
            for e, course in zip(self.problem.experiments, self._courses, strict=True)
        ]
        return replace(self.problem, experiments=tuple(experiments))

    @cached_property
    def per_effect(self) -> Floats:
        """For each free weight, the change that moves u by 1 at its regulator's highest level."""
        return Space(self.complete).per_term

    @cached_property
    def noise_per_share(self) -> Noise:
        return self.unit_noise or Noise.constant(self.complete.levels[: len(self.problem.genes)])

    @cached_property
    def noise_of_data(self) -> Noise:
        """The noise of the problem's own data. A gene without data has the others' usual share."""
        if self.known_noise:
            return self.known_noise
        curves = noise_of_data(self.problem, self._courses).curves
        maxima = np.fmax.reduce([e.observed.maxima() for e in self.problem.experiments])
        has_data = np.isfinite(maxima)
        levels = self.complete.levels[: len(has_data), None, None]
        usual = (curves / levels)[has_data].mean(axis=0)
        return Noise(np.where(has_data[:, None, None], curves, usual * levels))

    def provenance(self, noise: Noise) -> Provenance:
        """Return the record of data that were measured with that noise."""
        arrays = {"noise": noise.curves, "end": np.array([self.end])}
        if self.unit_noise or not noise.is_zero:
            arrays["unit_noise"] = self.noise_per_share.curves
        return self.problem.provenance._replace(arrays=arrays | self.process.arrays())


def solved_truth(problem: Problem) -> Truth:
    """Return the truth that follows the model's equations, with the problem's `truth`."""
    _, end = problem.span
    if problem.tissue.is_fly:
        end = max(end, problem.tissue.gastrulation)
    return Truth(problem, Solution(problem), end)
