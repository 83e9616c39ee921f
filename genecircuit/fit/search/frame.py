"""All that a search may touch, beside what its slope fits do."""

from dataclasses import dataclass

from genecircuit.arrays import Array, Floats, Integers
from genecircuit.fit.slopes.frame import SlopeFrame

STARTS = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class SearchFrame(SlopeFrame):
    size: int  # of x
    points: int
    starts: int
    genes: Integers  # those that have a free parameter
    is_weight: Array  # by parameter: whether it is a term of u
    own: Array  # [gene, parameter]: what is drawn anew with it
    draw_low: Floats
    draw_width: Floats
    stiffness: Floats  # the penalty's exponent ΛS is base + Σ stiffness · x²
    base: float

    # The ladder's rungs from level 0 down, each with twice the step of the one before.
    rungs: Integers  # [rung, 2]: the frames of its solver and its tangents
    slack: float  # the 4D + λ at which level 0 ceases to be stable
    crowding: float  # what multiplies that D; see `Problem`

    search_descent: int  # the frame of the descents on those rungs
    halt_flags: Integers
    nudge: Floats  # the rungs'
    prior: Floats  # the ridge of a nudged descent, for each unit of variance
    restraint: Floats  # the ridge of the whole search
    search_ridge: Floats
    runners: Floats  # the states of descents
    rung_of: Integers  # each one's
    care: Integers  # one number: how this search takes Jacobians after a descent's first steps
    close_enough: float  # a cost that is left to the polish
