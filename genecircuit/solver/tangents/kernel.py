"""The compiled Jacobian: walk the plan with one solution and all its tangents."""

from typing import Any

import numpy as np

from genecircuit.native.compiler import Doubles, array_at, compiled, doubles_at, inlined, unsigned
from genecircuit.native.simd import fma, load, store
from genecircuit.solver.conditions import INVERSE, begin, perturb, put_start, read_out
from genecircuit.solver.equations import place, prepare_rates, prepare_settling
from genecircuit.solver.error_model import raw_residual_slope
from genecircuit.solver.events import admit, divide, level_proteins, nudge, set_state
from genecircuit.solver.frame import Reals
from genecircuit.solver.integrators import RK4_TIMES, copy_state, march
from genecircuit.solver.operations import (
    ADD,
    BEGIN,
    DIVIDE,
    MULTIPLY,
    OBSERVE,
    SET,
    SETTLE,
    START,
    Operation,
    Site,
)
from genecircuit.solver.steady import ROUNDS, approach
from genecircuit.solver.tangents.columns import Column
from genecircuit.solver.tangents.equations import linearise_at, step_tangents, tangent_at, target_at
from genecircuit.solver.tangents.frame import TangentFrame
from genecircuit.solver.tangents.steady import rest_tangents

# Plain numbers would make numba compile their takers for each.
_ZERO: Any = np.int64(0)
_ONE: Any = np.int64(1)


def linearise(
    k: TangentFrame, x_address: int, residuals: int, result: int, is_careful: int
) -> None:
    """Walk the plan at a point x, and write J and Jᵀr to `result`; see `Tangents`."""
    jacobian = array_at(result, (k.rows + 1) * len(k.row), k.row)
    for at in range(0, len(jacobian), k.width):
        store(jacobian, at, 0.0)
    admit(k, doubles_at(x_address), _ZERO, _ZERO, True)
    state, spare = k.state, k.spare
    experiment = -_ONE
    for index in range(len(k.operations)):
        op: Operation = k.operations[index]
        if op.code == BEGIN:
            if op.operand != experiment:
                _forget(k)
            experiment = op.operand
            begin(k, experiment, _ZERO, _ONE)
            _begin(k, experiment)
        elif op.code in (MULTIPLY, ADD):
            _perturb(k, op, k.column_of_operation[index])
        elif op.code == SET:
            set_state(k, op, state, _ONE)
            if op.is_read_out:
                read_out(k, experiment, op, state, state, _ZERO, _ONE, INVERSE)
            level_proteins(k, op, state, _ONE)
            _set(k, experiment, op, state)
        elif op.code == START:
            put_start(k, op, state, _ZERO, _ONE)
            _start(k, op)
        elif op.code == DIVIDE:
            divide(k, op, state, spare, _ONE)
            state, spare = spare, state
            _divide(k, op)
        elif op.code == OBSERVE:
            _report(k, experiment, op, state, doubles_at(residuals), jacobian)
            if k.nudge[0]:
                nudge(k, experiment, op, state + k.measured, _ZERO, _ONE)
                _nudge(k, experiment, op)
        else:
            for _ in range(_prepare(k, op, state, spare)):
                if _cross(k, op, state, spare, is_careful):
                    state, spare = spare, state


@inlined
def _prepare(k: TangentFrame, op: Operation, state: int, spare: int) -> int:
    """Prepare the rates, and return how often the operation is to be crossed: 0 after a leap."""
    if not (k.settles and op.code == SETTLE):
        prepare_rates(k, op.diffusion)
        return 1
    prepare_settling(k, op.diffusion)
    if k.leaps:
        if approach(k, op, state, spare, _ONE):
            rest_tangents(k, op, state)
            return 0
        copy_state(k, op.nuclei, k.origin, state)
    return ROUNDS


@inlined
def _cross(k: TangentFrame, op: Operation, state: int, spare: int, is_careful: int) -> bool:
    """Advance the solution and its tangents, and say whether the state ends in `spare`."""
    is_heun = k.stages > 1 and not is_careful
    began_in = state
    first = done = _ZERO
    if is_heun:
        linearise_at(k, op, op.start, state, first)
    while done < op.steps:
        time = op.start + done * op.step
        steps = min(k.stride if is_heun else 1, op.steps - done)
        march(k, op, _ONE, time, op.step, steps, state, spare)
        for s in range(0 if is_heun else k.stages):
            probed = state if s == 0 else k.last_probe if s == 3 else k.probe + (s - 1) * k.buffer
            linearise_at(k, op, time + RK4_TIMES[s] * op.step, probed, s)
        if steps % 2:
            state, spare = spare, state
        if is_heun:  # its second stage is the next step's first
            linearise_at(k, op, time + steps * op.step, state, 1 - first)
        step_tangents(k, op, steps * op.step, 2 if is_heun else k.stages, first)
        first ^= is_heun
        done += steps
    return bool(state != began_in)


@inlined
def _forget(k: TangentFrame) -> None:
    """Set every tangent to 0, for a new experiment."""
    for block in range(k.blocks):
        k.is_awake[block] = False
    for at in range(0, len(k.tangents), k.width):
        store(k.tangents, at, 0.0)


@inlined
def _begin(k: TangentFrame, experiment: int) -> None:
    """Give each column its multiplier under an experiment's mutations."""
    for j in range(k.genes * k.genes):
        k.links[j] = k.theta[(k.genes + j) * k.width]
    for c in range(len(k.columns)):
        column: Column = k.columns[c]
        acts_directly = column.entry >= 0 and column.parameter == column.entry
        _set_multiplier(k, c, k.masks[experiment, column.entry] if acts_directly else 0.0)


@inlined
def _perturb(k: TangentFrame, op: Operation, column: int) -> None:
    """Carry out a MULTIPLY or an ADD, and apply the chain rule to the multipliers.

    `column` is the column of its amount, or −1 if that is not free.
    """
    old = k.theta[op.operand * k.width]
    amount = op.amount if op.source < 0 else k.queue[op.source * k.width]
    perturb(k, op, _ZERO, _ONE)
    if k.genes <= op.operand < k.genes * (1 + k.genes):
        k.links[op.operand - k.genes] = k.theta[op.operand * k.width]
    for c in range(len(k.columns) if op.code == MULTIPLY else 0):
        if k.columns[c].entry == op.operand:
            _set_multiplier(k, c, k.multipliers[c] * amount)
    if column >= 0:
        _set_multiplier(k, column, k.multipliers[column] + (old if op.code == MULTIPLY else 1.0))


@compiled
def _set_multiplier(k: TangentFrame, c: int, multiplier: float) -> None:
    column: Column = k.columns[c]
    block, lane = c >> k.log_width, c & (k.width - 1)
    k.multipliers[c] = multiplier
    if k.is_pinned[column.slot]:
        multiplier = 0.0
    k.targets[target_at(k, block, column.gene) + lane] = multiplier * column.unit
    k.is_awake[block] |= multiplier != 0


@compiled
def _forget_share(k: TangentFrame, nucleus: int, gene: int, share: float) -> None:
    """Shrink the tangents of a concentration, of which a share is being replaced."""
    for block in range(k.blocks):
        at = tangent_at(k, block, nucleus, gene)
        store(k.tangents, at, load(k.tangents, at) * (1 - share))


@compiled
def _seed(k: TangentFrame, parameter: int, nucleus: int, gene: int, slope: float) -> None:
    """Add to how a concentration depends on a parameter, if that exists and is free."""
    c = k.slot[parameter] if parameter >= 0 else -1
    if c >= 0:
        block, lane = c >> k.log_width, c & (k.width - 1)
        k.tangents[tangent_at(k, block, nucleus, gene) + lane] += slope * k.columns[c].unit
        k.is_awake[block] = True


@inlined
def _scale(k: TangentFrame, parameter: int) -> float:
    """Return a readout's scale, or 1 if it has none."""
    return 1.0 if parameter < 0 else float(k.queue[parameter * k.width])


@inlined
def _set(k: TangentFrame, experiment: int, op: Operation, state: int) -> None:
    """Give the tangents of a SET, whose values depend only on a scale and a background."""
    for species in range(k.species):
        a = species % k.genes
        scale, background = k.readouts[experiment, a, 0], k.readouts[experiment, a, 1]
        for i in range(op.nuclei):
            if not np.isnan(k.states[(op.operand * k.genes + a) * k.table_row + i]):
                _forget_share(k, i, species, 1.0)
            if op.is_read_out:
                _seed(k, scale, i, species, -k.work[state + place(k, a, i)] / _scale(k, scale))
                _seed(k, background, i, species, -1 / _scale(k, scale))


@inlined
def _seen(k: TangentFrame, gene: int) -> int:
    """Return the species that is measured of a gene."""
    return gene + (k.measured >> k.log_width)


@inlined
def _nudge(k: TangentFrame, experiment: int, op: Operation) -> None:
    """Give the tangents of a nudge towards the data."""
    for a in range(k.genes):
        scale, background = k.readouts[experiment, a, 0], k.readouts[experiment, a, 1]
        factor = _scale(k, scale)
        offset = k.queue[background * k.width] if background >= 0 else 0.0
        row = (op.operand * k.genes + a) * k.table_row
        for i in range(op.nuclei):
            if k.weights[row + i] > 0:
                seen = _seen(k, a)
                share = k.nudge[0]
                _forget_share(k, i, seen, share)
                _seed(k, scale, i, seen, -share * (k.data[row + i] - offset) / (factor * factor))
                _seed(k, background, i, seen, -share / factor)


@inlined
def _start(k: TangentFrame, op: Operation) -> None:
    for species in range(op.operand, k.species, k.genes):
        _forget_share(k, op.nucleus, species, 1.0)
        _seed(k, op.source, op.nucleus, species, 1.0)


@inlined
def _divide(k: TangentFrame, op: Operation) -> None:
    """Copy the mothers' tangents by way of a spare block, so none is overwritten too soon."""
    for block in range(k.blocks):
        for i in range(op.nuclei):
            for a in range(k.species):
                mother = load(k.tangents, tangent_at(k, block, k.mothers[op.operand + i], a))
                store(k.tangents, tangent_at(k, k.blocks, i, a), mother)
        state, spare = tangent_at(k, block, 0, 0), tangent_at(k, k.blocks, 0, 0)
        for at in range(0, op.nuclei * k.species * k.width, k.width):
            store(k.tangents, state + at, load(k.tangents, spare + at))


@inlined
def _report(
    k: TangentFrame, experiment: int, op: Operation, state: int, residuals: Doubles, jacobian: Reals
) -> None:
    """Add the points of one observation to their pools of J, and to Jᵀr."""
    gradient = k.rows * len(k.row)
    for index in range(k.first_site[op.operand], k.first_site[op.operand + 1]):
        site: Site = k.sites[unsigned(index)]
        point = unsigned(site.point)
        _observe(k, experiment, op, state, site)
        pool = k.pools[point] * len(k.row)
        weight = k.point_weights[point]
        if k.may_curve and k.curves:
            offset, limit = k.error_scales[0, site.gene], k.error_scales[1, site.gene]
            value = _value(k, experiment, state, site)
            weight *= raw_residual_slope(value, k.point_data[point], offset, limit)
        share = weight * k.shares[point]
        residual = weight * residuals[point] / k.norm
        for c in range(0, len(k.row), k.width):
            row = load(k.row, c)
            store(jacobian, pool + c, fma(row, share, load(jacobian, pool + c)))
            store(jacobian, gradient + c, fma(row, residual, load(jacobian, gradient + c)))


@inlined
def _value(k: TangentFrame, experiment: int, state: int, site: Site) -> float:
    """Return the model's value at a site, as it is read out."""
    scale, background = k.readouts[experiment, site.gene, 0], k.readouts[experiment, site.gene, 1]
    level = np.float64(k.work[state + place(k, _seen(k, site.gene), site.nucleus)])
    offset = k.queue[background * k.width] if background >= 0 else 0.0
    return float(level * _scale(k, scale) + offset)


@inlined
def _observe(k: TangentFrame, experiment: int, op: Operation, state: int, site: Site) -> None:
    """Put into `k.row` how one observed value answers to x."""
    scale, background = k.readouts[experiment, site.gene, 0], k.readouts[experiment, site.gene, 1]
    for block in range(k.blocks):
        tangent = load(k.tangents, tangent_at(k, block, site.nucleus, _seen(k, site.gene)))
        store(k.row, block * k.width, tangent * _scale(k, scale))
    for c in range(k.size, len(k.columns)):
        k.row[k.columns[c].slot] += k.row[c]
    if op.is_read_out:
        level = k.work[state + place(k, _seen(k, site.gene), site.nucleus)]
        for parameter, slope in ((scale, np.float64(level)), (background, 1.0)):
            if parameter >= 0 and k.slot[parameter] >= 0:
                k.row[k.slot[parameter]] += slope * k.columns[k.slot[parameter]].unit
