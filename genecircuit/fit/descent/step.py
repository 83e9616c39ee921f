"""The step δ that minimises the damped quadratic model plus the penalty, within the limits.

For a given multiplier ν, one Cholesky factor gives both the step and how it changes with ν:

    (H + μI + νK) δ = −(g + νKx),    (H + μI + νK) dδ/dν = −K(x + δ)

The right ν is the slope of the penalty max(exp(ΛS) − e, 0) at x + δ. That is 0 where ΛS < 1,
anything from 0 to e on the kink ΛS = 1, and exp(ΛS) beyond. Each round solves for δ, follows dδ/dν
to that ν, and holds the parameters that would cross a limit. This treatment of the kink is our own.
"""

import math

from genecircuit.arrays import Floats
from genecircuit.fit.descent.frame import MULTIPLIER, DescentFrame, X
from genecircuit.native.compiler import Doubles, call_fortran, compiled, inlined, unsigned
from genecircuit.native.lapack import AS_IS, TRANSPOSED, UPPER

# These were set by judgement.
_MOST_ROUNDS, _MOST_ROUNDS_IF_LARGE = 6, 2
_LARGE = 1000  # parameters, from which a round costs as much as a Jacobian
_MULTIPLIER_TOLERANCE = 0.2  # a round that changes ν by no more than this share may be the last
_BISECTIONS = 40


@inlined
def find_step(k: DescentFrame, state: Doubles, damping: float) -> bool:
    """Fill in `k.step` for the damping μ, and say whether the equations had a solution."""
    for j in range(k.size):
        x = state[X + j]
        slope = k.gradient[j] + state[MULTIPLIER] * k.stiffness[j] * x * k.unit[j]
        k.is_held[j] = (x <= k.low[j] and slope >= 0) or (x >= k.high[j] and slope <= 0)
        k.step[j] = 0.0
    for _ in range(_MOST_ROUNDS if k.size < _LARGE else _MOST_ROUNDS_IF_LARGE):
        old_multiplier = state[MULTIPLIER]
        if not _solve_damped_equations(k, state, damping):
            return False
        state[MULTIPLIER] = _consistent_multiplier(k, state)
        change = state[MULTIPLIER] - old_multiplier
        has_crossed = False
        for j in range(k.size):
            unclipped = k.step[j] + change * k.step_derivative[j]
            k.step[j] = _clipped(k, j, state[X + j], unclipped)
            if k.step[j] != unclipped and not k.is_held[j]:
                k.is_held[j] = True
                has_crossed = True
        if not has_crossed and abs(change) <= _MULTIPLIER_TOLERANCE * old_multiplier:
            break
    return True


@compiled
def cholesky_solve(k: DescentFrame, vector: Floats) -> None:
    """Replace the vector by (H + μI + νK)⁻¹·vector, with the factor that was formed last.

    The entries of the parameters that were then held stay as they are.
    """
    count, gathered = k.moving[k.size], k.gathered
    for a in range(count):
        gathered[a] = vector[k.moving[a]]
    dtrsv = k.library[0].dtrsv
    call_fortran(dtrsv, UPPER, TRANSPOSED, AS_IS, count, k.cholesky, k.size, gathered, 1)
    call_fortran(dtrsv, UPPER, AS_IS, AS_IS, count, k.cholesky, k.size, gathered, 1)
    for a in range(count):
        vector[k.moving[a]] = gathered[a]


@inlined
def _clipped(k: DescentFrame, j: int, x: float, step: float) -> float:
    """Return parameter j's step from x, cut short at its limits."""
    if k.is_logarithmic[j]:
        return float(min(max(step, math.log(k.low[j] / x)), math.log(k.high[j] / x)))
    return float(min(max(step, (k.low[j] - x) / k.unit[j]), (k.high[j] - x) / k.unit[j]))


@inlined
def _solve_damped_equations(k: DescentFrame, state: Doubles, damping: float) -> bool:
    """Fill in δ and dδ/dν at the present ν, and say whether the matrix was positive definite."""
    size = k.size
    multiplier = state[MULTIPLIER]
    matrix = k.cholesky  # it is factorised in place
    count = 0
    for i in range(size):
        if k.is_held[i]:
            k.right_side[i] = k.step[i]
            k.step_derivative[i] = 0.0
            continue
        stiffness = k.stiffness[i] * k.unit[i]
        k.right_side[i] = -k.gradient[i] - multiplier * stiffness * state[X + i]
        # The last round's step stands in for δ.
        k.step_derivative[i] = -stiffness * (state[X + i] + k.step[i] * k.unit[i])
        k.moving[count] = i
        for earlier in range(count + 1):
            matrix[count, earlier] = k.hessian[i, unsigned(k.moving[earlier])]
        matrix[count, count] += damping + multiplier * stiffness * k.unit[i]
        count += 1
    k.moving[size] = count
    # A held parameter keeps its step, so its column moves to the right side.
    for held in range(size):
        if k.is_held[held] and k.step[held]:
            for other in k.moving[:count]:
                k.right_side[other] -= k.hessian[max(held, other), min(held, other)] * k.step[held]
    call_fortran(k.library[0].dpotrf, UPPER, count, matrix, size, k.lapack_status)
    if k.lapack_status[0]:
        return False
    cholesky_solve(k, k.right_side)
    cholesky_solve(k, k.step_derivative)
    for j in range(size):
        k.step[j] = k.right_side[j]
    return True


@inlined
def _consistent_multiplier(k: DescentFrame, state: Doubles) -> float:
    """Return the ν that equals the penalty's slope at the point to which it leads."""
    old = state[MULTIPLIER]
    # Along dδ/dν, ΛS is the parabola constant + linear·(ν − old) + square·(ν − old)².
    constant, linear, square = k.base, 0.0, 0.0
    for j in range(k.size):
        point = state[X + j] + k.step[j] * k.unit[j]
        direction = k.step_derivative[j] * k.unit[j]
        constant += k.stiffness[j] * point * point
        linear += 2 * k.stiffness[j] * direction * point
        square += k.stiffness[j] * direction * direction
    if constant <= 1 and not old:
        return 0.0
    if not (linear < 0 < square < math.inf):  # a larger ν would not lower ΛS
        return float(old)
    exponent_at_zero = constant - old * (linear - old * square)
    if exponent_at_zero <= 1:
        return 0.0
    # Bisect for ΛS = log(max(ν, e)), between 0 and the parabola's vertex.
    low, high = 0.0, old - linear / (2 * square)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        exponent = constant + (middle - old) * (linear + (middle - old) * square)
        if exponent > math.log(max(middle, math.e)):
            low = middle
        else:
            high = middle
    return float(high)
