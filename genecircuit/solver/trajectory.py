"""Concentrations at any times, for any genotype."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.ceilings import check_size
from genecircuit.errors import require
from genecircuit.model import Genotype, Parameters, Problem, Space, Table
from genecircuit.solver.cost import checked
from genecircuit.solver.evaluator import Evaluator
from genecircuit.solver.plan import Plan


def solve(
    problem: Problem,
    circuits: Sequence[Parameters],
    genotype: Genotype,
    times: Sequence[float] | Floats,
) -> list[Table]:
    """For each circuit, every gene in every nucleus that exists at each of the times."""
    genes = len(problem.genes)
    require(len(times), "there are no times to simulate")
    check_size("times", len(times))
    concentrations = len(times) * problem.embryo.nuclei * genes
    check_size("concentrations (times × nuclei × genes)", concentrations)
    for time in times:
        require(
            genotype.start <= time < np.inf,
            f"cannot simulate time {time:g}; the initial state is at {genotype.start:g}",
        )
    grid = Table.grid(problem.embryo, np.unique(times), genes)
    # The problem's own genotypes stay, unsolved, so that it remains a problem with data.
    extended = replace(problem, genotypes=(replace(genotype, name="\0"), *problem.genotypes))
    plan = Plan(extended, wanted=[grid, *len(problem.genotypes) * [Table.empty(genes)]])
    rows = np.array([checked(problem, circuit).flat() for circuit in circuits])
    values = Evaluator(plan, Space(problem, all_free=True)).values(rows)
    return [grid.with_values(row.reshape(-1, genes)) for row in values]
