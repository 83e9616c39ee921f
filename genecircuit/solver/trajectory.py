"""Concentrations at any times, for any experiment."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.ceilings import check_size
from genecircuit.errors import require
from genecircuit.model import Experiment, Parameters, Problem, Space, Table
from genecircuit.solver.cost import checked
from genecircuit.solver.evaluator import Evaluator
from genecircuit.solver.plan import Plan


def solve(
    problem: Problem,
    circuits: Sequence[Parameters],
    experiment: Experiment,
    times: Sequence[float] | Floats,
    *,
    read_out: bool = False,
    step: float | None = None,
) -> list[Table]:
    """For each circuit, every gene in every nucleus that exists at each of the times.

    With `read_out`, as it would be observed: with the experiment's scale and background.
    A `step` replaces the adaptive solver by RK4, for a quick look at many circuits.
    """
    genes = len(problem.genes)
    require(len(times), "there are no times to simulate")
    check_size("times", len(times))
    concentrations = len(times) * problem.embryo.nuclei * genes
    check_size("concentrations (times × nuclei × genes)", concentrations)
    for time in times:
        require(
            experiment.start <= time < np.inf,
            f"cannot simulate time {time:g}; the initial state is at {experiment.start:g}",
        )
    grid = Table.grid(problem.embryo, np.unique(times), genes)
    plan = plan_of(problem, experiment, grid, read_out=read_out)
    rows = np.array([checked(problem, circuit).flat() for circuit in circuits])
    evaluator = Evaluator(plan.with_step(step) if step else plan, Space(problem, all_free=True))
    return [grid.with_values(row.reshape(-1, genes)) for row in evaluator.values(rows)]


def plan_of(problem: Problem, experiment: Experiment, wanted: Table, *, read_out: bool) -> Plan:
    """For one experiment, which need not be the problem's, at the values that a table has."""
    # The problem's own experiments stay, unsolved, so that it remains a problem with data.
    extended = replace(problem, genotypes=(replace(experiment, name="\0"), *problem.experiments))
    unsolved = [Table.empty(len(problem.genes)) for _ in problem.experiments]
    return Plan(extended, wanted=[wanted, *unsolved], read_out=read_out)
