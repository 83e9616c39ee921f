"""The compiled cost: admit parameter sets, walk the plan with them, and sum the squares.

    cost = Σ (weight · residual)² + penalty

`model/error_model.py` defines the residual, and `model/space.py` the penalty.
"""

import math
from typing import Any

import numpy as np

from genecircuit.native.compiler import Doubles, compiled, doubles_at, inlined, unsigned
from genecircuit.native.simd import fma, load, registers, store, where
from genecircuit.solver.conditions import FORWARD, INVERSE, begin, perturb, put_start, read_out
from genecircuit.solver.equations import (
    across,
    parameter,
    place,
    prepare_rates,
    prepare_settling,
    regulated,
    regulating,
)
from genecircuit.solver.error_model import raw_residual
from genecircuit.solver.events import admit, divide, level_proteins, nudge, set_state
from genecircuit.solver.frame import KernelFrame
from genecircuit.solver.integrators import adapt, cross, cross_aside, march, time_in_piece
from genecircuit.solver.operations import (
    ADD,
    ADVANCE,
    BEGIN,
    DIVIDE,
    FORGET,
    MULTIPLY,
    SET,
    SETTLE,
    START,
    Operation,
    Site,
)
from genecircuit.solver.past import IS_LOST, forget, inherit
from genecircuit.solver.sigmoids import centred_sigmoid
from genecircuit.solver.steady import approach, relax, settle

_ZERO: Any = np.int64(0)  # a plain 0 would make numba compile its taker a second time


def evaluate(
    k: KernelFrame, x_address: int, energy_address: int, count: int, values_address: int
) -> None:
    """Compute the costs of `count` parameter sets, and the model's values if those are wanted.

    On entry `energy` holds a ceiling for each set. One that is sure to cost more may get infinity.
    """
    x, energy = doubles_at(x_address), doubles_at(energy_address)
    queued = _ZERO
    for member in range(count):
        penalty = admit(k, x, member, queued, values_address != 0)
        if penalty <= energy[member] and (penalty < math.inf or values_address != 0):
            k.members[queued], k.penalties[queued] = member, penalty
            queued += 1
        else:
            energy[member] = math.inf  # a refused set takes no lane
        if queued == k.width or member == count - 1:
            lanes = k.width if queued >= k.fewest_for_lanes else 1
            for first in range(0, queued, lanes):
                _solve(k, first, lanes, min(lanes, queued), energy, values_address)
            k.solves[0] += queued
            queued = 0


@inlined
def _solve(
    k: KernelFrame, first: int, lanes: int, used: int, energy: Doubles, values_address: int
) -> None:
    """Walk the plan with the queued sets from `first` on, and write their costs to `energy`.

    It takes one set, or one in each of the `lanes`, of which only the first `used` count.
    """
    state, spare = k.state, k.spare
    experiment = _ZERO
    failed = False
    diffusion = math.nan  # the factor that the rates were prepared for
    k.memory[IS_LOST] = 0
    for i in range(0, lanes * k.width, k.width):
        store(k.squares, i, 0.0)
    for index in range(len(k.operations)):
        op: Operation = k.operations[index]
        if op.code == BEGIN:
            experiment = op.operand
            begin(k, experiment, first, lanes)
            diffusion = math.nan
        elif op.code in (MULTIPLY, ADD):
            perturb(k, op, first, lanes)
        elif op.code == SET:
            set_state(k, op, state, lanes)
            if op.is_read_out:
                read_out(k, experiment, op, state, state, first, lanes, INVERSE)
            level_proteins(k, op, state, lanes)
        elif op.code == START:
            put_start(k, op, state, first, lanes)
        elif k.settles and k.formula_inputs and op.code == SETTLE:
            diffusion = op.diffusion
            prepare_rates(k, diffusion)
            failed = not relax(k, op, state, spare, lanes)
        elif k.settles and op.code == SETTLE:
            prepare_settling(k, op.diffusion)
            diffusion = math.nan
            if k.tolerance > 0:
                failed = not settle(k, op, state, spare)
            else:
                approach(k, op, state, spare, lanes)
        elif op.code == DIVIDE:
            divide(k, op, state, spare, lanes)
            inherit(k, op)
            state, spare = spare, state
        elif op.code == FORGET:
            forget(k, op, state, first)
        elif op.code == ADVANCE:
            if op.diffusion != diffusion:
                diffusion = op.diffusion
                prepare_rates(k, diffusion)
            if k.delayed:
                cross(k, op, experiment, state, spare)
                failed = k.memory[IS_LOST] != 0
            elif k.tolerance > 0:
                failed = not adapt(k, op, op.start, op.step, state, spare, k.tolerance)
            else:
                march(k, op, lanes, op.start, op.step, op.steps, state, spare)
                if op.steps % 2:
                    state, spare = spare, state
        else:
            # OBSERVE. `seen` follows the state to the buffer that holds what is measured of it.
            seen = state
            if op.steps and k.delayed:
                cross_aside(k, op, experiment, state, spare)
                seen = spare
            elif op.steps:
                march(k, op, lanes, op.start, op.step, op.steps, state, spare)
                seen = spare
            if k.reads_promoters:
                _promoters(k, op, seen, lanes)
                seen = k.copy
            seen += k.measured
            if op.is_read_out:
                read_out(k, experiment, op, seen, k.copy, first, lanes, FORWARD)
                seen = k.copy
            if k.may_curve and k.curves:
                _compare_curved(k, op, seen, lanes)
            else:
                _compare(k, op, seen, lanes)
            if values_address != 0:
                _report(k, op.operand, seen, first, lanes, used, doubles_at(values_address))
            elif lanes == 1 and op.nuclei > k.width:  # a short row is not worth the look
                failed = not _cost(k, first, _ZERO, lanes) <= energy[k.members[first]]
            if k.nudge[0] and not k.reads_promoters:
                nudge(k, experiment, op, state + k.measured, first, lanes)
        if failed:
            break
    for lane in range(used):
        cost = _cost(k, first, lane, lanes)
        energy[k.members[first + lane]] = cost if cost < math.inf and not failed else math.inf


@inlined
def _compare(k: KernelFrame, op: Operation, state: int, lanes: int) -> None:
    """Add an observation's squared residuals to the partial sums of chi².

    Nucleus i adds to partial sum i mod width in either layout, so the roundings agree.
    """
    for i in range(0, op.nuclei * lanes, k.width):
        part = i & (lanes * k.width - 1)
        squares = load(k.squares, part)
        for a in range(k.genes):
            row = (op.operand * k.genes + a) * k.table_row
            weight = across(k, k.weights, row, i, lanes)
            gap = load(k.work, state + place(k, a, i)) - across(k, k.data, row, i, lanes)
            residual = where(0.0 < weight, weight * gap, 0.0)  # noqa: SIM300 - vectors have only <
            squares = fma(residual, residual, squares)
        store(k.squares, part, squares)


@compiled
def _compare_curved(k: KernelFrame, op: Operation, state: int, lanes: int) -> None:
    """Do the same for logarithmic errors or limits of detection, one number at a time."""
    for i in range(op.nuclei):
        for a in range(k.genes):
            at = (op.operand * k.genes + a) * k.table_row + i
            offset, limit = k.error_scales[0, a], k.error_scales[1, a]
            for lane in range(lanes if k.weights[at] > 0 else 0):
                value = np.float64(k.work[state + place(k, a, i * lanes) + lane])
                datum = np.float64(k.data[at])
                residual = k.weights[at] * raw_residual(value, datum, offset, limit)
                k.squares[(i & (k.width - 1)) * lanes + lane] += residual * residual


@compiled
def _promoters(k: KernelFrame, op: Operation, state: int, lanes: int) -> None:
    """Put the promoters' activities into `k.copy`, each as the level it sustains, R g(u)/λ."""
    time = time_in_piece(k, op, op.start + op.steps * op.step, lanes)
    acting = registers(k.work)
    for i in range(0, op.nuclei * lanes, k.width):
        for b in range(k.genes):
            acting[b] = regulating(k, b, state + place(k, 0, i))
        for a in range(k.genes):
            here = place(k, a, i)
            drive = fma(load(k.work, k.drive_slope + here), time, load(k.work, k.drive + here))
            g = (centred_sigmoid(k.sigmoid, regulated(k, a, acting, drive)) + 1.0) * 0.5
            highest = parameter(k, a) / parameter(k, k.lam + a) * (1.0 if op.synthesis else 0.0)
            store(k.work, k.copy + here, highest * g)


@inlined
def _cost(k: KernelFrame, first: int, lane: int, lanes: int) -> float:
    """Return one lane's cost so far: its partial sums, and its penalty."""
    total = 0.0
    for part in range(k.width):
        total += k.squares[part * lanes + lane]
    return float(total + k.penalties[first + lane])


@compiled
def _report(
    k: KernelFrame, block: int, state: int, first: int, lanes: int, used: int, values: Doubles
) -> None:
    """Copy the values at the sites of one block of data into `values`, as [set, point]."""
    for lane in range(used):
        start = k.members[first + lane] * len(k.sites)
        for c in range(k.first_site[block], k.first_site[block + 1]):
            site: Site = k.sites[unsigned(c)]
            at = state + place(k, site.gene, site.nucleus * lanes + lane)
            values[start + site.point] = k.work[unsigned(at)]
