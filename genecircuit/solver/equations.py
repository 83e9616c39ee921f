"""The gene-circuit equations on SIMD registers (Mjolsness, Sharp and Reinitz 1991).

    dv/dt = on · R · g(u) + D · Σ weight · (neighbour − v) − λ · v,    u = T v + drive(t)

With proteins, dp/dt = μ · (v − p), and T multiplies p in place of v. With saturation it multiplies
p²/(K² + p²). The proteins follow the genes in a buffer, and all together are its species.

The drive, E x(t) + m·bcd + h, does not depend on v and is a straight line between the times at
which inputs are given, so it is worked out once for each such piece. With delays, `on` and u
are those of an earlier time, which `past` looks up.

A gene's row of slots holds `lanes` parameter sets side by side for each nucleus. With one set a
register spans neighbouring nuclei; with `width` sets it spans the sets of one nucleus. The code is
the same, and so is every number: only the way to the neighbours differs.

All state lives in `k.work`, in buffers that are named by their offsets. A buffer takes one register
of each gene in turn, so that the genes lie at constant distances and need no address arithmetic.
"""

from typing import NamedTuple

from genecircuit.model.parameters import LN2
from genecircuit.native.compiler import call_linked, compiled, inlined, unsigned
from genecircuit.native.simd import (
    Registers,
    Vector,
    fma,
    load,
    registers,
    repeat,
    store,
)
from genecircuit.solver.frame import KernelFrame, Reals
from genecircuit.solver.neighbours import line_up, sum_along, sum_around
from genecircuit.solver.sigmoids import centred_sigmoid


class Update(NamedTuple):
    """A Runge–Kutta update between two buffers: to ← base + factor · dv/dt."""

    to: int
    base: int
    factor: float


@inlined
def across(k: KernelFrame, table: Reals, row: int, i: int, lanes: int) -> Vector:
    """Load the entries of a per-nucleus table that go with the register at i."""
    return load(table, row + i) if lanes == 1 else repeat(table, row + (i >> k.log_width))


@inlined
def place(k: KernelFrame, gene: int, slot: int) -> int:
    """Return where a slot of a gene's row lies within a buffer."""
    lane = slot & (k.width - 1)
    return (slot - lane) * k.species + gene * k.width + lane


@inlined
def parameter(k: KernelFrame, index: int) -> Vector:
    """Load a parameter by its flat index, as the experiment has changed it."""
    return load(k.theta, index * k.width)


@inlined
def exists(k: KernelFrame, index: int, lanes: int) -> bool:
    """Say whether a parameter differs from 0 in any lane."""
    found = False
    for lane in range(lanes):
        found |= k.theta[unsigned(index * k.width + lane)] != 0
    return found


@inlined
def protein_rate(k: KernelFrame, gene: int) -> int:
    """Return where a protein's μ lies among the rates."""
    return (3 * k.genes + gene) * k.width


@inlined
def regulator_at(k: KernelFrame, gene: int, at: int) -> int:
    """Return where a gene's protein lies, or else the gene itself, if the first gene is `at`."""
    return at + (k.species - k.genes + gene) * k.width


@inlined
def regulating(k: KernelFrame, gene: int, at: int) -> Vector:
    """Return what T multiplies: a regulator's level, or Hill's law of it."""
    level = load(k.work, regulator_at(k, gene, at))
    if not k.saturates:
        return level
    half_point = parameter(k, k.half_point + gene)
    return level * level / fma(half_point, half_point, level * level)


@inlined
def regulated(k: KernelFrame, a: int, v: Registers, drive: Vector) -> Vector:
    """Return u of gene a: its drive plus Σ_b T_ab v_b."""
    if k.is_sparse:
        first = a * (k.genes + 1)
        for number in range(k.regulators[first]):
            b = k.regulators[unsigned(first + 1 + number)]
            drive = fma(parameter(k, k.genes * (1 + a) + b), v[b], drive)
        return drive
    for b in range(k.genes):
        drive = fma(parameter(k, k.genes * (1 + a) + b), v[b], drive)
    return drive


@compiled
def prepare_drive(k: KernelFrame, piece: int, slots: int, lanes: int) -> None:
    """Work out every gene's drive and its slope in time, for one piece of the inputs."""
    for a in range(0 if k.formula_inputs else k.genes):
        prepare_gene_drive(k, a, piece, slots, lanes, k.externals + 1)


@inlined
def prepare_gene_drive(
    k: KernelFrame, a: int, piece: int, slots: int, lanes: int, sources: int
) -> None:
    """Work out one gene's drive and its slope, from the first `sources` of the inputs.

    Those are the external inputs, then Bicoid, and with delays then the genes' history.
    """
    inputs = k.externals + 1 + k.delayed * k.genes
    threshold = parameter(k, k.h + a)
    for i in range(0, slots, k.width):
        store(k.work, k.drive + place(k, a, i), threshold)
        store(k.work, k.drive_slope + place(k, a, i), 0.0)
    for e in range(sources):
        index = k.E + a * k.externals + e if e < k.externals else k.m + a
        if k.delayed and e > k.externals:
            index = k.genes * (1 + a) + e - k.externals - 1
        weight = parameter(k, index)
        row = (2 * piece * inputs + e) * k.table_row
        slope_row = row + inputs * k.table_row
        # An input whose weight is 0 in every lane gets no pass.
        for i in range(0, slots * exists(k, index, lanes), k.width):
            value_at, slope_at = k.drive + place(k, a, i), k.drive_slope + place(k, a, i)
            value, slope = load(k.work, value_at), load(k.work, slope_at)
            store(k.work, value_at, fma(weight, across(k, k.inputs, row, i, lanes), value))
            store(k.work, slope_at, fma(weight, across(k, k.inputs, slope_row, i, lanes), slope))


@inlined
def prepare_rates(k: KernelFrame, diffusion: float) -> None:
    """Store what the stages multiply by: R/2, D and −(2D + λ) of each gene, and each μ."""
    for a in range(k.genes):
        d = parameter(k, k.D + a) * diffusion
        store(k.rates, 3 * a * k.width, parameter(k, a) * 0.5)
        store(k.rates, (3 * a + 1) * k.width, d)
        store(k.rates, (3 * a + 2) * k.width, fma(d, -2.0, 0.0 - parameter(k, k.lam + a)))
    for a in range(k.species - k.genes):
        store(k.rates, protein_rate(k, a), LN2 / parameter(k, k.half_life + a))


@inlined
def prepare_settling(k: KernelFrame, diffusion: float) -> None:
    """Store each gene's rates divided by its 2D + λ, for relaxing to a steady state.

    The steady states stay the same, and slow genes reach them as soon as quick ones.
    """
    prepare_rates(k, diffusion)
    for a in range(k.genes):
        pace = 0.0 - load(k.rates, (3 * a + 2) * k.width)
        for rate in range(3 * a, 3 * a + 3):
            store(k.rates, rate * k.width, load(k.rates, rate * k.width) / pace)
    for a in range(k.species - k.genes):
        store(k.rates, protein_rate(k, a), 1.0)


@inlined
def stage(
    k: KernelFrame,
    synthesis: bool,
    stencil: int,
    cells: int,
    lanes: int,
    time: float,
    source: int,
    total: Update,
    probe: Update,
) -> None:
    """Take one Runge–Kutta stage: both updates with dv/dt at `source`, in one pass.

    A probe with factor 0 is skipped.
    """
    work = k.work
    v, dv, around, inputs = registers(work), registers(work), registers(work), registers(work)
    first_input = 2 * k.current_piece[0] * k.formula_inputs * k.table_row
    if lanes == 1:
        line_up(k, source, cells)
    for i in range(0, cells * lanes, k.width):
        at = i * k.species
        for a in range(k.genes):
            v[a] = load(work, source + at + a * k.width)
        if lanes == 1:
            sum_along(k, stencil, source + at, i, cells, v, around)
        else:
            sum_around(k, stencil, work, source + at, i >> k.log_width, cells, around)
        for a in range(k.genes):
            loss = load(k.rates, (3 * a + 2) * k.width) * v[a]
            dv[a] = fma(load(k.rates, (3 * a + 1) * k.width), around[a], loss)
        for a in range(k.species - k.genes):
            lag = v[a] - load(work, regulator_at(k, a, source + at))
            dv[k.genes + a] = load(k.rates, protein_rate(k, a)) * lag
        if k.formula_inputs:
            _load_inputs(k, first_input, i, lanes, time, inputs)
            own = k.formula_parameters
            call_linked(dv, v, around, inputs, k.theta, own, k.formula_numbers, synthesis)
        elif synthesis:
            for a in range(k.genes if k.saturates or k.species > k.genes else 0):
                v[a] = regulating(k, a, source + at)
            for a in range(k.genes):
                here = at + a * k.width
                half_r = load(k.rates, 3 * a * k.width)
                if k.delayed:
                    u = load(work, k.lagged + here)
                    half_r = half_r * repeat(k.is_on, a)
                else:
                    drive = fma(load(work, k.drive_slope + here), time, load(work, k.drive + here))
                    u = regulated(k, a, v, drive)
                # R·g(u) is R/2 · (2g − 1) + R/2.
                dv[a] = fma(half_r, centred_sigmoid(k.sigmoid, u), half_r + dv[a])
        update(k, work, total, at, dv)
        if probe.factor != 0:
            update(k, work, probe, at, dv)


@inlined
def _load_inputs(
    k: KernelFrame, first: int, i: int, lanes: int, time: float, inputs: Registers
) -> None:
    """Load what formulas read besides the genes, from the piece that begins at `first`."""
    for e in range(k.formula_inputs):
        row = first + e * k.table_row
        slope = across(k, k.inputs, row + k.formula_inputs * k.table_row, i, lanes)
        inputs[e] = fma(slope, time, across(k, k.inputs, row, i, lanes))


@inlined
def update(k: KernelFrame, array: Reals, how: Update, at: int, dv: Registers) -> None:
    """Carry out an update for the register of each species that begins at `at`."""
    for a in range(k.species):
        here = at + a * k.width
        store(array, how.to + here, fma(dv[a], how.factor, load(array, how.base + here)))
