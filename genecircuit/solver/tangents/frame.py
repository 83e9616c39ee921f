"""All that the tangents' kernel may touch, and its Python face."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from genecircuit.arrays import Array, Floats, Integers
from genecircuit.model import Space
from genecircuit.native import Routine, address, aligned_zeros, load_routine, vector_bytes
from genecircuit.solver.evaluator import frame_fields
from genecircuit.solver.frame import KernelFrame, Reals
from genecircuit.solver.operations import (
    ADD,
    ADVANCE,
    BEGIN,
    DIVIDE,
    MULTIPLY,
    OBSERVE,
    SET,
    SETTLE,
    START,
)
from genecircuit.solver.plan import Plan
from genecircuit.solver.tangents.columns import FIELDS, columns_of_operations, find_columns
from genecircuit.solver.tangents.pools import Pools

_LINEARISED = BEGIN, MULTIPLY, ADD, SET, START, DIVIDE, OBSERVE, ADVANCE, SETTLE  # by `kernel`


@dataclass(frozen=True, eq=False, kw_only=True)
class TangentFrame(KernelFrame):
    """What the tangents need beyond the solution, which is a solve of one set in float32."""

    columns: Array  # of `Column`
    column_of_operation: Integers  # that of the amount of a MULTIPLY or an ADD, or −1
    factors: Integers  # for each lane, where its two fields begin
    blocks: int  # the registers that they fill
    stride: int  # steps of the solution to one of Heun's
    point_weights: Floats
    point_data: Floats
    norm: float
    pools: Integers  # of each point
    shares: Floats
    rows: int  # the number of pools
    row: Reals  # of the point that is being reported
    is_pinned: Array  # by entry of x: whether its column is not wanted, and may be left at 0

    # Of the experiment under way.
    multipliers: Floats  # by column: how its entry changes with its parameter
    targets: Reals  # [block, species or regulator, lane]: the multiplier in units, in that row
    links: Reals  # T
    is_awake: Array  # by block: whether any of its tangents can be other than 0

    # For each stage of a step.
    fields: Reals  # [stage, field, nucleus]
    field_count: int
    sources: Reals  # [stage, block, nucleus, lane]

    tangents: Reals  # [block, nucleus, species, lane]; and three more blocks for the stages
    nuclei: int


class Tangents:
    """A routine that takes x and the residuals, and gives J as [pool, column], then a row Jᵀr.

    J is of the weighted residuals, by parameters in their units. It is divided by `plan.data_norm`,
    so that its squares fit into float32, and Jᵀr by the square of that.
    """

    def __init__(
        self, plan: Plan, space: Space, pools: Pools, stride: int, nudge: Floats, is_pinned: Array
    ) -> None:
        if not np.isin(plan.operations["code"], _LINEARISED).all():
            raise NotImplementedError("the plan has an operation whose tangents are not known")
        problem = plan.problem
        genes = len(problem.genes)
        nuclei = plan.nuclei
        columns = find_columns(plan, space)
        width = vector_bytes() // 4
        blocks = -(-len(columns) // width)
        field_count = FIELDS * genes + len(problem.inputs) + 2

        def zeros(size: int) -> Reals:
            return aligned_zeros(size, np.float32)

        solution = frame_fields(plan, space, np.dtype(np.float32), lanes=False)
        solution.update(last_probe=solution["halves"], nudge=nudge)
        factors = np.zeros(2 * blocks * width, np.int64)
        factors[: 2 * len(columns)] = np.column_stack([columns["first"], columns["second"]]).ravel()
        self.shape = pools.size + 1, blocks * width
        self.frame = TangentFrame(
            **solution,
            columns=columns,
            column_of_operation=columns_of_operations(plan, columns),
            factors=factors * plan.row,
            blocks=blocks,
            stride=stride,
            point_weights=plan.weights / (plan.data_norm or 1),
            point_data=plan.data,
            pools=pools.of_point,
            shares=pools.shares,
            rows=pools.size,
            row=zeros(blocks * width),
            is_pinned=is_pinned,
            norm=plan.data_norm or 1,
            multipliers=np.zeros(len(columns)),
            targets=zeros(blocks * (solution["species"] + genes) * width),
            links=zeros(genes * genes),
            is_awake=np.zeros(blocks, np.int64),
            fields=zeros(4 * field_count * plan.row),
            field_count=field_count,
            sources=zeros(4 * blocks * plan.row * width),
            tangents=zeros((blocks + 3) * nuclei * solution["species"] * width),
            nuclei=nuclei,
        )

    @cached_property
    def routine(self) -> Routine:
        return load_routine(
            "genecircuit.solver.tangents.kernel:linearise", self.frame, "its tangents"
        )

    def __call__(self, x: Floats, residuals: Floats, *, careful: bool) -> Array:
        result = np.empty(self.shape, np.float32)
        self.routine.call(
            self.frame.address, address(x), address(residuals), address(result), careful
        )
        return result[:, : len(x)]
