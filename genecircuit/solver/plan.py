"""A problem's timeline as a flat list of operations, which the kernel only has to walk."""

import copy
import math
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.ceilings import check_size
from genecircuit.model import Experiment, Problem, Solver, Table
from genecircuit.model.error_model import raw_residual, raw_residual_slope
from genecircuit.native import record_dtype
from genecircuit.solver.operations import ADVANCE, SETTLE, Operation, Piece, Site
from genecircuit.solver.timeline import Observation, Timeline

_SETTLING_STEP = 0.5  # where each gene alone would relax at the rate 1
_PADDING = 16  # rows are whole registers long, whatever the precision


class Plan:
    """Operations and the tables that they index; `KernelFrame` explains them.

    `wanted` has experiments, which need not be the problem's, each with a table. The plan then
    reports those points instead of the observed ones, and leaves the steps of a solver that defines
    the model where they were. Without `read_out` they are free of any scale and background.

    Points are numbered by experiment, then row, then gene.
    """

    def __init__(
        self,
        problem: Problem,
        wanted: Mapping[Experiment, Table] | None = None,
        *,
        read_out: bool = True,
    ) -> None:
        self.problem = problem
        self.solver = problem.solver
        experiments = list(wanted or problem.experiments)
        tissues = set(map(problem.tissue_of, experiments))
        self.nuclei = max(len(tissue.cells(cycle)) for tissue in tissues for cycle in tissue.cycles)
        self.row = math.ceil(self.nuclei / _PADDING) * _PADDING
        timeline = Timeline(problem, self.row)
        tables = [wanted[e] if wanted else e.observed for e in experiments]
        for index, (experiment, table) in enumerate(zip(experiments, tables, strict=True)):
            timeline.walk(index, experiment, table, read_out=read_out)
        values = np.vstack([table.values for table in tables])
        weights = np.ones_like(values) if wanted else np.vstack([e.weights for e in experiments])
        present = np.isfinite(values)
        self.data, self.weights = values[present], weights[present]
        self.curves = not (wanted or problem.errors.is_plain)
        _, gene_of_point = np.nonzero(present)
        self.error_scales = np.ascontiguousarray(problem.error_scales[:, gene_of_point])
        self.data_norm = float(np.linalg.norm(self.weights * self.data))
        genotypes = {e.letters: e for e in experiments}
        masks = {letters: e.mask(problem.values).flat() > 0 for letters, e in genotypes.items()}
        self.masks = np.array([masks[e.letters] for e in experiments], np.int8)
        self.readouts = np.array([timeline.readouts(e) for e in experiments])
        self.operations = np.array(timeline.operations, record_dtype(Operation))
        self.pieces = np.array(timeline.pieces, record_dtype(Piece))
        self.state_blocks = np.array(timeline.states)
        self.input_blocks = np.array(timeline.inputs)
        self.mothers = np.array(timeline.mothers, np.int64)
        self.stencils = timeline.stencils
        self._place_points(tables, present, timeline.observations)

    def residuals(self, values: Floats) -> Floats:
        """Return the weighted residuals of the model's values, as […, point]."""
        if not self.curves:
            return np.asarray(self.weights * (values - self.data))
        return np.asarray(self.weights * raw_residual(values, self.data, *self.error_scales))

    def slopes(self, values: Floats) -> Floats:
        """Return the derivative of each residual by the model's value."""
        if not self.curves:
            return self.weights
        return np.asarray(self.weights * raw_residual_slope(values, self.data, *self.error_scales))

    def _place_points(
        self, tables: Sequence[Table], present: Array, observations: Sequence[Observation]
    ) -> None:
        """Give each point its site, in the block of the observation that reports it."""
        first_row = np.cumsum([0, *map(len, tables)])
        rows = np.concatenate([first_row[block.experiment] + block.rows for block in observations])
        sizes = [len(block.rows) for block in observations]
        blocks = np.repeat(np.arange(len(observations)), sizes)
        nuclei = np.concatenate([block.cells for block in observations])
        which, gene = np.nonzero(present[rows])
        block, nucleus = blocks[which], nuclei[which]
        point = np.cumsum(present)[rows[which] * present.shape[1] + gene] - 1

        self.sites = np.empty(len(point), record_dtype(Site))
        self.sites["point"] = point
        self.sites["gene"] = gene
        self.sites["nucleus"] = nucleus
        self.first_site = np.searchsorted(block, np.arange(len(observations) + 1))
        shape = len(observations), present.shape[1], self.row
        self.data_blocks, self.weight_blocks = np.zeros(shape), np.zeros(shape)
        self.data_blocks[block, gene, nucleus] = self.data[point]
        self.weight_blocks[block, gene, nucleus] = self.weights[point]

    def with_step(self, step: float, patience: int = 0) -> "Plan":
        """Return the plan with RK4 steps no longer than `step` in place of the adaptive solver.

        Each degree of `patience` makes the rounds towards a steady state longer, and their steps
        finer.
        """
        if not self.solver.exact:
            return self
        plan = copy.copy(self)
        plan.solver = Solver("rk4", step)
        plan.operations = operations = self.operations.copy()
        settles = operations["code"] == SETTLE
        moves = settles | (operations["code"] == ADVANCE)
        lengths = operations["step"] * np.where(settles, 1 + patience, operations["steps"])
        settling_step = step if self.problem.formulas else _SETTLING_STEP / 2**patience
        steps = np.ceil(lengths / np.where(settles, settling_step, step))
        check_size("solver steps", steps[moves].sum())
        operations["steps"][moves] = steps[moves]
        operations["step"][moves] = lengths[moves] / np.maximum(steps[moves], 1)
        return plan


@lru_cache(maxsize=2)
def plan_of(problem: Problem) -> Plan:
    """Return the plan for a problem's observations. It can be slow to make, so threads share it."""
    return Plan(problem)
