"""The records that a plan is made of, and that the kernel reads."""

from typing import NamedTuple

BEGIN, SET, OBSERVE, DIVIDE, ADVANCE = range(5)


class Operation(NamedTuple):
    """One thing to do to the row of nuclei.

    BEGIN    take up the genotype `operand`
    SET      put in the block `operand` of the states
    OBSERVE  compare with the block `operand` of the data, after a side step if it has one
    DIVIDE   copy mothers to daughters; `operand` is 1 if the first daughter is outside the row
    ADVANCE  integrate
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


class Piece(NamedTuple):
    """A stretch of time over which the inputs are straight lines."""

    start: float
    end: float
    origin: float  # the time at which they have their stored values


class Cell(NamedTuple):
    """Where in the row a reported point lies."""

    point: int
    gene: int
    nucleus: int
