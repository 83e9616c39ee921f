"""The compiled slope fits: one gene's right-hand side as a model, and a descent on it."""

import math

from genecircuit.fit.descent.frame import CARE, COST, DAMPING, DIFFERENCES, TOLERANCE, X
from genecircuit.fit.slopes.frame import RATES, SlopeFrame
from genecircuit.native.compiler import (
    Doubles,
    address_of,
    array_at,
    call_for_double,
    call_routine,
    doubles_at,
    inlined,
)
from genecircuit.native.simd import fma, load, store
from genecircuit.solver.sigmoids import centred_sigmoid

_ITERATIONS = 12


def predict(k: SlopeFrame, rows: int, _energies: int, count: int, values_address: int) -> None:
    """The slopes that each of some rows gives. The arguments are the solver kernel's."""
    values = array_at(values_address, count * k.samples, k.regulators)
    terms = k.gene[0] * RATES * k.samples
    for member in range(count):
        row = doubles_at(rows + 8 * member * k.length)
        for n in range(0, k.samples, k.width):
            u = load(k.regulators, n) * row[RATES]
            for source in range(1, k.length - RATES):
                u = fma(load(k.regulators, source * k.samples + n), row[RATES + source], u)
            synthesis = (centred_sigmoid(k.sigmoid, u) + 1.0) * (row[0] / 2)
            slope = load(k.terms, terms + n) * synthesis
            for rate in range(1, RATES):
                slope = fma(load(k.terms, terms + rate * k.samples + n), row[rate], slope)
            store(values, member * k.samples + n, slope)


@inlined
def uniform(k: SlopeFrame) -> float:
    return float(call_for_double(k.next_double, k.generator))


@inlined
def refit(k: SlopeFrame, x: Doubles, gene: int) -> None:
    """Fit a gene's row of x, from where it is."""
    k.gene[0] = gene
    if not _draw_weights(k, gene):
        return
    for j in range(X):
        k.state[j] = 0.0
    k.state[COST], k.state[DAMPING], k.state[TOLERANCE] = math.nan, 1.0, 1e-3
    k.state[CARE] = DIFFERENCES
    for j in range(k.length):
        slot = k.slots[gene, j]
        shrinking = k.boldness if j >= RATES else 1.0  # or u would begin far from the slope
        k.state[X + j] = shrinking * x[slot] if slot >= 0 else k.lows[gene, j]
    call_routine(k.descend[0], k.descent, address_of(k.state), _ITERATIONS, k.model[0], 0)
    for j in range(k.length):
        if k.slots[gene, j] >= 0:
            x[k.slots[gene, j]] = k.state[X + j]


@inlined
def _draw_weights(k: SlopeFrame, gene: int) -> bool:
    """Resample the slopes, and put a light ridge on the weights. False if there are none."""
    power, ridge = 0.3 + 0.7 * uniform(k), 10.0 ** (-3 - 4 * k.boldness**2 * uniform(k))
    squares = total = 0.0
    for n in range(k.samples):
        k.data[n] = k.slopes[gene, n]
        k.weights[n] = k.certainty[gene, n] ** power * (-math.log(1 - uniform(k))) ** (
            k.boldness / 2
        )
        squares += (k.weights[n] * k.data[n]) ** 2
        total += k.weights[n]
    for n in range(k.samples):
        k.weights[n] /= math.sqrt(squares) if squares else 1.0
    for j in range(k.length):
        k.low[j], k.high[j], k.unit[j] = k.lows[gene, j], k.highs[gene, j], k.units[gene, j]
        k.ridge[j] = (
            ridge / (k.unit[j] * k.unit[j]) if j >= RATES and k.slots[gene, j] >= 0 else 0.0
        )
    return total > 0
