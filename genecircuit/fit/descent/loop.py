"""The iterations of a descent: the control of the damping, and the geodesic acceleration.

The acceleration (Transtrum and Sethna 2012) lets steps follow the curved valleys of sloppy models.
It needs the residuals' second derivative along the step δ, which one probe at x + hδ gives:

    ∂²r/∂δ² ≈ (2/h) · ((r(x + hδ) − r(x))/h − Jδ)

With rough sensitivities the probe is the whole step, h = 1, so that the correction makes up for
their error too.

Throughout, `address` is that of a descent's state, and `model` and `sensitivities` are the
addresses of the frames that the two routines are called with.
"""

import math
from typing import Any

import numpy as np

from genecircuit.fit.descent.frame import (
    AS_NEEDED,
    CAREFUL,
    COST,
    DAMPING,
    DIFFERENCES,
    DOUBLE,
    IS_STUCK,
    ITERATIONS,
    JACOBIAN_MODE,
    ROUGH,
    SLOW_ITERATIONS,
    TOLERANCE,
    DescentFrame,
    X,
)
from genecircuit.fit.descent.normal import (
    evaluate_model,
    form_by_differences,
    form_by_sensitivities,
    multiply_by_transpose,
    rough_sensitivities_suffice,
)
from genecircuit.fit.descent.step import cholesky_solve, find_step
from genecircuit.model.space import PENALTY_WALL
from genecircuit.native.compiler import (
    address_of,
    call_fortran,
    call_routine,
    compiled,
    doubles_at,
    inlined,
)
from genecircuit.native.halt import COUNTDOWN, STOPPED
from genecircuit.native.lapack import UPPER

# These were set by judgement.
_MOST_SLOW = 3  # so many slow iterations in a row end a descent
_MOST_ATTEMPTS = 12  # at one step, each with more damping
_FALL, _FALL_AFTER_RETRY = 4.0, 1.5  # a step that gains divides the damping by this
_RISE = 3  # the first attempt that fails multiplies it by this, and each later one by 1 more
_LEAST_DAMPING = 1e-15
_PROBE_LENGTH = 0.1  # h, unless the sensitivities are rough
_GOOD_GAIN_RATIO = 0.9  # a whole step that gains this share of the prediction is not corrected
_LONGEST_CORRECTION = 0.5  # of the step's length

_ONE: Any = np.int64(1)  # a plain 1 would make numba compile `evaluate_model` a second time


def descend(k: DescentFrame, address: int, iterations: int, model: int, sensitivities: int) -> None:
    """Advance a descent by at most so many iterations. `sensitivities` is 0 if there are none."""
    state = doubles_at(address)
    if math.isnan(state[COST]):
        _evaluate(k, model, address)
        state[IS_STUCK] = state[COST] == math.inf
    state[SLOW_ITERATIONS] = 0
    for _ in range(iterations):
        if state[IS_STUCK] or state[SLOW_ITERATIONS] == _MOST_SLOW or _is_halted(k):
            break
        cost_before = state[COST]
        has_gained = _iterate(k, address, model, sensitivities)
        state[IS_STUCK] = not has_gained
        state[ITERATIONS] += 1
        is_slow = cost_before - state[COST] <= state[TOLERANCE] * cost_before
        state[SLOW_ITERATIONS] = state[SLOW_ITERATIONS] + 1 if is_slow else 0


@inlined
def _is_halted(k: DescentFrame) -> bool:
    k.halt_flags[COUNTDOWN] -= 1
    if k.halt_flags[COUNTDOWN] <= 0 and not k.halt_flags[STOPPED]:
        call_routine(k.halt, 0, 0, 0, 0, 0)
    return bool(k.halt_flags[STOPPED])


@inlined
def _iterate(k: DescentFrame, address: int, model: int, sensitivities: int) -> bool:
    """Raise the damping until a step lowers the cost, and say whether one did."""
    state = doubles_at(address)
    is_float32 = _form_normal_equations(k, address, model, sensitivities)
    mean_diagonal = _trace(k) / k.size
    if not 0 < mean_diagonal < math.inf:
        return False
    for attempt in range(_MOST_ATTEMPTS):
        has_gained = False
        if find_step(k, state, state[DAMPING] * mean_diagonal):
            has_gained = _take_step(k, address, model, is_float32)
        if has_gained:
            fall = _FALL_AFTER_RETRY if attempt else _FALL
            state[DAMPING] = max(state[DAMPING] / fall, _LEAST_DAMPING)
            return True
        state[DAMPING] *= _RISE + attempt
    return False


@inlined
def _form_normal_equations(k: DescentFrame, address: int, model: int, sensitivities: int) -> bool:
    """Fill in H and g, and say whether they come from the Jacobian in float32."""
    state = doubles_at(address)
    x_address = address + DOUBLE * X
    for j in range(k.size):
        if k.is_logarithmic[j]:
            k.unit[j] = state[X + j]
    if not sensitivities:
        state[JACOBIAN_MODE] = DIFFERENCES
    if state[JACOBIAN_MODE] == AS_NEEDED:
        is_smooth = rough_sensitivities_suffice(k, sensitivities, x_address)
        state[JACOBIAN_MODE] = ROUGH if is_smooth else CAREFUL
    is_float32 = state[JACOBIAN_MODE] != DIFFERENCES
    if is_float32:
        form_by_sensitivities(k, sensitivities, x_address, state[JACOBIAN_MODE] == CAREFUL)
        is_float32 = 0 < _trace(k) < math.inf  # it may have underflowed or overflowed
    if not is_float32:
        form_by_differences(k, model, x_address)
    for j in range(k.size):
        k.gradient[j] += k.ridge[j] * (state[X + j] - k.centre[j]) * k.unit[j]
        k.hessian[j, j] += k.ridge[j] * k.unit[j] * k.unit[j]
    return bool(is_float32)


@inlined
def _take_step(k: DescentFrame, address: int, model: int, is_float32: bool) -> bool:
    """Take the step, corrected if that helps, and say whether it lowered the cost."""
    state = doubles_at(address)
    state_length = X + k.size + k.points
    probe = address_of(k.trials)
    corrected = probe + DOUBLE * state_length
    is_whole_probe = state[JACOBIAN_MODE] == ROUGH
    probe_length = 1.0 if is_whole_probe else _PROBE_LENGTH

    _try_step(k, model, address, probe, probe_length)
    gain = state[COST] - doubles_at(probe)[COST]
    predicted_gain = _predicted_gain(k)
    if gain == -math.inf:
        return False

    # A short probe is no step. A whole one is, and stands unless its correction does better.
    best = probe
    if not is_whole_probe or gain < _GOOD_GAIN_RATIO * abs(predicted_gain):
        is_corrected = _accelerate(k, address, probe, is_float32, probe_length)
        if is_corrected or not is_whole_probe:
            _try_step(k, model, address, corrected, 1.0)
            if not is_whole_probe or doubles_at(corrected)[COST] < doubles_at(probe)[COST]:
                best = corrected

    trial = doubles_at(best)
    if not trial[COST] < state[COST]:
        return False
    state[COST] = trial[COST]
    for i in range(X, state_length):
        state[i] = trial[i]
    return True


@inlined
def _predicted_gain(k: DescentFrame) -> float:
    """Return −δᵀ(2g + Hδ), the gain by the quadratic model, and fill in `k.hessian_step`."""
    size, dsymv = k.size, k.library[0].dsymv
    call_fortran(dsymv, UPPER, size, 1.0, k.hessian, size, k.step, 1, 0.0, k.hessian_step, 1)
    gain = 0.0
    for j in range(size):
        gain -= k.step[j] * (2 * k.gradient[j] + k.hessian_step[j])
    return gain


@inlined
def _accelerate(
    k: DescentFrame, address: int, probe: int, is_float32: bool, probe_length: float
) -> bool:
    """Add a/2 to the step unless it is large, and say whether it was added."""
    first_residual = X + k.size
    before, after = doubles_at(address), doubles_at(probe)
    for n in range(k.points):
        k.secant[n] = (after[first_residual + n] - before[first_residual + n]) / probe_length
    # The right side for a/2 is (JᵀJδ − Jᵀ·secant)/h.
    multiply_by_transpose(k, is_float32, doubles_at(address_of(k.secant)), k.correction)
    for j in range(k.size):
        linear = k.hessian_step[j] - k.ridge[j] * k.unit[j] * k.unit[j] * k.step[j]  # JᵀJδ
        k.correction[j] = 0.0 if k.is_held[j] else (linear - k.correction[j]) / probe_length
    cholesky_solve(k, k.correction)

    step_square = correction_square = 0.0
    for j in range(k.size):
        step_square += k.step[j] * k.step[j]
        correction_square += k.correction[j] * k.correction[j]
    if not correction_square < _LONGEST_CORRECTION * _LONGEST_CORRECTION * step_square:
        return False
    for j in range(k.size):
        k.step[j] += k.correction[j]
    return True


@compiled
def _try_step(k: DescentFrame, model: int, address: int, trial: int, length: float) -> None:
    """Fill the state at `trial` with the point x + length·δ, its residuals and its cost."""
    for j in range(k.size):
        move = math.exp(length * k.step[j]) - 1 if k.is_logarithmic[j] else length * k.step[j]
        doubles_at(trial)[X + j] = doubles_at(address)[X + j] + move * k.unit[j]
    _evaluate(k, model, trial)


@compiled
def _evaluate(k: DescentFrame, model: int, address: int) -> None:
    """Bring a state's x within the limits, and work out its residuals and cost."""
    state = doubles_at(address)
    cost = 0.0
    exponent = k.base
    for j in range(k.size):
        x = state[X + j]
        # A step onto a limit may fall short by a rounding error.
        slack = 1e-12 * (min(abs(x), k.high[j]) if k.is_logarithmic[j] else k.unit[j])
        if x < k.low[j] + slack:
            x = k.low[j]
        elif x > k.high[j] - slack:
            x = k.high[j]
        state[X + j] = x
        cost += k.ridge[j] * (x - k.centre[j]) * (x - k.centre[j])
        exponent += k.stiffness[j] * x * x
    if not exponent <= PENALTY_WALL:
        state[COST] = math.inf
        return

    residuals_address = address + DOUBLE * (X + k.size)
    evaluate_model(k, model, address + DOUBLE * X, _ONE, residuals_address)
    residuals = doubles_at(residuals_address)
    for n in range(k.points):
        residuals[n] = k.weights[n] * (residuals[n] - k.data[n]) + k.offset[n]
    for n in range(k.points):
        cost += residuals[n] * residuals[n]
    cost += max(math.exp(exponent) - math.e, 0.0)
    state[COST] = cost if cost < math.inf else math.inf  # NaN counts as infinite


@inlined
def _trace(k: DescentFrame) -> float:
    total = 0.0
    for j in range(k.size):
        total += k.hessian[j, j]
    return total
