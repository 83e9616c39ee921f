"""All that a descent may touch. Steps and Jacobians are in the parameters' natural units."""

from dataclasses import dataclass

from genecircuit.arrays import Array, Floats, Integers
from genecircuit.native import Frame

DOUBLE = 8  # bytes, for arithmetic on addresses

# The state of one descent is a row of doubles: these entries, then x, then the residuals.
COST = 0  # NaN until it is known
DAMPING = 1  # μ, over the Hessian's mean diagonal
MULTIPLIER = 2  # ν, the penalty's slope against ΛS: 0 before the kink, e just after
TOLERANCE = 3  # an iteration is slow if it gains no more than this share of the cost
SLOW_ITERATIONS = 4  # in a row
ITERATIONS = 5
IS_STUCK = 6  # whether no step gains anything
JACOBIAN_MODE = 7  # one of the four below
X = 8  # where x begins

FIRST_DAMPING = 1e-2  # for a start that may be far from a minimum; set by judgement

# How the Jacobian is taken. `solver/tangents/` computes the forward sensitivities.
ROUGH = 0  # by sensitivities that take Heun's two stages
CAREFUL = 1  # by sensitivities that follow the solver's stages
AS_NEEDED = 2  # ROUGH if the first iteration finds that the two agree, and otherwise CAREFUL
DIFFERENCES = 3  # by forward differences


@dataclass(frozen=True, eq=False, kw_only=True)
class DescentFrame(Frame):
    size: int  # the number of parameters
    points: int  # the number of residuals
    library: Array  # one `Library`, the addresses of BLAS and LAPACK
    # Each holds one address. The model's routine has the arguments of the solver's kernel.
    model_routine: Integers
    sensitivity_routine: Integers
    halt: int  # see `Halt`
    halt_flags: Integers

    # A residual is weight · (value − data) + offset, unless an error model curves the difference.
    data: Floats
    error_scales: Floats  # [offset or limit, point] of that error model; empty without one
    weights: Floats
    offset: Floats
    norm: float  # `jacobian32` is divided by this, to stay within the range of float32

    low: Floats
    high: Floats
    unit: Floats
    is_logarithmic: Array  # by parameter: whether it moves by factors. Its unit is then its value.
    ridge: Floats  # adds ridge · (x − centre)² to the cost
    centre: Floats
    stiffness: Floats  # the penalty's exponent ΛS is base + Σ stiffness · x²
    base: float

    # The Jacobian by sensitivities, in float32. Several points may be pooled into one row.
    columns: int
    rows: int
    row_of_point: Integers
    share_of_point: Floats  # its factor in that row
    jacobian32: Array  # [row, column], flat, and the gradient in one more row
    hessian32: Array
    pooled32: Array  # by row: a vector that Jᵀ is to multiply
    product32: Array  # by parameter: the result
    column_squares: Floats  # [ROUGH or CAREFUL, parameter]: each column's squared length

    # The Jacobian by differences.
    jacobian64: Floats  # [parameter, point], and the model's values at x in one more row
    shifted_x: Floats  # x with each parameter shifted in turn, and x itself in one more row
    energies: Floats  # the model's routine writes its costs here

    hessian: Floats  # H; only the lower triangle is filled
    gradient: Floats  # g
    cholesky: Floats  # the factor of H + μI + νK, for the parameters that are not held
    moving: Integers  # those parameters in order, and in the last entry their number
    gathered: Floats  # their entries of a vector
    lapack_status: Array  # one int32
    is_held: Array  # by parameter: whether it is held at a limit
    right_side: Floats  # of the equations for δ
    step: Floats  # δ
    step_derivative: Floats  # dδ/dν
    hessian_step: Floats  # Hδ
    secant: Floats  # by point: the residuals' slope between x and the probe
    correction: Floats  # a/2
    trials: Floats  # two rows like a descent's state: the probe, and the corrected step
