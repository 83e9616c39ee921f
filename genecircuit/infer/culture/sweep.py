"""One sweep of the Gibbs sampler, which is compiled: each slot is drawn, and then the errors.

Given the other slots, a feature f has the Bayes factor sd · exp(z²/2) against an empty slot, with

    sd = (1 + fᵀ V⁻¹ f)^−½,    z = sd · fᵀ V⁻¹ y,

where V is the covariance of y without it. Its weight is then normal, with the mean z · sd.
"""

import math

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.infer.culture.frame import EMPTY, REACH, SamplerFrame
from genecircuit.infer.culture.likelihood import (
    eliminate,
    find_overlaps,
    find_remainders,
    log_likelihood,
    whiten,
)
from genecircuit.native.compiler import compiled, inlined

_CHANCE, _MEAN, _SD, _POSITIVE = range(4)  # the fields of a slot's conditional distribution
_CERTAIN_SIGN = 6.0  # standard deviations
_FAR_TAIL = 20.0  # standard deviations, from which erfc gives way to its asymptote


def sweep(k: SamplerFrame, count: int, first_step: int, _b: int, _c: int) -> None:
    """Draw the slots from the first `count` places of `tried`, and take Metropolis steps."""
    _draw_slots(k, count)
    _draw_errors(k, first_step)


@inlined
def _draw_slots(k: SamplerFrame, count: int) -> None:
    whiten(k, k.tried, count)
    for place in range(1, k.first_feature):
        find_overlaps(k, place, place, count)
        eliminate(k, place - 1, place, place, count)
    for slot, column in enumerate(k.slots):
        if column != EMPTY:
            find_overlaps(k, k.first_feature + slot, _place_of(k, column), count)

    knows_empty = False  # all empty slots have one conditional, for as long as the set stays
    for slot, before in enumerate(k.slots):
        k.slots[slot] = EMPTY
        conditional = k.conditionals[int(before != EMPTY)]
        if before != EMPTY or not knows_empty:
            _find_conditional(k, conditional, count)
        _add_moments(k, conditional, count)
        _draw_slot(k, conditional, slot, count)
        after = k.slots[slot]
        knows_empty = after == before and (knows_empty or before == EMPTY)
        if after not in (before, EMPTY):
            find_overlaps(k, k.first_feature + slot, _place_of(k, after), count)


@compiled
def _find_conditional(k: SamplerFrame, conditional: Floats, count: int) -> None:
    """Fill in the distribution of an emptied slot, given the others."""
    for seat in range(len(k.is_taken)):
        k.is_taken[seat] = False
    rank = k.first_feature - 1
    empty_slots = len(k.slots)
    for slot, column in enumerate(k.slots):
        if column != EMPTY:
            eliminate(k, rank, k.first_feature + slot, _place_of(k, column), count)
            k.is_taken[k.seat[column]] = True
            rank += 1
            empty_slots -= 1
    find_remainders(k, rank, count)

    # A set can lie in its slots in many ways, and is no likelier for that.
    ways = math.log(empty_slots)
    scores = conditional[_CHANCE]  # logarithms for now, and without the factor sd
    top = 0.0  # an empty slot's score
    for place in range(k.first_feature, count):
        column = k.tried[place]
        sd = 1 / math.sqrt(1 + max(k.norms[place], 0.0))
        z = k.projections[place] * sd
        conditional[_MEAN, place] = k.effect * z * sd
        conditional[_SD, place] = k.effect * sd
        conditional[_POSITIVE, place] = _normal_cdf(z)
        scores[place] = _log_gain(z, k.sign[column]) + k.log_odds[column] - ways
        if k.is_taken[k.seat[column]]:
            scores[place] = -math.inf
        top = max(top, scores[place])
    total = math.exp(-top)
    for place in range(k.first_feature, count):
        scores[place] = math.exp(scores[place] - top) * conditional[_SD, place] / k.effect
        total += scores[place]
    for place in range(k.first_feature, count):
        conditional[_CHANCE, place] = scores[place] / total


@inlined
def _log_gain(z: float, sign: float) -> float:
    """Return z²/2. If the weight's sign is known, add the log of twice the chance of that sign."""
    if not sign:
        return 0.5 * z * z
    if sign * z < -_FAR_TAIL:
        return -math.log(abs(z) * math.sqrt(math.pi / 2))
    return 0.5 * z * z + math.log(math.erfc(-sign * z / math.sqrt(2)))


@inlined
def _normal_cdf(z: float) -> float:
    return 0.5 * math.erfc(-z / math.sqrt(2)) if abs(z) < _CERTAIN_SIGN else 1.0 * (z > 0)


@inlined
def _add_moments(k: SamplerFrame, conditional: Floats, count: int) -> None:
    """Add to each source's moments, as `ChainSummary` has them."""
    for place in range(k.first_feature, count):
        source = k.source[k.tried[place]]
        chance, mean = conditional[_CHANCE, place], conditional[_MEAN, place]
        k.moments[0, source] += chance
        k.moments[1, source] += chance * conditional[_POSITIVE, place]
        k.moments[2, source] += chance * mean
        k.moments[3, source] += chance * (mean**2 + conditional[_SD, place] ** 2)


@inlined
def _draw_slot(k: SamplerFrame, conditional: Floats, slot: int, count: int) -> None:
    """Draw a feature and the sign of its weight, or else leave the slot empty."""
    remaining = k.uniform[slot]
    for place in range(k.first_feature, count):
        remaining -= conditional[_CHANCE, place]
        if remaining < 0:
            column = k.slots[slot] = k.tried[place]
            weight = conditional[_MEAN, place] + conditional[_SD, place] * k.normal[slot]
            k.signs[k.source[column]] = k.sign[column] if k.sign[column] else np.sign(weight)
            return


@inlined
def _place_of(k: SamplerFrame, column: int) -> int:
    place = k.first_feature
    while k.tried[place] != column:
        place += 1
    return place


@inlined
def _draw_errors(k: SamplerFrame, first_step: int) -> None:
    """Take Metropolis steps on every other of the sizes and the scales."""
    kinds = len(k.sizes)
    current = log_likelihood(k)
    for step in range(first_step, kinds + len(k.scales), 2):
        threshold = math.log(k.uniform[len(k.slots) + step])
        normal = k.normal[len(k.slots) + step]
        if step < kinds:
            current = _step_size(k, step, current, normal, threshold)
        else:
            current = _step_scale(k, step - kinds, current, normal, threshold)


@inlined
def _step_size(
    k: SamplerFrame, kind: int, current: float, normal: float, threshold: float
) -> float:
    """Propose a size, and keep it if the log posterior gains more than the threshold.

    `current` is the log likelihood before the step. Return that after it.
    """
    old, usual = k.sizes[kind], k.usual_sizes[kind]
    new = k.sizes[kind] = old + k.strides[kind] * normal
    prior_gain = 0.5 * ((old - usual) ** 2 - (new - usual) ** 2) / k.size_spreads[kind] ** 2
    proposed = current if k.matrix_of[0, 0, kind] == EMPTY else log_likelihood(k)
    if proposed - current + prior_gain > threshold:
        return proposed
    k.sizes[kind] = old
    return current


@inlined
def _step_scale(
    k: SamplerFrame, scale: int, current: float, normal: float, threshold: float
) -> float:
    """Do the same for a neighbouring lifetime or reach. Their priors are flat."""
    old = k.scales[scale]
    lifetimes, reaches, _ = k.matrix_of.shape
    k.scales[scale] = (old + (1 if normal > 0 else -1)) % (reaches if scale == REACH else lifetimes)
    proposed = log_likelihood(k)
    if proposed - current > threshold:
        return proposed
    k.scales[scale] = old
    return current
