"""One gene's data, and the solver's answer to them, in units of the gene's level."""

from collections.abc import Mapping

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.infer.circuit.courses import Action
from genecircuit.infer.circuit.decoupling import decoupled
from genecircuit.infer.circuit.points import points_of
from genecircuit.infer.circuit.prior import GenePrior
from genecircuit.model import Experiment, Parameters, Problem, Space
from genecircuit.model.inputs import Inputs
from genecircuit.solver import Evaluator, Plan
from genecircuit.solver.ladder import search_step


class GeneModel:
    """Its parameters are the z of its `prior`, and its values are at its pooled `points`."""

    def __init__(
        self,
        whole: Problem,
        gene: int,
        circuit: Parameters,
        courses: Mapping[Experiment, Inputs],
        action: Action,
    ) -> None:
        self.gene = gene
        self.genes = len(whole.genes)
        self.complete = whole.complete
        levels = whole.levels[: self.genes]
        regulators = {e: action.on(course, levels) for e, course in courses.items()}
        self.problem, places = decoupled(whole, gene, circuit, regulators)
        self.space = Space(self.problem)
        self.places = places[self.space.index]  # of z, among the whole problem's flat parameters
        plan = Plan(self.problem).with_step(search_step(self.problem, self.space), patience=1)
        self.evaluator = Evaluator(plan, self.space)
        self.points = points_of(self.problem)
        self.level = float(self.problem.levels[0])
        self.data = self.points.pooled(plan.data) / self.level
        self.courses = [Inputs(knots, values[:, [gene]]) for knots, values in courses.values()]
        highest = max(float(course.values.max()) for course in self.courses)
        self.prior = GenePrior(self.space, self._regulators(), max(highest, 1e-3 * self.level))
        self.given = self.prior.clipped(self.prior.z(self.space.vector(self.problem.values)))

    def values(self, z: Floats) -> Floats:
        """Return the solutions as [row of z, point]."""
        return self.points.pooled(self.evaluator.values(self.prior.x(z))) / self.level

    def pattern(self, z: Floats) -> tuple[Floats, Floats]:
        """Return one solution, both pooled and raw. If it diverges, return the data."""
        (raw,) = self.evaluator.values(self.prior.x(z))
        raw = raw if np.isfinite(raw).all() else self.evaluator.plan.data
        return self.points.pooled(raw) / self.level, raw / self.level

    def _regulators(self) -> Floats:
        """Return [point, source]: the levels of the gene and its inputs before each point."""
        problem, points = self.problem, self.points
        rows = []
        for block in points.blocks():
            number = points.experiment[block[0]]
            experiment = problem.experiments[number]
            tissue = problem.tissue_of(experiment)
            is_earlier = (points.experiment == number) & (points.block < points.block[block[0]])
            previous = points.time[is_earlier].max(initial=experiment.start)
            # Halfway back, since an input may have ended by the time that it shows.
            time = (points.time[block].mean() + previous) / 2
            cycle, cells = points.cells_for(block, time)
            level = tissue.in_cycle(self.courses[number].at(time), cycle)
            inputs = experiment.inputs(tissue, cycle).at(time)
            rows.append(np.vstack([level, inputs])[:, cells].T)
        return np.vstack(rows)
