"""The domains of one gene along a row at one time, and which domains of two profiles are the same.

`fit/domains.py` says what a domain is. Its boundaries are where it has half its height.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Floats, Integers
from genecircuit.fit.domains import DomainRule
from genecircuit.model.tissue import Pairs

SIDES = ANTERIOR, PEAK, POSTERIOR = "anterior", "peak", "posterior"

# Domains of two profiles may be the same if their middles are within this share of their summed
# widths. At 0.5 they would just touch.
_NEAR = 0.75
_BUDDING = 0.25  # the share of its usual prominence from which a later domain is followed


class Domain(NamedTuple):
    """The positions of a domain. One is NaN if the row ends, or another domain begins, first."""

    anterior: float
    peak: float
    posterior: float
    first: float  # where it is halfway down to the trough on each side, or else the row ends
    last: float

    @property
    def middle(self) -> float:
        return (self.first + self.last) / 2

    def overlaps(self, other: "Domain") -> bool:
        return self.first < other.last and other.first < self.last


def find_domains(
    x: Floats, y: Floats, rule: DomainRule, later: Sequence[Domain] = ()
) -> list[Domain]:
    """Return the domains from front to back. `y` is the profile at the rising positions `x`.

    A fainter peak counts too if it grows into one of the `later` domains, so that a stripe can be
    followed from when it first parts from its neighbour. This is hysteresis thresholding.
    """
    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    if len(x) < 3:
        return []
    cells = np.arange(len(x))
    pairs = Pairs.plain(cells[:-1], cells[1:])
    profile, peaks = rule.domains(y, pairs)
    summits = peaks.summit
    if later:
        faint = rule.domains(y, pairs, _BUDDING)[1].summit
        growing = counterparts(_domains_at(x, profile, faint), later)
        summits = np.union1d(summits, faint[list(growing)])
    return _domains_at(x, profile, summits)


def _domains_at(x: Floats, y: Floats, summits: Integers) -> list[Domain]:
    ends = [0, *summits.tolist(), len(x) - 1]
    domains: list[Domain] = []
    for (before, peak), (_, after) in pairwise(pairwise(ends)):
        front = np.arange(peak, before - 1, -1)
        back = np.arange(peak, after + 1)
        anterior, first = _flank(x[front], y[front], is_outer=not domains)
        posterior, last = _flank(x[back], y[back], is_outer=peak == ends[-2])
        domains.append(Domain(anterior, _summit(x, y, peak), posterior, first, last))
    return domains


def counterparts(domains: Sequence[Domain], others: Sequence[Domain]) -> dict[int, int]:
    """Map the index of each domain to that of the same among the others, if it has one.

    Both are in order along the row, and keep that order. Of all such matchings this has the highest
    sum of nearness, which is found as in a sequence alignment (Needleman and Wunsch 1970).
    """
    best = np.zeros((len(domains) + 1, len(others) + 1))  # for so many of each, from the front
    for i, domain in enumerate(domains):
        for j, other in enumerate(others):
            matched = best[i, j] + _nearness(domain, other)
            best[i + 1, j + 1] = max(matched, best[i, j + 1], best[i + 1, j])
    matches = {}
    i, j = len(domains), len(others)
    while i and j:
        if best[i, j] == best[i - 1, j]:
            i -= 1
        elif best[i, j] == best[i, j - 1]:
            j -= 1
        else:
            i, j = i - 1, j - 1
            matches[i] = j
    return matches


def _nearness(one: Domain, other: Domain) -> float:
    """Return 1 for domains with the same middle, and 0 for those that are too far apart."""
    reach = _NEAR * (one.last - one.first + other.last - other.first)
    return max(1 - abs(one.middle - other.middle) / reach, 0) ** 2


def _flank(x: Floats, y: Floats, *, is_outer: bool) -> tuple[float, float]:
    """Return the boundary and the domain's reach, from a profile that leads away from its peak."""
    boundary = _crossing(x, y, y[0] / 2)
    if is_outer and math.isnan(boundary):
        return boundary, float(x[-1])
    return boundary, _crossing(x, y, (y[0] + max(y.min(), 0)) / 2)


def _crossing(x: Floats, y: Floats, level: float) -> float:
    """Return where a profile first falls to a level, or NaN if it never does."""
    if y.min() > level:
        return math.nan
    out = int(np.argmax(y <= level))
    return float(np.interp(level, y[[out, out - 1]], x[[out, out - 1]]))


def _summit(x: Floats, y: Floats, peak: int) -> float:
    """Return the vertex of the parabola through the highest value and its neighbours.

    `peak` is the last cell of a flat top, such as a saturated stain has. That gives its middle.
    """
    first = peak
    while first and y[first - 1] == y[peak]:
        first -= 1
    if first == 0 or peak == len(x) - 1:
        return math.nan
    if first < peak:
        return float(x[first] + x[peak]) / 2
    near = slice(peak - 1, peak + 2)
    middles = (x[near][1:] + x[near][:-1]) / 2
    slopes = np.diff(y[near]) / np.diff(x[near])
    return float(np.interp(0, slopes[::-1], middles[::-1]))
