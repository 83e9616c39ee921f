"""The step that minimises the damped quadratic model plus the penalty, within the limits."""

import math

from genecircuit.arrays import Floats
from genecircuit.fit.descent.frame import MULTIPLIER, DescentFrame, X
from genecircuit.fit.descent.normal import PLAIN, TRANSPOSED, UPPER
from genecircuit.native.compiler import Doubles, call_fortran, compiled, inlined

_MOST_ROUNDS = 6
_LARGE = 1000  # parameters, from which a round costs as much as a Jacobian


@inlined
def find_step(k: DescentFrame, state: Doubles, damping: float) -> bool:
    """Each round holds the parameters that would cross a limit. False if there is no solution."""
    for j in range(k.size):
        x = state[X + j]
        slope = k.gradient[j] + state[MULTIPLIER] * k.stiffness[j] * x * k.unit[j]
        k.is_held[j] = (x <= k.low[j] and slope >= 0) or (x >= k.high[j] and slope <= 0)
        k.step[j] = 0.0
    for _ in range(_MOST_ROUNDS if k.size < _LARGE else 2):
        multiplier = state[MULTIPLIER]
        if not _solve(k, state, damping):
            return False
        state[MULTIPLIER] = _balance(k, state)
        change, crossed = state[MULTIPLIER] - multiplier, False
        for j in range(k.size):
            wanted = k.step[j] + change * k.direction[j]
            k.step[j] = within_limits(k, j, state[X + j], wanted)
            if k.step[j] != wanted and not k.is_held[j]:
                k.is_held[j] = crossed = True
        if not crossed and abs(change) <= 0.2 * multiplier:
            break
    return True


@inlined
def within_limits(k: DescentFrame, j: int, x: float, step: float) -> float:
    return float(min(max(step, (k.low[j] - x) / k.unit[j]), (k.high[j] - x) / k.unit[j]))


@compiled
def substitute(k: DescentFrame, vector: Floats) -> None:
    """Solve in place, by the last factor."""
    dtrsv = k.library[0].dtrsv
    call_fortran(dtrsv, UPPER, TRANSPOSED, PLAIN, k.size, k.factor, k.size, vector, 1)
    call_fortran(dtrsv, UPPER, PLAIN, PLAIN, k.size, k.factor, k.size, vector, 1)


@inlined
def _solve(k: DescentFrame, state: Doubles, damping: float) -> bool:
    """For the step at the present multiplier, and its direction. Held parameters keep theirs."""
    size, multiplier = k.size, state[MULTIPLIER]
    for i in range(size):
        stiffness = k.stiffness[i] * k.unit[i]
        k.correction[i] = -k.gradient[i] - multiplier * stiffness * state[X + i]
        k.direction[i] = -stiffness * (state[X + i] + k.step[i] * k.unit[i])
        for j in range(i + 1):
            k.factor[i, j] = k.hessian[i, j]
        k.factor[i, i] += damping + multiplier * stiffness * k.unit[i]
    for held in range(size):
        if k.is_held[held]:
            for other in range(size):
                i, j = max(held, other), min(held, other)
                k.correction[other] -= k.factor[i, j] * k.step[held]
                k.factor[i, j] = 0.0
            k.factor[held, held] = 1.0
            k.correction[held], k.direction[held] = k.step[held], 0.0
    call_fortran(k.library[0].dpotrf, UPPER, size, k.factor, size, k.status)
    if k.status[0]:
        return False
    substitute(k, k.correction)
    substitute(k, k.direction)
    for j in range(size):
        k.step[j] = k.correction[j]
    return True


@inlined
def _balance(k: DescentFrame, state: Doubles) -> float:
    """The multiplier that equals the penalty's slope at the point to which it leads."""
    old = state[MULTIPLIER]
    level, linear, square = k.base, 0.0, 0.0
    for j in range(k.size):
        point, direction = state[X + j] + k.step[j] * k.unit[j], k.direction[j] * k.unit[j]
        level += k.stiffness[j] * point * point
        linear += 2 * k.stiffness[j] * direction * point
        square += k.stiffness[j] * direction * direction
    if level <= 1 and not old:
        return 0.0
    if not (linear < 0 < square < math.inf):
        return float(old)
    if level - old * (linear - old * square) <= 1:
        return 0.0
    low, high = 0.0, old - linear / (2 * square)
    for _ in range(40):
        middle = (low + high) / 2
        exponent = level + (middle - old) * (linear + (middle - old) * square)
        if exponent > math.log(max(middle, math.e)):
            low = middle
        else:
            high = middle
    return float(high)
