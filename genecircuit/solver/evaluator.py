"""The Python face of the kernel: its tables, its scratch space, and batched calls."""

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.model import Space
from genecircuit.model.parameters import DIMENSIONS
from genecircuit.model.space import PENALTY_WALL
from genecircuit.native import Frame, aligned_zeros, load_routine, vector_bytes
from genecircuit.solver.plan import ADVANCE, Plan

TOLERANCE = 1e-12  # of the adaptive solver, relative, for one step
_BUFFERS = ("state", "spare", "probe", "probe_2", "drive", "drive_slope", "halves", "halves_2")


class Evaluator:
    """Costs and model values for rows of x. Each thread needs its own.

    `single` computes costs in float32, for searching. `lanes` forces a layout, which changes the
    speed and nothing else.
    """

    def __init__(
        self, plan: Plan, space: Space, *, single: bool = False, lanes: bool | None = None
    ) -> None:
        self.plan, self.space, self._single = plan, space, single
        problem, solver = plan.problem, plan.solver
        dtype = np.dtype(np.float32 if single else np.float64)
        genes, parameters = len(problem.genes), len(space.slot)
        width = vector_bytes() // dtype.itemsize
        fewest = _fewest_for_lanes(plan, width) if lanes is None else 1 if lanes else width + 1
        if solver.exact:
            fewest = width + 1  # each set chooses its own steps
        self.grain = 2 * width if fewest <= width else 1  # sets enough to keep its lanes full
        row = problem.embryo.nuclei * width if fewest <= width else plan.row
        gap = genes * width  # the ends of a row read their neighbours here, and discard them
        buffer = genes * row + gap
        starts = np.cumsum([0] + [problem.values[name].size for name in DIMENSIONS]).tolist()
        tables = {name: aligned_zeros(table.size, dtype) for name, table in plan.tables.items()}
        for name, table in tables.items():
            table[:] = plan.tables[name].ravel()
        self._solves = np.zeros(1, np.int64)
        self.frame = Frame(
            {
                "genes": genes,
                "width": width,
                "log_width": width.bit_length() - 1,
                "tanh": problem.sigmoid == "tanh",
            },
            # The model.
            operations=plan.operations,
            pieces=plan.pieces,
            masks=plan.masks,
            cells=plan.cells,
            first_cell=plan.first_cell,
            table_row=plan.row,
            externals=len(problem.inputs),
            stages=1 if solver.method == "euler" else 4,
            tolerance=TOLERANCE if solver.exact else 0.0,
            levels=problem.levels,
            **tables,
            # The parameters, and where each class starts among them.
            parameters=parameters,
            size=space.size,
            slot=space.slot,
            fixed=space.fixed,
            low=space.all_low,
            high=space.all_high,
            reach=space.all_reach,
            penalty_strength=float(space.penalty_strength),
            penalty_wall=PENALTY_WALL,
            **dict(zip(("E", "m", "h", "D", "lam"), starts[2:], strict=False)),
            # Scratch space.
            work=aligned_zeros(gap + len(_BUFFERS) * buffer, dtype),
            buffer=buffer,
            **{name: gap + index * buffer for index, name in enumerate(_BUFFERS)},
            fewest_for_lanes=fewest,
            queue=aligned_zeros(parameters * width, dtype),
            theta=aligned_zeros(parameters * width, dtype),
            rates=aligned_zeros(3 * genes * width, dtype),
            squares=aligned_zeros(width * width, dtype),
            members=aligned_zeros(width, np.int64),
            penalties=aligned_zeros(width, np.float64),
            current_piece=aligned_zeros(1, np.int64),
            solves=self._solves,
        )
        title = f"the {dtype.name} solver for {genes} gene{'s' * (genes > 1)}"
        self.routine = load_routine("genecircuit.solver.kernel:evaluate", self.frame, title)

    @property
    def solves(self) -> int:
        """How many sets were integrated. Those refused at a limit were not."""
        return int(self._solves[0])

    def costs(self, x: Floats) -> Floats:
        """chi² plus penalty; infinite outside the limits and where the solution diverges."""
        return self._call(self._rows(x), 0)

    def values(self, x: Floats) -> Floats:
        """The model at every point, as [set, point], inside the limits or not."""
        if self._single:
            raise ValueError("model values are computed in float64 only")
        rows = self._rows(x)
        values = np.empty((len(rows), len(self.plan.cells)))
        if self.plan.solver.exact:
            values.fill(np.nan)  # it may give up halfway
        self._call(rows, values.ctypes.data)
        return values

    def _rows(self, x: Floats) -> Floats:
        rows = np.ascontiguousarray(np.atleast_2d(x), float)
        if rows.ndim != 2 or rows.shape[1] != self.space.size:
            raise ValueError(f"expected rows of {self.space.size} parameters, not {np.shape(x)}")
        return rows

    def _call(self, rows: Floats, values_address: int) -> Floats:
        energy = np.full(len(rows), np.inf)
        self.routine.call(
            self.frame.address, rows.ctypes.data, energy.ctypes.data, len(rows), values_address
        )
        return energy


def _fewest_for_lanes(plan: Plan, width: int) -> int:
    """From how many sets one pass with a set in each lane beats a pass for each set."""
    moves = plan.operations[plan.operations["code"] == ADVANCE]
    genes = len(plan.problem.genes)
    # In registers of one gene; a stage cannot be quicker than its chain of dependent operations.
    latency = 5
    alone = moves["steps"] @ np.maximum(-(-moves["nuclei"] // width) * genes, latency)
    together = moves["steps"] @ np.maximum(moves["nuclei"] * genes, latency)
    return int(np.ceil(1.2 * together / max(alone, 1))) or 1  # wider rows fall out of the cache
