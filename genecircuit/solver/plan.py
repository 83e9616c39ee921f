"""A problem's timeline as a flat list of operations, which the kernel only has to walk."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.ceilings import check_size
from genecircuit.model import Genotype, Problem, Solver, Table
from genecircuit.model.embryo import same_time

BEGIN, SET, OBSERVE, DIVIDE, ADVANCE = range(5)

OPERATION = np.dtype(
    [(name, np.int64) for name in ("code", "index", "nuclei", "steps", "piece", "last_piece")]
    + [(name, np.float64) for name in ("start", "step", "synthesis", "diffusion")],
    align=True,
)
_PADDING = 16  # rows are whole registers long, whatever the precision


class Plan:
    """Operations and the tables that they index, as [block, gene, nucleus].

    A `step` stands in for the adaptive solver with RK4 steps no longer than that. With `wanted`,
    a table for each genotype, the plan reports those points instead of the observed ones, and
    leaves the steps of a solver that defines the model where they were.

    Points are numbered by genotype, then row, then gene.
    """

    def __init__(
        self, problem: Problem, step: float | None = None, wanted: Sequence[Table] | None = None
    ) -> None:
        self.problem = problem
        self._defined = not problem.solver.exact
        self.solver = Solver("rk4", step) if step and not self._defined else problem.solver
        self.row = -(-problem.embryo.nuclei // _PADDING) * _PADDING
        self._operations: list[tuple[Any, ...]] = []
        self._blocks: dict[str, list[Floats]] = {
            "states": [],
            "data": [],
            "weights": [],
            "inputs": [],
        }
        self._pieces: list[tuple[float, float, float]] = []
        self._cells: list[Array] = []
        self._data: list[Floats] = []
        self._weights: list[Floats] = []
        self._steps = 0.0

        for index, genotype in enumerate(problem.genotypes):
            table = wanted[index] if wanted else genotype.observed
            weights = np.ones_like(table.values) if wanted else genotype.weights
            self._add(BEGIN, index)
            self._walk(genotype, table, weights)

        self.operations = np.array(self._operations, OPERATION)
        self.tables = {name: np.array(blocks) for name, blocks in self._blocks.items()}
        self.pieces = np.array(self._pieces).reshape(-1, 3)  # from, to, origin of the line
        self.cells = np.ascontiguousarray(np.concatenate(self._cells))  # point, gene, nucleus
        self.first_cell = np.cumsum([0] + [len(cells) for cells in self._cells])
        self.masks = np.array([g.mask(problem.values).flat() for g in problem.genotypes])
        self.data, self.weights = np.concatenate(self._data), np.concatenate(self._weights)

    def _add(self, code: int, index: int = 0, nuclei: int = 0, *motion: Any) -> None:
        self._operations.append((code, index, nuclei, *(motion or 7 * (0,))))

    def _walk(self, genotype: Genotype, table: Table, weights: Floats) -> None:
        embryo = self.problem.embryo
        present = np.isfinite(table.values)
        numbers = sum(map(len, self._data)) + np.cumsum(present).reshape(present.shape) - 1
        self._data.append(table.values[present])
        self._weights.append(weights[present])
        pending = list(table.blocks())[::-1]
        states = list(genotype.initial.blocks())[::-1]
        if not pending:
            return

        def observe(cycle: int, *side_step: Any) -> None:
            _, rows = pending.pop()
            row, gene = np.nonzero(present[rows])
            nucleus = table.lineage[rows][row] - embryo.lineages(cycle).start
            self._add(OBSERVE, len(self._cells), len(embryo.lineages(cycle)), *side_step)
            self._cells.append(np.column_stack([numbers[rows][row, gene], gene, nucleus]))
            self._dense("data", table.values[rows][row, gene], gene, nucleus, 0)
            self._dense("weights", weights[rows][row, gene], gene, nucleus, 0)

        events = self._events(genotype, table)
        cycle = embryo.cycle_at(genotype.start)
        first_piece = self._add_inputs(genotype, cycle)
        for now, later in zip(events, [*events[1:], math.inf], strict=True):
            while states and same_time(states[-1][0], now):
                self._set(genotype.initial, states.pop()[1], cycle)
            while pending and same_time(pending[-1][0], now):
                observe(cycle)
            if not pending:
                return
            steps, step = self._steps_between(now, later, pending[0][0])
            middle = now + step / 2
            while cycle < embryo.cycle_at(middle):
                cycle += 1
                self._add(DIVIDE, embryo.lineages(cycle).start % 2, len(embryo.lineages(cycle)))
                first_piece = self._add_inputs(genotype, cycle)
            ends = [end for _, end, _ in self._pieces[first_piece:]]
            pieces = first_piece + np.searchsorted(
                ends, [now + 1e-9 * step, now + (steps - 1e-9) * step]
            )
            rates = float(not embryo.in_mitosis(middle)), self.problem.diffusion_factor(middle)
            nuclei, done = len(embryo.lineages(cycle)), 0
            # A time between events is reached by a side step, which the solution does not keep.
            while pending and pending[-1][0] < later and not same_time(pending[-1][0], later):
                whole, rest = divmod(pending[-1][0] - now, step)
                self._add(
                    ADVANCE, 0, nuclei, int(whole) - done, *pieces, now + done * step, step, *rates
                )
                done = int(whole)
                observe(cycle, 1, *pieces, now + done * step, rest, *rates)
            self._add(ADVANCE, 0, nuclei, steps - done, *pieces, now + done * step, step, *rates)

    def _events(self, genotype: Genotype, table: Table) -> list[float]:
        """The times where integration stops."""
        problem = self.problem
        times: list[Any] = [
            genotype.initial.time,
            genotype.observed.time,
            [problem.diffusion_stops],
        ]
        times += [[end - length, end] for end, length in problem.embryo.mitoses]
        if not self._defined:
            times += [table.time, genotype.external.time]  # the inputs have kinks there
        events = [genotype.start]
        for time in np.unique(np.concatenate(times)).tolist():
            if events[-1] < time < math.inf and not same_time(time, events[-1]):
                events.append(time)
        return events

    def _steps_between(self, now: float, later: float, last_wanted: float) -> tuple[int, float]:
        step, length = self.solver.step, later - now
        if step is None:
            return 1, length
        self._steps += ((last_wanted if math.isinf(later) else later) - now) / step
        check_size("solver steps", self._steps)
        if math.isinf(later):
            return int((last_wanted - now) / step) + 1, step
        steps = max(
            1, math.floor(length / step + 0.5) if self._defined else math.ceil(length / step)
        )
        return steps, length / steps

    def _set(self, table: Table, rows: Array, cycle: int) -> None:
        lineages = self.problem.embryo.lineages(cycle)
        self._add(SET, len(self._blocks["states"]), len(lineages))
        self._dense(
            "states",
            table.values[rows].T,
            slice(None),
            table.lineage[rows] - lineages.start,
            np.nan,
        )

    def _dense(self, name: str, values: Floats, gene: Any, nucleus: Array, blank: float) -> None:
        block = np.full((len(self.problem.genes), self.row), blank, float)
        block[gene, nucleus] = values
        self._blocks[name].append(block)

    def _add_inputs(self, genotype: Genotype, cycle: int) -> int:
        """Add a cycle's inputs as straight pieces (a value and a slope); return the first."""
        first = len(self._pieces)
        knots, values = genotype.inputs(self.problem.embryo, cycle)
        values = np.pad(values, [(0, 0), (0, 0), (0, self.row - values.shape[-1])])
        edges = [-math.inf, *knots, math.inf] if len(knots) > 1 else [-math.inf, math.inf]
        for k in range(len(edges) - 1):
            before, after = max(k - 1, 0), min(k, len(knots) - 1)
            slope = (values[after] - values[before]) / ((knots[after] - knots[before]) or 1)
            self._pieces.append((edges[k], edges[k + 1], knots[before]))
            self._blocks["inputs"].append(np.array([values[before], slope]))
        return first
