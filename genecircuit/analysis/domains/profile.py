"""The domains of one gene at one time, and which domains of two profiles are the same."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Floats

SIDES = ANTERIOR, PEAK, POSTERIOR = "anterior", "peak", "posterior"
# As shares of the gene's maximum: how far a peak must stand out, and the most that noise can ask.
_FAINTEST, _SURE = 0.1, 0.3
_DISTINCT = 0.25  # the share of its own height by which it must stand out
_NOISES = 6.5  # and the standard deviations


class Domain(NamedTuple):
    """Positions. One is NaN if the row ends, or another domain begins, before it."""

    anterior: float
    peak: float
    posterior: float
    first: float  # the boundaries, or else how far it is known to reach
    last: float


def find_domains(x: Floats, y: Floats, level: float) -> list[Domain]:
    """From front to back. A boundary is where a domain has half its own peak.

    `y` is the profile at the rising positions `x`, and `level` is the gene's maximum at any time.
    """
    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    if len(x) < 3:
        return []
    from scipy.signal import find_peaks  # it takes a second to import

    noise = np.median(np.abs(np.diff(y, 2))) / (0.6745 * math.sqrt(6))
    least = np.clip(_NOISES * noise, _FAINTEST * level, _SURE * level)
    # A domain may have its peak at an end of the row.
    peaks, found = find_peaks(np.pad(y, 1, constant_values=y.min()), prominence=least)
    peaks = peaks[found["prominences"] >= _DISTINCT * np.abs(y[peaks - 1])] - 1
    peaks = [peak for peak in peaks.tolist() if y[peak] >= _FAINTEST * level]
    peaks = [b for a, b in zip([None, *peaks], peaks, strict=False) if not _are_one(y, a, b)]
    ends, domains = [0, *peaks, len(x) - 1], []
    for before, peak, after in zip(ends, peaks, ends[2:], strict=False):
        front, back = np.arange(peak, before - 1, -1), np.arange(peak, after + 1)
        (anterior, first), (posterior, last) = (_flank(x[way], y[way]) for way in (front, back))
        domains.append(Domain(anterior, _summit(x, y, peak), posterior, first, last))
    return domains


def counterparts(own: Sequence[Domain], others: Sequence[Domain]) -> dict[int, int]:
    """By the index of a domain, that of the nearest other which overlaps it, or nearly."""
    from scipy.optimize import linear_sum_assignment

    if not (own and others):
        return {}
    a, b = (np.array([(domain.first, domain.last) for domain in side]) for side in (own, others))
    distance = np.abs(a.mean(axis=1)[:, None] - b.mean(axis=1))
    is_near = distance <= 0.75 * (np.ptp(a, axis=1)[:, None] + np.ptp(b, axis=1))
    pairs = linear_sum_assignment(np.where(is_near, distance, 1 + distance.sum()))
    return {int(i): int(j) for i, j in zip(*pairs, strict=True) if is_near[i, j]}


def _are_one(y: Floats, earlier: int | None, peak: int) -> bool:
    """Peaks of just the same height, as in a saturated stain, all seem to stand out."""
    return (
        earlier is not None
        and y[earlier:peak].min() > (1 - _DISTINCT) * y[peak]
        and (y[earlier] == y[peak])
    )


def _flank(x: Floats, y: Floats) -> tuple[float, float]:
    """Going away from the peak: the boundary, and how far the domain reaches."""
    half = y[0] / 2
    if y.min() > half:
        return math.nan, float(x[y.argmin()])
    out = int(np.argmax(y <= half))
    boundary = float(np.interp(half, y[[out, out - 1]], x[[out, out - 1]]))
    return boundary, boundary


def _summit(x: Floats, y: Floats, peak: int) -> float:
    """Of a parabola through the highest value and its neighbours."""
    if not 0 < peak < len(x) - 1:
        return math.nan
    near = slice(peak - 1, peak + 2)
    middles, slopes = (x[near][1:] + x[near][:-1]) / 2, np.diff(y[near]) / np.diff(x[near])
    return float(np.interp(0, slopes[::-1], middles[::-1]) if slopes.any() else x[peak])
