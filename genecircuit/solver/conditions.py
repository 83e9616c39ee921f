"""What sets one experiment apart in the kernel: mutations, perturbations, starts and readouts."""

from typing import Any

import numpy as np

from genecircuit.native.compiler import compiled, inlined
from genecircuit.native.simd import Vector, fma, load, repeat, store
from genecircuit.solver.equations import exists, parameter, place
from genecircuit.solver.frame import KernelFrame
from genecircuit.solver.operations import MULTIPLY, Operation

# Plain numbers would make numba compile `read_out` for each.
FORWARD: Any = np.int64(0)
INVERSE: Any = np.int64(1)


@inlined
def _given(k: KernelFrame, index: int, first: int, lanes: int) -> Vector:
    """Load a parameter of the sets that are being solved, before any mutation or perturbation."""
    if lanes == 1:
        return repeat(k.queue, index * k.width + first)
    return load(k.queue, index * k.width)


@inlined
def _given_or(k: KernelFrame, index: int, number: float, first: int, lanes: int) -> Vector:
    """Load a parameter likewise, or `number` if its index is −1."""
    if index < 0:
        return fma(_given(k, 0, first, lanes), 0.0, number)
    return _given(k, index, first, lanes)


@inlined
def begin(k: KernelFrame, experiment: int, first: int, lanes: int) -> None:
    """Take up the queued parameters afresh, with an experiment's mutations."""
    k.current_piece[0] = -1
    for j in range(k.extra):
        store(k.theta, j * k.width, _given(k, j, first, lanes) * k.masks[experiment, j])
    for j in range(k.half_life, k.half_point + k.saturates * k.genes):
        store(k.theta, j * k.width, _given(k, j, first, lanes))
    for j in range(k.extra, k.parameters if k.formula_inputs else 0):
        store(k.theta, j * k.width, _given(k, j, first, lanes))
    if k.is_sparse:
        _list_regulators(k, lanes)


@inlined
def _list_regulators(k: KernelFrame, lanes: int) -> None:
    """List for each gene the regulators whose weight is not 0 in some lane."""
    for a in range(k.genes):
        first = a * (k.genes + 1)
        count = 0
        for b in range(k.genes):
            k.regulators[first + 1 + count] = b
            count += exists(k, k.genes * (1 + a) + b, lanes)
        k.regulators[first] = count


@inlined
def perturb(k: KernelFrame, op: Operation, first: int, lanes: int) -> None:
    """Carry out a MULTIPLY or an ADD."""
    old = parameter(k, op.operand)
    amount = _given_or(k, op.source, op.amount, first, lanes)
    store(k.theta, op.operand * k.width, old * amount if op.code == MULTIPLY else old + amount)


@inlined
def put_start(k: KernelFrame, op: Operation, state: int, first: int, lanes: int) -> None:
    """Carry out a START: give a gene, and its protein, an estimated initial concentration."""
    for species in range(op.operand, k.species, k.genes):
        at = state + place(k, species, op.nucleus * lanes)
        for lane in range(lanes):
            k.work[at + lane] = k.queue[op.source * k.width + first + lane]


@compiled
def read_out(
    k: KernelFrame,
    experiment: int,
    op: Operation,
    source: int,
    target: int,
    first: int,
    lanes: int,
    direction: int,
) -> None:
    """Turn concentrations into what is observed, scale·v + background, or the other way."""
    for a in range(k.genes):
        scale = _given_or(k, k.readouts[experiment, a, 0], 1.0, first, lanes)
        background = _given_or(k, k.readouts[experiment, a, 1], 0.0, first, lanes)
        for i in range(0, op.nuclei * lanes, k.width):
            v = load(k.work, source + place(k, a, i))
            v = fma(scale, v, background) if direction == FORWARD else (v - background) / scale
            store(k.work, target + place(k, a, i), v)
