"""The normal equations' JᵀJ and Jᵀr, by forward sensitivities in float32 or differences in float64.

In a descent's state the residuals follow x, so the address of x also locates them.
"""

import math
from typing import Any

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.fit.descent.frame import CAREFUL, DOUBLE, ROUGH, DescentFrame
from genecircuit.native.compiler import (
    Doubles,
    address_of,
    call_fortran,
    call_routine,
    compiled,
    doubles_at,
    inlined,
    unsigned,
)
from genecircuit.native.lapack import AS_IS, TRANSPOSED, UPPER
from genecircuit.solver.error_model import raw_residual

_ROUGH_ERROR = 0.01  # the relative error that rough sensitivities may have; set by judgement
_DIFFERENCE_STEP = 2e-8  # relative; by convention about the root of float64's precision
_FALSE: Any = np.bool_(False)  # a plain False would make numba compile its taker a second time


@compiled
def evaluate_model(
    k: DescentFrame, model: int, x_address: int, count: int, values_address: int
) -> None:
    """Write the model's values at `count` points x.

    Under an error model, each value is moved to where value − data is its unweighted residual.
    """
    for member in range(count):
        k.energies[member] = math.inf
    energies = address_of(k.energies)
    call_routine(k.model_routine[0], model, x_address, energies, count, values_address)
    if len(k.error_scales) == 0:
        return
    for member in range(count):
        values = doubles_at(values_address + DOUBLE * member * k.points)
        for n in range(k.points):
            offset, limit = k.error_scales[0, n], k.error_scales[1, n]
            values[n] = k.data[n] + raw_residual(values[n], k.data[n], offset, limit)


@inlined
def rough_sensitivities_suffice(k: DescentFrame, sensitivities: int, x_address: int) -> bool:
    """Say whether the rough Jacobian's columns have the lengths of the careful one's."""
    routine, jacobian = k.sensitivity_routine[0], address_of(k.jacobian32)
    residuals = x_address + DOUBLE * k.size
    for mode in range(ROUGH, CAREFUL + 1):
        call_routine(routine, sensitivities, x_address, residuals, jacobian, mode == CAREFUL)
        squares = k.column_squares[mode]
        for j in range(k.size):
            squares[j] = 0.0
        for row in range(k.rows):
            for j in range(k.size):
                entry = k.jacobian32[unsigned(row * k.columns + j)]
                squares[j] += entry * entry
    error = total = 0.0
    for j in range(k.size):
        error += abs(k.column_squares[ROUGH, j] - k.column_squares[CAREFUL, j])
        total += k.column_squares[CAREFUL, j]
    return error < _ROUGH_ERROR * total


@inlined
def form_by_sensitivities(
    k: DescentFrame, sensitivities: int, x_address: int, is_careful: bool
) -> None:
    """Fill `k.hessian` with JᵀJ and `k.gradient` with Jᵀr, by forward sensitivities."""
    routine, jacobian = k.sensitivity_routine[0], address_of(k.jacobian32)
    residuals = x_address + DOUBLE * k.size
    call_routine(routine, sensitivities, x_address, residuals, jacobian, is_careful)
    size = k.size
    scale = k.norm * k.norm
    for j in range(size):
        k.gradient[j] = k.jacobian32[k.rows * k.columns + j] * scale
    if is_careful:
        # On a knife edge, a product in float32 would lose all directions but the stiffest.
        widened = doubles_at(address_of(k.jacobian64))
        for row in range(k.rows):
            for j in range(size):
                widened[row * size + j] = k.jacobian32[unsigned(row * k.columns + j)]
        dsyrk = k.library[0].dsyrk
        call_fortran(dsyrk, UPPER, AS_IS, size, k.rows, scale, widened, size, 0.0, k.hessian, size)
        return
    one, zero = np.float32(1), np.float32(0)
    ssyrk = k.library[0].ssyrk
    call_fortran(
        ssyrk, UPPER, AS_IS, size, k.rows, one, k.jacobian32, k.columns, zero, k.hessian32, size
    )
    for i in range(size):
        for j in range(i + 1):
            k.hessian[i, j] = k.hessian32[i, j] * scale


@inlined
def form_by_differences(k: DescentFrame, model: int, x_address: int) -> None:
    """Fill `k.hessian` with JᵀJ and `k.gradient` with Jᵀr, by forward differences."""
    x = doubles_at(x_address)
    size, points = k.size, k.points
    jacobian = k.jacobian64
    for i in range(size + 1):
        for j in range(size):
            shift = _DIFFERENCE_STEP * max(k.unit[j], abs(x[j])) if i == j else 0.0
            k.shifted_x[i, j] = x[j] + shift
    evaluate_model(k, model, address_of(k.shifted_x), size + 1, address_of(jacobian))
    for j in range(size):
        is_free = k.low[j] < k.high[j]
        per_unit = k.unit[j] / (k.shifted_x[j, j] - x[j]) if is_free else 0.0
        for n in range(points):
            jacobian[j, n] = (jacobian[j, n] - jacobian[size, n]) * k.weights[n] * per_unit
    dsyrk = k.library[0].dsyrk
    call_fortran(
        dsyrk, UPPER, TRANSPOSED, size, points, 1.0, jacobian, points, 0.0, k.hessian, size
    )
    multiply_by_transpose(k, _FALSE, doubles_at(x_address + DOUBLE * size), k.gradient)


@compiled
def multiply_by_transpose(
    k: DescentFrame, is_float32: bool, vector: Doubles, result: Floats
) -> None:
    """Set the result to Jᵀ·vector, with the Jacobian that was formed last."""
    size, points = k.size, k.points
    if not is_float32:
        dgemv = k.library[0].dgemv
        call_fortran(
            dgemv, TRANSPOSED, points, size, 1.0, k.jacobian64, points, vector, 1, 0.0, result, 1
        )
        return
    pooled, product = k.pooled32, k.product32
    for row in range(k.rows):
        pooled[row] = 0
    for n in range(points):
        pooled[unsigned(k.row_of_point[n])] += vector[n] * k.share_of_point[n] / k.norm
    one, zero = np.float32(1), np.float32(0)
    sgemv = k.library[0].sgemv
    call_fortran(
        sgemv, AS_IS, size, k.rows, one, k.jacobian32, k.columns, pooled, 1, zero, product, 1
    )
    for j in range(size):
        result[j] = product[j] * (k.norm * k.norm)
