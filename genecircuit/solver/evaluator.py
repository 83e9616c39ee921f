"""The Python face of the kernel: its tables, its scratch space, and batched calls."""

from typing import Any

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.errors import InputError
from genecircuit.model import Problem, Space
from genecircuit.model.kinetics import PROMOTER, PROTEIN
from genecircuit.model.parameters import DIMENSIONS
from genecircuit.model.sigmoids import sigmoid_number
from genecircuit.model.space import PENALTY_WALL
from genecircuit.native import Routine, address, aligned_zeros, load_routine, vector_bytes
from genecircuit.solver.delay_fields import delay_fields
from genecircuit.solver.frame import KernelFrame
from genecircuit.solver.operations import ADVANCE, RESTLESS, SETTLE, STIFF, UNDEFINED
from genecircuit.solver.plan import Plan

_KERNEL = "genecircuit.solver.kernel:evaluate"
TOLERANCE = 1e-12  # of the adaptive solver, relative, for one step
ROUGH_TOLERANCE = 1e-8  # which is ample for data with noise
_DELAYED_TOLERANCE = 1e-11  # the past is kept without the last extrapolation
_UNSEEN = 1e-3  # of the lowest level: the size that is assumed of a species without data
_FAILURES = {
    UNDEFINED: "a formula has no finite value on the way, or the solution grows without bound",
    STIFF: "they are too stiff for this solver, which is explicit. Slow the fastest reactions, "
    "or write their equilibrium as a definition",
    RESTLESS: "they come to no steady state, or are too stiff to reach it",
}


class Evaluator:
    """The costs and model values for rows of x. Each thread needs its own.

    `single` computes costs in float32, for searching. `lanes` forces a layout, which changes the
    speed and nothing else. `changes` replace fields of the frame.
    """

    def __init__(
        self,
        plan: Plan,
        space: Space,
        *,
        single: bool = False,
        lanes: bool | None = None,
        **changes: Any,
    ) -> None:
        self.plan, self.space = plan, space
        self._single = single
        dtype = np.dtype(np.float32 if single else np.float64)
        self.frame = frame = KernelFrame(**frame_fields(plan, space, dtype, lanes) | changes)
        self._routine: Routine | None = None
        uses_lanes = frame.fewest_for_lanes <= frame.width
        self.grain = 2 * frame.width if uses_lanes else 1  # sets enough to keep its lanes full

    @property
    def routine(self) -> Routine:
        if self._routine is None:  # a cached_property would let only one compile at a time
            frame = self.frame
            title = f"the {frame.work.dtype.name} solver for "
            title += "1 gene" if frame.genes == 1 else f"{frame.genes} genes"
            if frame.formula_inputs:
                title += " with your formulas"
            if frame.delayed:
                title += " with delays"
            if frame.species > frame.genes:
                title += " with proteins"
            self._routine = load_routine(_KERNEL, frame, title)
        return self._routine

    @property
    def solves(self) -> int:
        """How many sets were integrated. Those refused at a limit were not."""
        return int(self.frame.solves[0])

    def costs(self, x: Floats) -> Floats:
        """Return each row's chi² plus penalty: infinite outside the limits, or if it diverges."""
        return self._call(self._rows(x), 0)

    def values(self, x: Floats) -> Floats:
        """Return the model's values as [set, point], inside the limits or not."""
        if self._single:
            raise ValueError("model values are computed in float64 only")
        rows = self._rows(x)
        values = np.empty((len(rows), len(self.plan.sites)))
        if self.plan.solver.exact:
            values.fill(np.nan)  # it may give up halfway
        self._call(rows, address(values))
        return values

    def check_solved(self, values: Floats) -> None:
        """Raise an error with the cause, if formulas have just given these values and failed."""
        if self.plan.problem.formulas and not np.isfinite(values).all():
            cause = _FAILURES[int(self.frame.failure[0]) if self.plan.solver.exact else UNDEFINED]
            raise InputError(f"the equations cannot be solved at these parameters: {cause}")

    def _rows(self, x: Floats) -> Floats:
        rows = np.array(x, float, order="C", ndmin=2)
        if rows.ndim != 2 or rows.shape[1] != self.space.size:
            raise ValueError(f"expected rows of {self.space.size} parameters, not {np.shape(x)}")
        return rows

    def _call(self, rows: Floats, values_address: int) -> Floats:
        energy = np.empty(len(rows))
        energy.fill(np.inf)
        x_address, energy_address = address(rows), address(energy)
        self.routine.call(self.frame.address, x_address, energy_address, len(rows), values_address)
        return energy


def device_routine(plan: Plan, space: Space, *, single: bool) -> tuple[str, KernelFrame]:
    """Return the IR and the frame of the same kernel, for one thread of a device."""
    from genecircuit.native.cuda.code import CALLEE, routine_ir

    plan.problem.refuse_formulas("they are compiled for the CPU alone, and not for a GPU")
    dtype = np.dtype(np.float32 if single else np.float64)
    frame = KernelFrame(**frame_fields(plan, space, dtype, lanes=False, width=1))
    return routine_ir(_KERNEL, frame, CALLEE, f"the {dtype.name} solver"), frame


def frame_fields(
    plan: Plan, space: Space, dtype: np.dtype, lanes: bool | None, width: int | None = None
) -> dict[str, Any]:
    """Return the fields of a `KernelFrame`, which explains each of them."""
    problem, solver = plan.problem, plan.solver
    genes = len(problem.genes)
    parameters = len(space.slot)
    width = width or vector_bytes() // dtype.itemsize
    fewest = _fewest_for_lanes(plan, width, lanes)
    row = plan.nuclei * width if fewest <= width or width == 1 else plan.row
    kinetics = problem.kinetics
    is_row = problem.tissue.is_row
    saturates = bool(kinetics.saturation)
    proteins = genes if kinetics.proteins else 0
    half_points = genes if saturates else 0
    tolerance = _DELAYED_TOLERANCE if problem.delayed else TOLERANCE
    gap = (genes + proteins) * width  # a row's ends read their neighbours here, and discard them
    buffer = (genes + proteins) * row + gap
    sizes = [problem.values[name].size for name in DIMENSIONS]
    starts = dict(zip(DIMENSIONS, np.cumsum(sizes) - sizes, strict=True))

    def aligned(table: Floats) -> Array:
        copy = aligned_zeros(table.size, dtype)
        copy[:] = table.ravel()
        return copy

    has_extras = proteins or saturates or problem.formulas
    theta = aligned_zeros((parameters if has_extras else sum(sizes)) * width, dtype)
    return dict(
        **_formula_fields(problem, theta, width),
        **delay_fields(plan, buffer, dtype),
        **_settling_fields(plan, max(width * dtype.itemsize // 8, 1)),
        **plan.stencils.fields(width, dtype),
        is_row=is_row,
        is_sparse=problem.is_large,
        regulators=aligned_zeros(genes * (genes + 1) if problem.is_large else 0, np.int64),
        lines=aligned_zeros(0 if is_row else genes * (plan.row + 2 * width), dtype),
        mothers=plan.mothers,
        genes=genes,
        width=width,
        log_width=width.bit_length() - 1,
        sigmoid=sigmoid_number(problem.sigmoid),
        species=genes + proteins,
        saturates=saturates,
        reads_promoters=kinetics.measured == PROMOTER,
        may_curve=not (problem.errors.is_plain and kinetics.is_classical),
        measured=proteins * width if kinetics.measured == PROTEIN else 0,
        curves=plan.curves,
        error_scales=problem.error_scales,
        operations=plan.operations,
        stages=1 if solver.method == "euler" else 4,
        tolerance=tolerance if solver.exact else 0.0,
        levels=np.tile(_typical_sizes(problem), 2),
        masks=plan.masks,
        readouts=plan.readouts,
        nudge=np.zeros(1),
        table_row=plan.row,
        states=aligned(plan.state_blocks),
        data=aligned(plan.data_blocks),
        weights=aligned(plan.weight_blocks),
        externals=len(problem.inputs),
        pieces=plan.pieces,
        inputs=aligned(plan.input_blocks),
        sites=plan.sites,
        first_site=plan.first_site,
        parameters=parameters,
        size=space.size,
        slot=space.slot,
        fixed=space.fixed,
        low=space.all_low,
        high=space.all_high,
        reach=space.all_reach,
        penalty_strength=space.penalty_strength,
        penalty_wall=PENALTY_WALL,
        E=starts["E"],
        m=starts["m"],
        h=starts["h"],
        D=starts["D"],
        lam=starts["lambda"],
        extra=sum(sizes),
        half_life=parameters - half_points - proteins,  # these two come last
        half_point=parameters - half_points,
        queue=aligned_zeros(parameters * width, dtype),
        members=aligned_zeros(width, np.int64),
        penalties=aligned_zeros(width, np.float64),
        fewest_for_lanes=fewest,
        theta=theta,
        rates=aligned_zeros((3 * genes + proteins) * width, dtype),
        squares=aligned_zeros(width * width, dtype),
        current_piece=aligned_zeros(1, np.int64),
        solves=aligned_zeros(1, np.int64),
        failure=aligned_zeros(1, np.int64),
        work=aligned_zeros(gap + (11 if problem.delayed else 10) * buffer, dtype),
        buffer=buffer,
        state=gap,
        spare=gap + buffer,
        probe=gap + 2 * buffer,
        last_probe=gap + 2 * buffer,
        drive=gap + 4 * buffer,
        drive_slope=gap + 5 * buffer,
        halves=gap + 6 * buffer,
        copy=gap + 8 * buffer,
        origin=gap + 9 * buffer,
        lagged=gap + 10 * buffer,
    )


def _formula_fields(problem: Problem, theta: Array, width: int) -> dict[str, Any]:
    """Return the fields of a `KernelFrame` for a lab's own equations."""
    code, inputs, parameters = "", 0, 0
    numbers: list[float] = []
    if formulas := problem.formulas:
        from genecircuit.solver.formula_code import formula_code

        externals = len(problem.inputs)
        code, numbers = formula_code(formulas, problem.sigmoid, externals, theta.dtype, width)
        inputs = externals + 4  # with Bicoid, the time, and two rows for the neighbours' mean
        parameters = len(formulas.parameters)
    table = aligned_zeros(len(numbers) * width, theta.dtype)
    with np.errstate(over="ignore"):
        table[:] = np.repeat(numbers, width)
    return {
        "formula_inputs": inputs,
        "formulas": code,
        "formula_numbers": table,
        "formula_parameters": theta[len(theta) - parameters * width :],
    }


def _typical_sizes(problem: Problem) -> Floats:
    """Return each gene's level. In formulas, one without data may be far below all the others."""
    levels = problem.levels[: len(problem.genes)]
    if not problem.formulas:
        return levels
    has_data = np.any([np.isfinite(e.observed.values).any(axis=0) for e in problem.experiments], 0)
    return np.where(has_data, levels, _UNSEEN * problem.levels.min())


def _settling_fields(plan: Plan, double_width: int) -> dict[str, Any]:
    """Return the fields of a `KernelFrame` for steady states."""
    problem = plan.problem
    settles = SETTLE in plan.operations["code"]
    # Newton's method needs a narrow band, which a sheet or a volume with neighbours lacks.
    is_banded = problem.tissue.is_row or not problem.crowding
    leaps = settles and is_banded and not (problem.delayed or problem.formulas)
    reach = len(problem.genes) if leaps else 0
    size = reach * plan.nuclei
    vectors = {
        name: aligned_zeros(size + double_width, np.float64) for name in ("rest", "leap", "slopes")
    }
    return dict(
        settles=settles,
        leaps=leaps,
        double_width=double_width,
        band_reach=reach,
        band=aligned_zeros(size * (2 * reach + 1), np.float64),
        **vectors,
    )


def _fewest_for_lanes(plan: Plan, width: int, forced: bool | None) -> int:
    """Return from how many sets one pass with a set in each lane beats a pass for each set."""
    steps_differ_by_set = plan.solver.exact or plan.problem.delayed
    if steps_differ_by_set or forced is False:
        return width + 1
    if forced:
        return 1
    moves = plan.operations[np.isin(plan.operations["code"], (ADVANCE, SETTLE))]
    genes = len(plan.problem.genes)
    # In registers of one gene; a stage cannot be quicker than its chain of dependent operations.
    latency = 5
    registers_along = -(-moves["nuclei"] // width)  # rounded up
    alone = moves["steps"] @ np.maximum(registers_along * genes, latency)
    together = moves["steps"] @ np.maximum(moves["nuclei"] * genes, latency)
    # Along a row, AVX-512 shifts lanes in one step, and its wider sets fall out of the cache.
    # Anywhere else a register that spans cells pays for its neighbours.
    overhead = 1.2 if plan.problem.tissue.is_row and vector_bytes() >= 64 else 0.8
    return int(np.ceil(overhead * together / max(alone, 1))) or 1
