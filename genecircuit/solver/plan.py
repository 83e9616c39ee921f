"""A problem's timeline as a flat list of operations, which the kernel only has to walk."""

import copy
import math
from collections.abc import Sequence

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.ceilings import check_size
from genecircuit.model import Problem, Solver, Table
from genecircuit.native import record_dtype
from genecircuit.solver.operations import ADVANCE, SETTLE, Operation, Piece
from genecircuit.solver.timeline import Points, Timeline

_SETTLING_STEP = 0.5  # where each gene alone would relax at the rate 1
_PADDING = 16  # rows are whole registers long, whatever the precision


class Plan:
    """Operations and the tables that they index; `KernelFrame` explains them.

    With `wanted`, a table for each experiment, the plan reports those points instead of the
    observed ones, and leaves the steps of a solver that defines the model where they were. Without
    `read_out` they are concentrations, free of any scale and background.

    Points are numbered by experiment, then row, then gene.
    """

    def __init__(
        self,
        problem: Problem,
        wanted: Sequence[Table] | None = None,
        *,
        read_out: bool = True,
    ) -> None:
        self.problem = problem
        self.solver = problem.solver
        self.row = math.ceil(problem.embryo.nuclei / _PADDING) * _PADDING
        timeline = Timeline(problem, self.row)
        data: list[Floats] = []
        weights: list[Floats] = []
        points = 0
        for index, experiment in enumerate(problem.experiments):
            table = wanted[index] if wanted else experiment.observed
            weight = np.ones_like(table.values) if wanted else experiment.weights
            present = np.isfinite(table.values)
            numbers = points + np.cumsum(present).reshape(present.shape) - 1
            timeline.walk(
                index, Points(table, weight, numbers, read_out and bool(experiment.readouts))
            )
            data.append(table.values[present])
            weights.append(weight[present])
            points += len(data[-1])

        self.data, self.weights = np.concatenate(data), np.concatenate(weights)
        self.data_norm = float(np.linalg.norm(self.weights * self.data))
        self.masks = np.array([e.mask(problem.values).flat() for e in problem.experiments])
        self.readouts = np.array([timeline.readouts(e) for e in problem.experiments])
        self.operations = np.array(timeline.operations, record_dtype(Operation))
        self.pieces = np.array(timeline.pieces, record_dtype(Piece))
        self.cells = np.concatenate(timeline.cells)
        self.first_cell = np.cumsum([0] + [len(cells) for cells in timeline.cells])
        self.state_blocks = np.array(timeline.states)
        self.data_blocks = np.array(timeline.data)
        self.weight_blocks = np.array(timeline.weights)
        self.input_blocks = np.array(timeline.inputs)

    def with_step(self, step: float, patience: int = 0) -> "Plan":
        """With RK4 steps no longer than that in place of the adaptive solver.

        A steady state is then approached for a fixed time. Each degree of `patience` makes that
        longer, and its steps finer.
        """
        if not self.solver.exact:
            return self
        plan = copy.copy(self)
        plan.solver = Solver("rk4", step)
        plan.operations = operations = self.operations.copy()
        settles = operations["code"] == SETTLE
        moves = settles | (operations["code"] == ADVANCE)
        lengths = operations["step"] * np.where(settles, 1 + patience, operations["steps"])
        steps = np.ceil(lengths / np.where(settles, _SETTLING_STEP / 2**patience, step))
        check_size("solver steps", steps[moves].sum())
        operations["steps"][moves] = steps[moves]
        operations["step"][moves] = lengths[moves] / np.maximum(steps[moves], 1)
        return plan
