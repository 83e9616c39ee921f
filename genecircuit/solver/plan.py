"""A problem's timeline as a flat list of operations, which the kernel only has to walk."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.ceilings import check_size
from genecircuit.model import Genotype, Problem, Solver, Table
from genecircuit.model.embryo import same_time
from genecircuit.native import record_dtype
from genecircuit.solver.operations import (
    ADVANCE,
    BEGIN,
    DIVIDE,
    OBSERVE,
    SET,
    Cell,
    Operation,
    Piece,
)

_PADDING = 16  # rows are whole registers long, whatever the precision


class Plan:
    """Operations and the tables that they index; `KernelFrame` explains them.

    A `step` stands in for the adaptive solver with RK4 steps no longer than that. With `wanted`,
    a table for each genotype, the plan reports those points instead of the observed ones, and
    leaves the steps of a solver that defines the model where they were.

    Points are numbered by genotype, then row, then gene.
    """

    def __init__(
        self, problem: Problem, step: float | None = None, wanted: Sequence[Table] | None = None
    ) -> None:
        self.problem = problem
        self.solver = Solver("rk4", step) if step and problem.solver.exact else problem.solver
        self.row = math.ceil(problem.embryo.nuclei / _PADDING) * _PADDING
        writer = _Writer(problem, self.solver, self.row)
        data: list[Floats] = []
        weights: list[Floats] = []
        points = 0
        for index, genotype in enumerate(problem.genotypes):
            table = wanted[index] if wanted else genotype.observed
            weight = np.ones_like(table.values) if wanted else genotype.weights
            present = np.isfinite(table.values)
            numbers = points + np.cumsum(present).reshape(present.shape) - 1
            writer.walk(index, _Points(table, weight, numbers))
            data.append(table.values[present])
            weights.append(weight[present])
            points += len(data[-1])

        self.data, self.weights = np.concatenate(data), np.concatenate(weights)
        self.masks = np.array([g.mask(problem.values).flat() for g in problem.genotypes])
        self.operations = np.array(writer.operations, record_dtype(Operation))
        self.pieces = np.array(writer.pieces, record_dtype(Piece))
        self.cells = np.concatenate(writer.cells)
        self.first_cell = np.cumsum([0] + [len(cells) for cells in writer.cells])
        self.state_blocks = np.array(writer.states)
        self.data_blocks = np.array(writer.data)
        self.weight_blocks = np.array(writer.weights)
        self.input_blocks = np.array(writer.inputs)


class _Points(NamedTuple):
    """The points of one genotype; the arrays have the shape of the table's values."""

    table: Table
    weights: Floats
    numbers: Array


class _Writer:
    """Walks each genotype's timeline, and writes down the operations and their tables."""

    def __init__(self, problem: Problem, solver: Solver, row: int) -> None:
        self.operations: list[Operation] = []
        self.pieces: list[Piece] = []
        self.cells: list[Array] = []
        self.states: list[Floats] = []
        self.data: list[Floats] = []
        self.weights: list[Floats] = []
        self.inputs: list[Floats] = []
        self._problem, self._solver, self._row = problem, solver, row
        self._steps = 0.0

    def walk(self, index: int, points: _Points) -> None:
        embryo, genotype = self._problem.embryo, self._problem.genotypes[index]
        self.operations.append(Operation(BEGIN, index))
        pending = list(points.table.blocks())[::-1]
        states = list(genotype.initial.blocks())[::-1]
        if not pending:
            return
        self._enter(genotype, embryo.cycle_at(genotype.start))
        for now, later in pairwise([*self._events(genotype, points.table), math.inf]):
            while states and same_time(states[-1].time, now):
                self._set(genotype.initial, states.pop().rows)
            while pending and same_time(pending[-1].time, now):
                self._observe(points, pending.pop().rows, Operation(OBSERVE))
            if not pending:
                return
            steps, step = self._steps_between(now, later, pending[0].time)
            self._divide_until(genotype, now + step / 2)
            motion = self._motion(now, step, steps)
            done = 0
            # A time between events is reached by a side step, which the solution does not keep.
            while pending and pending[-1].time < later and not same_time(pending[-1].time, later):
                time, rows = pending.pop()
                whole, rest = divmod(time - now, step)
                self._advance(motion, done, int(whole))
                done = int(whole)
                side_step = motion._replace(start=now + done * step, step=rest, steps=1)
                self._observe(points, rows, side_step)
            self._advance(motion, done, steps)

    def _events(self, genotype: Genotype, table: Table) -> list[float]:
        """The times where integration stops."""
        problem = self._problem
        times = [*genotype.initial.time, *genotype.observed.time, problem.diffusion_stops]
        for end, length in problem.embryo.mitoses:
            times += [end - length, end]
        if problem.solver.exact:
            times += [*table.time, *genotype.external.time]  # the inputs have kinks there
        events = [genotype.start]
        for time in np.unique(times).tolist():
            if events[-1] < time < math.inf and not same_time(time, events[-1]):
                events.append(time)
        return events

    def _steps_between(self, now: float, later: float, last_wanted: float) -> tuple[int, float]:
        step, length = self._solver.step, later - now
        if step is None:
            return 1, length
        open_ended = math.isinf(later)
        needed = (last_wanted - now if open_ended else length) / step
        self._steps += needed
        check_size("solver steps", self._steps)
        if open_ended:
            return int(needed) + 1, step
        steps = math.ceil(needed) if self._problem.solver.exact else math.floor(needed + 0.5)
        steps = max(steps, 1)
        return steps, length / steps

    def _enter(self, genotype: Genotype, cycle: int) -> None:
        """Begin a cycle, and add its inputs as straight pieces: a value and a slope."""
        self._cycle = cycle
        self._lineages = self._problem.embryo.lineages(cycle)
        self._first_piece = len(self.pieces)
        knots, values = genotype.inputs(self._problem.embryo, cycle)
        values = np.pad(values, [(0, 0), (0, 0), (0, self._row - values.shape[-1])])
        edges = [-math.inf, *knots, math.inf] if len(knots) > 1 else [-math.inf, math.inf]
        for k, (start, end) in enumerate(pairwise(edges)):
            before, after = max(k - 1, 0), min(k, len(knots) - 1)
            slope = (values[after] - values[before]) / ((knots[after] - knots[before]) or 1)
            self.pieces.append(Piece(start, end, origin=knots[before]))
            self.inputs.append(np.array([values[before], slope]))

    def _divide_until(self, genotype: Genotype, time: float) -> None:
        while self._cycle < self._problem.embryo.cycle_at(time):
            self._enter(genotype, self._cycle + 1)
            lineages = self._lineages
            self.operations.append(Operation(DIVIDE, lineages.start % 2, len(lineages)))

    def _motion(self, start: float, step: float, steps: int) -> Operation:
        """The way from one event to the next."""
        ends = [piece.end for piece in self.pieces[self._first_piece :]]
        inside = [start + 1e-9 * step, start + (steps - 1e-9) * step]
        piece, last_piece = self._first_piece + np.searchsorted(ends, inside)
        middle = start + step / 2
        return Operation(
            ADVANCE,
            nuclei=len(self._lineages),
            start=start,
            step=step,
            steps=steps,
            piece=piece,
            last_piece=last_piece,
            synthesis=not self._problem.embryo.in_mitosis(middle),
            diffusion=self._problem.diffusion_factor(middle),
        )

    def _advance(self, motion: Operation, done: int, until: int) -> None:
        start = motion.start + done * motion.step
        self.operations.append(motion._replace(start=start, steps=until - done))

    def _set(self, table: Table, rows: Array) -> None:
        self.operations.append(Operation(SET, len(self.states), len(self._lineages)))
        self.states.append(self._dense(table.lineage[rows], table.values[rows], np.nan))

    def _observe(self, points: _Points, rows: Array, side_step: Operation) -> None:
        block, nuclei = len(self.data), len(self._lineages)
        self.operations.append(side_step._replace(code=OBSERVE, operand=block, nuclei=nuclei))
        lineage, values = points.table.lineage[rows], points.table.values[rows]
        present = np.isfinite(values)
        self.data.append(self._dense(lineage, np.where(present, values, 0), 0.0))
        self.weights.append(self._dense(lineage, np.where(present, points.weights[rows], 0), 0.0))
        row, gene = np.nonzero(present)
        cells = np.empty(len(row), record_dtype(Cell))
        cells["point"] = points.numbers[rows][present]
        cells["gene"] = gene
        cells["nucleus"] = lineage[row] - self._lineages.start
        self.cells.append(cells)

    def _dense(self, lineage: Array, values: Floats, blank: float) -> Floats:
        """Rows of a table as [gene, nucleus]."""
        block = np.full((values.shape[1], self._row), blank)
        block[:, lineage - self._lineages.start] = values.T
        return block
