"""Concentrations at any times, for any experiment."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.ceilings import check_size
from genecircuit.errors import require
from genecircuit.model import Experiment, Parameters, Problem, Space, Table
from genecircuit.solver.cost import checked
from genecircuit.solver.evaluator import ROUGH_TOLERANCE, Evaluator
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
    """Return for each circuit a table of every gene, in every cell, at each of the times.

    With `read_out` the values are as they would be observed, with the experiment's scale and
    background. A `step` replaces the adaptive solver by RK4, for a quick look at many circuits.
    """
    grid = _grid(problem, experiment, times)
    values = _values(problem, circuits, {experiment: grid}, read_out, step)
    return [grid.with_values(row.reshape(grid.values.shape)) for row in values]


def solve_all(
    problem: Problem,
    circuits: Sequence[Parameters],
    times: Mapping[Experiment, Floats],
    *,
    read_out: bool = False,
    rough: bool = False,
) -> list[Floats]:
    """Return each experiment's values as [circuit, time, column of its tissue, gene].

    They are NaN where a solution diverges. With `rough` it is several times as quick, and still
    precise enough for a sample's band.
    """
    grids = {
        experiment: _grid(problem, experiment, moments) for experiment, moments in times.items()
    }
    values = _values(problem, circuits, grids, read_out, None, rough)
    values = np.where(np.isfinite(values), values, np.nan)
    rows = values.reshape(len(circuits), -1, len(problem.genes))
    edges = np.cumsum([len(grid) for grid in grids.values()])[:-1]
    parts = np.split(rows, edges, axis=1)
    return [
        np.moveaxis(grid.by_cell(problem.tissue_of(experiment), values.swapaxes(0, 1)), 2, 0)
        for experiment, grid, values in zip(grids, grids.values(), parts, strict=True)
    ]


def _grid(problem: Problem, experiment: Experiment, times: Sequence[float] | Floats) -> Table:
    genes, tissue = len(problem.genes), problem.tissue_of(experiment)
    require(len(times), "there are no times to simulate")
    check_size("times", len(times))
    concentrations = len(times) * tissue.nuclei * genes
    check_size("concentrations (times × cells × genes)", concentrations)
    for time in times:
        require(
            experiment.start <= time < np.inf,
            f"cannot simulate time {time:g}; the initial state is at {experiment.start:g}",
        )
    return Table.grid(tissue, np.unique(times), genes)


def _values(
    problem: Problem,
    circuits: Sequence[Parameters],
    grids: Mapping[Experiment, Table],
    read_out: bool,
    step: float | None,
    rough: bool = False,
) -> Floats:
    plan = Plan(problem, grids, read_out=read_out)
    rows = np.array([checked(problem, circuit).flat() for circuit in circuits])
    plan = plan.with_step(step) if step else plan
    changes: dict[str, Any] = {"tolerance": ROUGH_TOLERANCE} if rough and plan.solver.exact else {}
    evaluator = Evaluator(plan, Space(problem, all_free=True), **changes)
    values = evaluator.values(rows)
    if len(rows) == 1 and not step:  # among several, one that fails is only left out
        evaluator.check_solved(values)
    return values
