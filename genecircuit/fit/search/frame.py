"""All that a search may touch, besides what its slope fits do."""

from dataclasses import dataclass

from genecircuit.arrays import Array, Floats, Integers
from genecircuit.fit.slopes.frame import SlopeFrame

STARTS = 3  # that race; set by judgement


@dataclass(frozen=True, eq=False, kw_only=True)
class SearchFrame(SlopeFrame):
    size: int  # the number of parameters
    points: int  # the number of residuals
    starts: int
    genes: Integers  # those that have a free parameter
    is_weight: Array  # by parameter: whether it is a term of u
    is_of_gene: Array  # [gene, parameter]: whether it is drawn anew with that gene
    draw_low: Floats  # by parameter: the range of a uniform draw
    draw_width: Floats
    is_logarithmic: Array  # by parameter: whether that draw is of its logarithm
    stiffness: Floats  # the penalty's exponent ΛS is base + Σ stiffness · x²
    base: float

    # The frames of the ladder's rungs from level 0 down, each with twice the step of the last.
    solver_frames: Integers
    sensitivity_frames: Integers
    stable_rate: float  # the 4D + λ up to which level 0 is stable
    has_formulas: bool  # then no rate says which rung is stable, and they are tried
    crowding: float  # what multiplies that D; see `Problem`
    nudge: Floats  # one number, which the rungs read; see `KernelFrame`

    # The descents on those rungs.
    search_descent: int  # the address of their frame
    halt_flags: Integers
    search_ridge: Floats  # that frame's `ridge`
    base_ridge: Floats  # the ridge that the caller has asked for
    prior_precision: Floats  # times the residuals' variance, it adds to a nudged descent's ridge
    candidates: Floats  # [candidate, entry]: the state of each one's descent
    rung_of_candidate: Integers
    jacobian_mode: Integers  # one number: for a descent after its first iterations
    target_cost: float  # at which the search ends, and leaves the rest to the polish
