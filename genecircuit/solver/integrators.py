"""Euler, RK4, and RK4 with error control, over one operation of a plan.

    Euler    v ← v + h · f(v)
    RK4      v ← v + h · (k₁ + 2k₂ + 2k₃ + k₄)/6

Error control is by step doubling with Richardson extrapolation (Hairer, Nørsett and Wanner 1993).
If a whole step of RK4 gives v₁ and two half steps give v₂, the error is about (v₂ − v₁)/15. Adding
that to v₂ gives order five, and the next step is 0.9 · h · (tolerance/error)^(1/5).
"""

from typing import Any

import numpy as np

from genecircuit.native.compiler import compiled, inlined, only_with
from genecircuit.native.simd import load, store
from genecircuit.solver.equations import Update, place, prepare_drive, stage
from genecircuit.solver.frame import KernelFrame
from genecircuit.solver.operations import STIFF, UNDEFINED, Operation
from genecircuit.solver.past import COUNT, IS_LOST, next_kink, recall, remember

# The probe of one stage is at the time of the next, and the last stage has none.
RK4_TIMES = np.array([0.0, 0.5, 0.5, 1.0, 0.0])
RK4_WEIGHTS = np.array([1, 2, 2, 1]) / 6
_MOST_ATTEMPTS = 200_000
_ONE: Any = np.int64(1)  # a plain 1 would make numba compile `march` a second time


@inlined
def time_in_piece(k: KernelFrame, op: Operation, time: float, lanes: int) -> float:
    """Make the drive that of this time, and return how far along its line the time lies."""
    if op.piece == op.last_piece == k.current_piece[0]:
        return float(time - k.pieces[op.piece].origin)
    piece = min(max(k.current_piece[0], op.piece), op.last_piece)
    while piece < op.last_piece and time > k.pieces[piece].end:
        piece += 1
    while piece > op.piece and time < k.pieces[piece].start:
        piece -= 1
    if piece != k.current_piece[0]:
        k.current_piece[0] = piece
        prepare_drive(k, piece, op.nuclei * lanes, lanes)
    return float(time - k.pieces[piece].origin)


@compiled
def march(
    k: KernelFrame,
    op: Operation,
    lanes: int,
    start: float,
    h: float,
    steps: int,
    old: int,
    new: int,
) -> None:
    """Take steps to and fro between two buffers. After an odd number the state is in `new`."""
    synthesis, stencil, cells = op.synthesis != 0, op.stencil, op.nuclei
    for number in range(steps):
        source = carry = old
        probe, spare = k.probe, k.probe + k.buffer
        for s in range(k.stages):
            time = 0.0
            if k.delayed:
                begun = start + number * h
                recall(k, op, begun, h, begun + RK4_TIMES[s] * h, old, source)
            elif synthesis or k.formula_inputs:
                time = time_in_piece(k, op, start + (number + RK4_TIMES[s]) * h, lanes)
            if k.stages == 1:
                weight, reach = h, 0.0
            else:
                weight, reach = RK4_WEIGHTS[s] * h, RK4_TIMES[s + 1] * h
            to_total = Update(new, carry, weight)
            to_probe = Update(probe, old, reach)
            stage(k, synthesis, stencil, cells, lanes, time, source, to_total, to_probe)
            if k.delayed:
                remember(k, op, s, start + number * h, h, old, new)
            source, carry = probe, new
            probe, spare = spare, k.last_probe
        old, new = new, old


@compiled
def adapt(
    k: KernelFrame,
    op: Operation,
    time: float,
    length: float,
    state: int,
    whole: int,
    tolerance: float,
) -> bool:
    """Cross a stretch of time in place, for one parameter set, and say whether that succeeded."""
    half, halves = k.halves, k.halves + k.buffer
    end = time + length
    h = length / 8
    for _ in range(_MOST_ATTEMPTS):
        last = time + 1.01 * h >= end
        if last:
            h = end - time
        kept = k.memory[COUNT]  # of the past, which a trial must not add to
        march(k, op, _ONE, time, h, _ONE, state, whole)
        k.memory[COUNT] = kept
        march(k, op, _ONE, time, h / 2, _ONE, state, half)
        march(k, op, _ONE, time + h / 2, h / 2, _ONE, half, halves)
        error = difference(k, op, state, whole, halves, 15 * tolerance)
        if error <= 1:
            _extrapolate(k, op, state, whole, halves)
            if last:
                return True
            time += h
        else:
            k.memory[COUNT] = kept
        h *= min(4.0, max(0.1, 0.9 * error**-0.2))
        if h < 1e-14 * length or k.memory[IS_LOST]:
            k.failure[0] = UNDEFINED
            return False
    k.failure[0] = STIFF
    return False


@only_with("delayed")
def cross(k: KernelFrame, op: Operation, experiment: int, state: int, spare: int) -> None:
    """Take the operation's steps in place under delays, each split at the kinks within it."""
    for number in range(op.steps):
        time, end = op.start + number * op.step, op.start + (number + 1) * op.step
        while time < end and not k.memory[IS_LOST]:
            until = next_kink(k, experiment, time)
            until = end if until > end - 1e-9 * (1 + abs(end)) else until
            if k.tolerance > 0:
                k.memory[IS_LOST] |= not adapt(k, op, time, until - time, state, spare, k.tolerance)
            else:
                march(k, op, _ONE, time, until - time, _ONE, state, spare)
                copy_state(k, op.nuclei, spare, state)
            time = until


@only_with("delayed")
def cross_aside(k: KernelFrame, op: Operation, experiment: int, state: int, spare: int) -> None:
    """Take those steps into `spare`, leaving the state and its past as they were."""
    kept = k.memory[COUNT]
    copy_state(k, op.nuclei, state, spare)
    cross(k, op, experiment, spare, k.halves)
    k.memory[COUNT] = kept
    k.next_kink[0] = -np.inf


@inlined
def copy_state(k: KernelFrame, slots: int, source: int, target: int) -> None:
    for i in range(0, slots, k.width):
        for a in range(k.species):
            store(k.work, target + place(k, a, i), load(k.work, source + place(k, a, i)))


@inlined
def difference(
    k: KernelFrame, op: Operation, state: int, one: int, other: int, unit: float
) -> float:
    """Return the largest difference between two buffers, in that unit of the state's size.

    A NaN counts as very large.
    """
    error = 1e-10
    for a in range(k.species):
        for i in range(op.nuclei):
            at = place(k, a, i)
            allowed = unit * (abs(k.work[state + at]) + 0.01 * k.levels[a])
            excess = abs(k.work[other + at] - k.work[one + at]) / allowed
            error = max(error, excess if excess < 1e10 else 1e10)
    return error


@inlined
def _extrapolate(k: KernelFrame, op: Operation, state: int, whole: int, halves: int) -> None:
    for a in range(k.species):
        for i in range(op.nuclei):
            at = place(k, a, i)
            fine, coarse = k.work[halves + at], k.work[whole + at]
            k.work[state + at] = fine + (fine - coarse) / 15
