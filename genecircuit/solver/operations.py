"""The records that a plan is made of, and that the kernel reads."""

from typing import NamedTuple

BEGIN, SET, OBSERVE, DIVIDE, ADVANCE, SETTLE, START, MULTIPLY, ADD, FORGET = range(10)


class Operation(NamedTuple):
    """One thing to do to the cells, or to the parameters.

    BEGIN     take up the parameters afresh, with the mutations of the experiment `operand`
    MULTIPLY  the parameter `operand` by the amount
    ADD       the amount to the parameter `operand`
    SET       put in the block `operand` of the states
    START     put the amount into the gene `operand` of one `nucleus`
    OBSERVE   compare with the block `operand` of the data, after a side step if it has one
    DIVIDE    copy mothers to daughters; their list of mothers begins at `operand`
    ADVANCE   integrate
    SETTLE    relax to a steady state
    FORGET    with delays: begin the past; `operand` is 1 if a history stands for what came before
    """

    code: int
    operand: int = 0
    nuclei: int = 0  # when it is done
    start: float = 0.0
    step: float = 0.0
    steps: int = 0
    piece: int = 0  # the first and last pieces of the inputs that it crosses
    last_piece: int = 0
    synthesis: bool = False
    diffusion: float = 0.0  # what multiplies D
    stencil: int = 0  # of the neighbours, unless they are a row's
    amount: float = 0.0
    source: int = -1  # the extra parameter that gives the amount instead, if any
    nucleus: int = 0
    is_read_out: bool = False  # whether its block is of scale·v + background


class Piece(NamedTuple):
    """A stretch of time over which the inputs are straight lines."""

    start: float
    end: float
    origin: float  # the time at which they have their stored values


class Site(NamedTuple):
    """Where in the tissue a reported point lies."""

    point: int
    gene: int
    nucleus: int


# Why the adaptive solver gave up.
UNDEFINED, STIFF, RESTLESS = range(3)
