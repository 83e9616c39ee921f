"""The attractors of a circuit: along the row at one time, and through time in one nucleus."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from genecircuit.analysis.attractors.bifurcations import Bifurcation, bifurcations
from genecircuit.analysis.attractors.boundaries import Boundary, boundaries
from genecircuit.analysis.attractors.fates import Fate, fates
from genecircuit.analysis.attractors.frozen import AutonomousSystem
from genecircuit.analysis.attractors.roots import CASES_AT_ONCE, FixedPoint, fixed_points
from genecircuit.analysis.prediction import courses_of
from genecircuit.arrays import Floats
from genecircuit.display import Progress, notebook_progress
from genecircuit.errors import require
from genecircuit.jobs import Fit
from genecircuit.model import Parameters, Problem
from genecircuit.model.genotypes import find_genotype, observed_times
from genecircuit.parallel.blas import one_blas_thread
from genecircuit.parallel.communicator import Communicator
from genecircuit.solver.cost import checked

_TIMES = 41  # at which one nucleus is examined; a convention


@dataclass(frozen=True, eq=False)
class Diagram:
    """A bifurcation diagram, along the nuclei or along times."""

    places: Floats
    system: AutonomousSystem
    points: list[list[FixedPoint]]
    states: Floats  # [place, gene]: of the whole model, with diffusion and changing inputs
    fates: list[Fate]  # of those states
    bifurcations: list[Bifurcation]
    is_complete: bool  # whether the fixed points are sure to be all


@dataclass(frozen=True, eq=False)
class Attractors:
    """The bifurcation diagrams of a circuit, with its basins and its boundaries."""

    problem: Problem
    genotype: str
    nucleus: int  # from 0, among those of the last cycle
    time: float
    row: Diagram  # at that time
    history: Diagram  # of that nucleus
    basins: list[Fate]  # of each nucleus's initial state, under the inputs of that time
    boundaries: list[Boundary]

    @property
    def position(self) -> float:
        """The position of that nucleus, in the user's units."""
        return self.problem.row.position_at(self.nucleus).item()

    @property
    def fixed_points(self) -> list[FixedPoint]:
        """The fixed points of that nucleus at that time."""
        return self.row.points[self.nucleus]


def attractors(
    source: Problem | Fit,
    parameters: Parameters | None = None,
    *,
    nucleus: int | None = None,
    position: float | None = None,
    time: float | None = None,
    genotype: str | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Attractors:
    """Find fixed points, basins and bifurcations without diffusion, and what makes each boundary.

    The result has one cell's `fixed_points`, the `boundaries`, and the `points` and `bifurcations`
    of its `row` and of its `history`.

    Args:
        source: A fit, or a problem with a stored circuit.
        parameters: The circuit. The default is the recommended or the stored one.
        nucleus: The cell to portray, counted from 0. The default is the middle one.
        position: The same, in your own units.
        time: At which the inputs are held. The default is the last observed one.
        genotype: An experiment's name, or changes as `simulate` takes them. The default is the wild
            type.
        seed: It matters only where there are too many genes to search exhaustively.
        threads: How many cores to use in each process. The default is all.
        progress: A function that is given a mapping of how far the work is. The default shows that
            in a notebook.
    """
    if isinstance(source, Fit):
        problem = source.problem
        parameters = parameters or source.recommended_circuit.parameters
    else:
        problem = source
    problem.refuse_formulas("the search for all fixed points needs the classical circuit's bounds")
    circuit = checked(problem, parameters)
    experiment = find_genotype(problem, genotype)
    nucleus = _chosen_nucleus(problem, nucleus, position)
    start = experiment.start
    end = float(observed_times(problem, experiment)[-1])
    time = end if time is None else float(time)
    require(start <= time < np.inf, f"cannot take time {time:g}; the initial state is at {start:g}")
    times = np.unique([*np.linspace(start, max(end, time), _TIMES), time])
    (course,) = courses_of(problem, [circuit], experiment, times)
    require(np.isfinite(course).all(), "the solution diverges")

    nuclei = problem.row.nuclei
    now = int(times.searchsorted(time))
    system = AutonomousSystem.of(problem, circuit, experiment, times)
    all_nuclei_now = system[now * nuclei : (now + 1) * nuclei]
    one_nucleus_always = system[nucleus::nuclei]
    with one_blas_thread(), notebook_progress(progress) as show:
        communicator = Communicator(None, threads)
        diagram = partial(_diagram, communicator=communicator, seed=seed or 0, show=show)
        row = diagram(all_nuclei_now, np.arange(float(nuclei)), course[now])
        history = diagram(one_nucleus_always, times, course[:, nucleus])
        levels = dict(zip(problem.genes, problem.levels.tolist(), strict=False))
        return Attractors(
            problem=problem,
            genotype=experiment.name,
            nucleus=nucleus,
            time=time,
            row=row,
            history=history,
            basins=fates(row.system, course[0], row.points),
            boundaries=boundaries(row.system, row.states, row.points, row.fates, levels),
        )


def _chosen_nucleus(problem: Problem, nucleus: int | None, position: float | None) -> int:
    count = problem.row.nuclei
    require(nucleus is None or position is None, "give either a nucleus or a position")
    if position is not None:
        nucleus = round(problem.row.index_at(position))
    if nucleus is None:
        nucleus = count // 2
    require(0 <= nucleus < count, f"the nucleus must lie between 0 and {count - 1}, not {nucleus}")
    return nucleus


def _diagram(
    system: AutonomousSystem,
    places: Floats,
    states: Floats,
    *,
    communicator: Communicator,
    seed: int,
    show: Progress | None,
) -> Diagram:
    """Work through the cases in small parts, so that memory does not grow with their number."""

    def examine(first: int) -> tuple[list[list[FixedPoint]], bool, list[Fate]]:
        part = slice(first, first + CASES_AT_ONCE)
        points, is_complete = fixed_points(system[part], np.random.default_rng([seed, first]))
        return points, is_complete, fates(system[part], states[part], points)

    points: list[list[FixedPoint]] = []
    ends: list[Fate] = []
    is_complete = True
    firsts = range(0, len(system), CASES_AT_ONCE)
    for start in range(0, len(firsts), communicator.threads):
        if show:
            show({"phase": "finding fixed points", "done": len(points), "of": len(system)})
        batch = firsts[start : start + communicator.threads]
        for part_points, is_part_complete, part_fates in communicator.map(examine, batch):
            points += part_points
            ends += part_fates
            is_complete &= is_part_complete
    # Where fixed points may have been missed, their number says nothing.
    rng = np.random.default_rng(seed)
    changes = bifurcations(system, places, points, rng) if is_complete else []
    return Diagram(places, system, points, states, ends, changes, is_complete)
