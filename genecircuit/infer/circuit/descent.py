"""Levenberg–Marquardt on one gene's posterior, which is compiled.

The Jacobian is taken by forward differences. The prior's Student's t enters as in iteratively
reweighted least squares. If the Gauss–Newton step falls short of its promise, shorter and damped
ones are tried side by side, and the best is taken.

Throughout, `whitening` is the address of that matrix, and `count` the number of active parameters.
"""

import math
from typing import Any

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.infer.circuit.mode import ModeFrame
from genecircuit.infer.circuit.prior import FREEDOM
from genecircuit.native.compiler import (
    address_of,
    call_fortran,
    call_routine,
    compiled,
    doubles_at,
    inlined,
    unsigned,
)
from genecircuit.native.lapack import AS_IS, LEFT, LOWER, TRANSPOSED, UPPER

# A step is not worth taking if it promises less than the first off the cost, or gives the second.
# With seven times these, genes of the gap-gene file stall far from their modes.
_LEAST_PROMISE = 0.03
_LEAST_GAIN = 0.01
_GOOD_GAIN_RATIO = 0.75  # from which no shorter step would do better on a parabola
_DIFFERENCE_STEP = 1e-6  # in z
_ZERO: Any = np.int64(0)  # a plain number would make numba compile its taker a second time
_ONE: Any = np.int64(1)


def descend(k: ModeFrame, whitening: int, count: int, steps: int, _c: int) -> None:
    """Take at most so many steps from `k.z`, and leave the expansion at their end."""
    for step in range(steps + 1):
        _expand(k, whitening, count)
        if step == steps or k.cost[0] == math.inf or not _take_step(k, whitening, count):
            return


@inlined
def _expand(k: ModeFrame, whitening: int, count: int) -> None:
    _probe(k, count)
    whitened = k.whitened
    for n in range(len(k.data)):
        whitened[0, n] = k.probes[0, n] - k.data[n]
    for a in range(count):
        probe = k.probes[1 + k.active[a]]
        for n in range(len(k.data)):
            whitened[1 + a, n] = (probe[n] - k.probes[0, n]) / _DIFFERENCE_STEP
    _whiten(k, whitening, whitened, 1 + count)

    k.cost[0] = _dot(whitened[0], whitened[0]) + _prior_cost(k, k.z)
    for a in range(count):
        k.gradient[a] = _dot(whitened[1 + a], whitened[0])
        for b in range(a + 1):
            k.hessian[a, b] = _dot(whitened[1 + a], whitened[1 + b])
    for row in range(len(k.z)):
        weight = (FREEDOM + 1) / (FREEDOM + k.standardised[row] ** 2)
        for a in range(count):
            slope = weight * k.slopes[row, k.active[a]]
            k.gradient[a] += slope * k.standardised[row]
            for b in range(a + 1):
                k.hessian[a, b] += slope * k.slopes[row, k.active[b]]
    for a in range(count):
        k.hessian[a, a] *= 1 + 1e-12  # against rounding
        if not k.hessian[a, a] < 1e30:  # or is NaN
            k.cost[0] = math.inf
        for b in range(a):
            k.hessian[b, a] = k.hessian[a, b]


@inlined
def _probe(k: ModeFrame, count: int) -> None:
    """Fill in those of `k.probes` that the active parameters need, unless they are known."""
    for j in range(len(k.z)):
        if k.probed_z[j] != k.z[j]:
            k.probed_z[j] = k.z[j]
            k.is_probed[:] = False
    rows = _ZERO
    for a in range(-1, count):
        probe = 0 if a < 0 else 1 + k.active[a]
        if not k.is_probed[probe]:
            for j in range(len(k.z)):
                k.batch_z[rows, j] = k.z[j] + (_DIFFERENCE_STEP if 1 + j == probe else 0.0)
            rows += 1
    _solve(k, _ZERO, rows)
    row = 0
    for a in range(-1, count):
        probe = 0 if a < 0 else 1 + k.active[a]
        if not k.is_probed[probe]:
            k.is_probed[probe] = True
            for n in range(len(k.data)):
                k.probes[probe, n] = k.batch_values[row, n]
            row += 1


@inlined
def _take_step(k: ModeFrame, whitening: int, count: int) -> bool:
    """Move `k.z` to the best trial, and say whether that was worth it."""
    moving = _ZERO
    for a in range(count):
        j = k.active[a]
        if k.z[j] != (k.low[j] if k.gradient[a] > 0 else k.high[j]):
            k.moving[moving] = a
            moving += 1
    promise = _propose(k, _ZERO, moving)
    if promise < _LEAST_PROMISE:
        return False
    _find_costs(k, whitening, _ZERO, _ONE)
    best = 0
    if not k.cost[0] - k.energies[0] > _GOOD_GAIN_RATIO * promise:
        trials = len(k.lengths)
        for trial in range(1, trials):
            _propose(k, trial, moving)
        _find_costs(k, whitening, _ONE, trials)
        for trial in range(1, trials):
            if k.energies[trial] < k.energies[best]:
                best = trial
    if k.energies[best] > k.cost[0] - _LEAST_GAIN:
        return False
    for j in range(len(k.z)):
        k.z[j] = k.batch_z[best, j]
    return True


@compiled
def _propose(k: ModeFrame, trial: int, moving: int) -> float:
    """Fill in a trial's row of the batch. Return what its whole step promises off the cost."""
    size, step = len(k.z), k.step
    for j in range(size):
        k.batch_z[trial, j] = k.z[j]
    for a in range(moving):
        step[a] = k.gradient[k.moving[a]]
        for b in range(a + 1):
            k.cholesky[a, b] = k.hessian[k.moving[a], k.moving[b]]
        k.cholesky[a, a] += k.dampings[trial]
    call_fortran(k.library[0].dpotrf, UPPER, moving, k.cholesky, size, k.lapack_status)
    if k.lapack_status[0]:
        return math.inf  # the trial stays where it is, and damped ones follow
    dtrsv = k.library[0].dtrsv
    call_fortran(dtrsv, UPPER, TRANSPOSED, AS_IS, moving, k.cholesky, size, step, 1)
    promise = _dot(step[:moving], step[:moving])
    call_fortran(dtrsv, UPPER, AS_IS, AS_IS, moving, k.cholesky, size, step, 1)
    for a in range(moving):
        j = k.active[k.moving[a]]
        k.batch_z[trial, j] = min(max(k.z[j] - k.lengths[trial] * step[a], k.low[j]), k.high[j])
    return promise


@compiled
def _find_costs(k: ModeFrame, whitening: int, first: int, end: int) -> None:
    """Put the costs of those rows of the batch into `k.energies`."""
    _solve(k, first, end)
    for row in range(first, end):
        for n in range(len(k.data)):
            k.batch_values[row, n] -= k.data[n]
    _whiten(k, whitening, k.batch_values[first:], end - first)
    for row in range(first, end):
        cost = _dot(k.batch_values[row], k.batch_values[row]) + _prior_cost(k, k.batch_z[row])
        k.energies[row] = cost if cost < math.inf else math.inf  # as a NaN is


@compiled
def _solve(k: ModeFrame, first: int, end: int) -> None:
    """Fill in those rows of `k.batch_values`, from `k.batch_z`."""
    if end == first:
        return
    for row in range(first, end):
        k.energies[row] = math.inf
        for j in range(len(k.z)):
            z = k.batch_z[row, j]
            k.batch_x[row, j] = math.exp(z) if k.is_log[j] else z * k.unit[j]
    x, energies = address_of(k.batch_x[first:]), address_of(k.energies[first:])
    call_routine(k.solver, k.solver_frame, x, energies, end - first, address_of(k.batch_raw))
    for row in range(first, end):
        values, raw = k.batch_values[row], k.batch_raw[row - first]
        values[:] = 0.0
        for term in range(len(k.shares)):
            values[unsigned(k.point_of[term])] += k.shares[term] * raw[unsigned(k.raw_of[term])]


@compiled
def _whiten(k: ModeFrame, whitening: int, rows: Floats, count: int) -> None:
    points, dtrmm, matrix = len(k.data), k.library[0].dtrmm, doubles_at(whitening)
    call_fortran(dtrmm, LEFT, LOWER, AS_IS, AS_IS, points, count, 1.0, matrix, points, rows, points)


@compiled
def _prior_cost(k: ModeFrame, z: Floats) -> float:
    """Return −2 log of the prior's density, less its peak's, and fill in `k.standardised`."""
    cost = 0.0
    for row in range(len(z)):
        k.standardised[row] = _dot(k.slopes[row], z) - k.offsets[row]
        cost += (FREEDOM + 1) * math.log1p(k.standardised[row] ** 2 / FREEDOM)
    return cost


@compiled
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for n in range(len(left)):
        total += left[n] * right[n]
    return total
