"""The steady state that a circuit relaxes to.

It relaxes in short rounds, which decide between its steady states. After each, `newton` may leap
the rest of the way. A tissue with neighbours, or a circuit with delays, has only the rounds.

Formulas may conserve a sum of species, which any change of pace would break. So they relax in real
time, in rounds that grow ever longer.
"""

from typing import Any

import numpy as np

from genecircuit.native.compiler import compiled, inlined
from genecircuit.solver.equations import place
from genecircuit.solver.frame import KernelFrame
from genecircuit.solver.integrators import adapt, copy_state, difference, march
from genecircuit.solver.newton import newton
from genecircuit.solver.operations import RESTLESS, Operation

ROUNDS = 4  # of fixed steps, after which a state is taken as it is
_MOST_ROUNDS = 800
_SETTLED = 400  # the change in a round, in multiples of the solver's tolerance
_FIRST_TOLERANCE, _ROUGHNESS = 1e-7, 1e-6  # later, a step may err by that share of a round's change
_GROWING_ROUNDS = 24, 48  # of formulas: at most so many of fixed steps, and of adaptive ones
_AT_REST = 1e-11, 1e-5  # the relative change in a round of fixed steps, in float64 and float32
# Plain numbers would make numba compile their takers for each.
_ZERO: Any = np.int64(0)
_ONE: Any = np.int64(1)


@compiled
def settle(k: KernelFrame, op: Operation, state: int, spare: int) -> bool:
    """Relax with the adaptive solver, and say whether the state came to rest."""
    copy_state(k, op.nuclei, state, k.origin)
    tolerance = max(_FIRST_TOLERANCE, k.tolerance)
    for _ in range(_MOST_ROUNDS):
        copy_state(k, op.nuclei, state, k.copy)
        if not adapt(k, op, op.start, op.step, state, spare, tolerance):
            return False
        if k.leaps and newton(k, op.nuclei, state, _ONE, _ZERO):
            _take(k, op.nuclei, state, _ONE, _ZERO)
            return True
        change = difference(k, op, state, k.copy, state, k.tolerance)
        if change < _SETTLED and tolerance == k.tolerance:
            return True
        tolerance = min(tolerance, max(_ROUGHNESS * change, 1) * k.tolerance)
    return False


@compiled
def approach(k: KernelFrame, op: Operation, state: int, spare: int, lanes: int) -> bool:
    """Relax with fixed steps, and say whether Newton's method has finished every lane.

    A round has an even number of steps, so the state ends in its own buffer.
    """
    copy_state(k, op.nuclei * lanes, state, k.origin)
    waiting = (1 << lanes) - 1  # a bit for each lane
    for _ in range(ROUNDS):
        march(k, op, lanes, op.start, op.step, op.steps, state, spare)
        for lane in range(lanes if k.leaps else 0):
            if waiting >> lane & 1 and newton(k, op.nuclei, state, lanes, lane):
                _take(k, op.nuclei, k.copy, lanes, lane)
                waiting ^= 1 << lane
        if not waiting:
            break
    for lane in range(lanes if k.leaps else 0):
        if not waiting >> lane & 1:
            _copy_lane(k, op.nuclei, k.copy, state, lanes, lane)
    return not waiting


@compiled
def relax(k: KernelFrame, op: Operation, state: int, spare: int, lanes: int) -> bool:
    """Relax formulas until each lane rests. Only the adaptive solver fails if one does not."""
    is_adaptive = k.tolerance > 0
    is_single = k.work.itemsize == 4
    at_rest = _SETTLED * k.tolerance if is_adaptive else _AT_REST[int(is_single)]
    waiting = (1 << lanes) - 1  # a bit for each lane
    for number in range(_GROWING_ROUNDS[int(is_adaptive)]):
        longer = 1 << number // 4
        copy_state(k, op.nuclei * lanes, state, k.origin)
        if not is_adaptive:
            march(k, op, lanes, op.start, op.step, 2 * longer * ((op.steps + 1) // 2), state, spare)
        elif not adapt(k, op, op.start, op.step * longer, state, spare, k.tolerance):
            k.failure[0] = RESTLESS if number else k.failure[0]
            return False
        for lane in range(lanes):
            # A lane keeps its first state of rest, so that other lanes cannot change it.
            if waiting >> lane & 1:
                _copy_lane(k, op.nuclei, state, k.copy, lanes, lane)
                waiting ^= (not _has_moved(k, op.nuclei, state, lanes, lane, at_rest)) << lane
        if not waiting:
            break
    copy_state(k, op.nuclei * lanes, k.copy, state)
    k.failure[0] = RESTLESS
    return not (waiting and is_adaptive)


@inlined
def _has_moved(k: KernelFrame, cells: int, state: int, lanes: int, lane: int, share: float) -> bool:
    """Say whether a lane differs from `k.origin` by more than a share. A NaN has not moved."""
    has_moved = False
    for i in range(cells):
        for a in range(k.species):
            at = place(k, a, i * lanes) + lane
            now, before = k.work[state + at], k.work[k.origin + at]
            has_moved |= abs(now - before) > share * (abs(now) + 0.01 * k.levels[a])
    return has_moved


@inlined
def _copy_lane(k: KernelFrame, cells: int, source: int, target: int, lanes: int, lane: int) -> None:
    for i in range(cells):
        for a in range(k.species):
            at = place(k, a, i * lanes) + lane
            k.work[target + at] = k.work[source + at]


@inlined
def _take(k: KernelFrame, cells: int, buffer: int, lanes: int, lane: int) -> None:
    """Copy Newton's result into one lane of a buffer, for genes and proteins alike."""
    for i in range(cells):
        for a in range(k.species):
            k.work[buffer + place(k, a, i * lanes) + lane] = k.rest[i * k.genes + a % k.genes]
