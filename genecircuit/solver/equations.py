"""The gene-circuit equations, stated once, on SIMD registers.

    dv/dt = on · R · g(u) + D · (v_left + v_right − 2 v) − λ · v,    u = T v + drive(t)

The drive, E x(t) + m·bcd + h, does not depend on v and is a straight line between the times at
which inputs are given, so it is worked out once for each such piece.

A gene's row of cells holds `lanes` parameter sets side by side for each nucleus. With one set a
register spans neighbouring nuclei; with `width` sets it spans the sets of one nucleus. The code is
the same, and so is every number: only the way to the neighbours differs.

All state lives in `k.work`, in buffers that are named by their offsets. A buffer takes one register
of each gene in turn, so that the genes lie at constant distances and need no address arithmetic.
"""

import math
from typing import Any

from genecircuit.native.compiler import compiled, inlined
from genecircuit.native.simd import (
    Vector,
    fma,
    lane_numbers,
    load,
    nearest,
    over_hypot,
    power_of_two,
    registers,
    repeat,
    shift_down,
    shift_up,
    store,
    where,
)

_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(13, -1, -1))
_LN2 = math.log(2)


@inlined
def _tanh(u: Vector) -> Vector:
    x = where(u < -20.0, -40.0, where(u < 20.0, u + u, fma(u, 0.0, 40.0)))  # keeps a NaN
    n = nearest(x * (1 / _LN2))
    rest, series = fma(n, -_LN2, x), x * 0.0
    for coefficient in _EXP_SERIES:
        series = fma(series, rest, coefficient)
    return 1.0 - 2.0 / fma(series, power_of_two(where(x < 41.0, n, 0.0)), 1.0)


@inlined
def across(k: Any, table: Any, row: int, i: int, lanes: int) -> Vector:
    """The entries of a per-nucleus table that go with the register at i."""
    return load(table, row + i) if lanes == 1 else repeat(table, row + (i >> k.log_width))


@inlined
def place(k: Any, gene: int, cell: int) -> int:
    """Where a cell of a gene's row lies within a buffer."""
    lane = cell & (k.width - 1)
    return (cell - lane) * k.genes + gene * k.width + lane


@inlined
def parameter(k: Any, index: int) -> Vector:
    return load(k.theta, index * k.width)


@compiled
def prepare_drive(k: Any, piece: int, cells: int, lanes: int) -> None:
    inputs = k.externals + 1
    for a in range(k.genes):
        for i in range(0, cells, k.width):
            value = parameter(k, k.h + a)
            slope = value * 0.0
            for e in range(inputs):
                weight = parameter(k, k.E + a * k.externals + e if e < k.externals else k.m + a)
                row = (2 * piece * inputs + e) * k.table_row
                value = fma(weight, across(k, k.inputs, row, i, lanes), value)
                slope = fma(
                    weight, across(k, k.inputs, row + inputs * k.table_row, i, lanes), slope
                )
            store(k.work, k.drive + place(k, a, i), value)
            store(k.work, k.drive_slope + place(k, a, i), slope)


@inlined
def prepare_rates(k: Any, diffusion: float) -> None:
    """R/2, D and −(2D + λ): what the stages multiply by."""
    for a in range(k.genes):
        d = parameter(k, k.D + a) * diffusion
        store(k.rates, 3 * a * k.width, parameter(k, a) * 0.5)
        store(k.rates, (3 * a + 1) * k.width, d)
        store(k.rates, (3 * a + 2) * k.width, fma(d, -2.0, 0.0 - parameter(k, k.lam + a)))


@inlined
def stage(
    k: Any,
    synthesis: bool,
    cells: int,
    lanes: int,
    time: float,
    source: int,
    total: tuple[int, int, float],
    probe: tuple[int, int, float],
) -> None:
    """One Runge–Kutta stage, in one pass over the nuclei.

    `total` and `probe` are each (to, from, factor): to ← from + factor · dv/dt(source).
    A probe with factor 0 is skipped.
    """
    work, stride = k.work, k.genes * k.width
    v, dv, around = registers(work), registers(work), registers(work)
    for i in range(0, cells, k.width):
        at = i * k.genes
        for a in range(k.genes):
            v[a] = load(work, source + at + a * k.width)
        _sum_neighbours(k, source + at, stride, i, cells, lanes, v, around)
        for a in range(k.genes):
            loss = load(k.rates, (3 * a + 2) * k.width) * v[a]
            dv[a] = fma(load(k.rates, (3 * a + 1) * k.width), around[a], loss)
        if synthesis:
            for a in range(k.genes):
                here = at + a * k.width
                u = fma(load(work, k.drive_slope + here), time, load(work, k.drive + here))
                for b in range(k.genes):
                    u = fma(parameter(k, k.genes * (1 + a) + b), v[b], u)
                half_r = load(k.rates, 3 * a * k.width)
                dv[a] = fma(half_r, _tanh(u) if k.tanh else over_hypot(u), half_r + dv[a])
        _add(k, total, at, dv)
        if probe[2] != 0:
            _add(k, probe, at, dv)


@inlined
def _sum_neighbours(
    k: Any, at: int, stride: int, i: int, cells: int, lanes: int, v: Any, sums: Any
) -> None:
    """No flux at the ends: a missing neighbour is the nucleus itself."""
    if lanes == 1:
        lane = lane_numbers(v[0])
        has_no_left, has_right = lane < 1 - i, lane < cells - 1 - i
        for a in range(k.genes):
            left = shift_up(load(k.work, at + a * k.width - stride), v[a])
            right = shift_down(v[a], load(k.work, at + a * k.width + stride))
            sums[a] = where(has_no_left, v[a], left) + where(has_right, right, v[a])
    else:
        before, after = at - stride * (i > 0), at + stride * (i + lanes < cells)
        for a in range(k.genes):
            sums[a] = load(k.work, before + a * k.width) + load(k.work, after + a * k.width)


@inlined
def _add(k: Any, where_to: tuple[int, int, float], at: int, dv: Any) -> None:
    to, source, factor = where_to
    for a in range(k.genes):
        store(
            k.work,
            to + at + a * k.width,
            fma(dv[a], factor, load(k.work, source + at + a * k.width)),
        )
