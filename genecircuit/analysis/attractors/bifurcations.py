"""Where the fixed points change in number or in stability, along a series of cases."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from genecircuit.analysis.attractors.frozen import Frozen
from genecircuit.analysis.attractors.roots import FixedPoint, fixed_points
from genecircuit.arrays import Floats

_HALVINGS = 16
_ONE = 1e-4  # of a step: so near a bifurcation, rounding decides how many points there are
_MET = 0.02  # of the ceiling: fixed points this close at a bifurcation take part in it


@dataclass(frozen=True)
class Bifurcation:
    at: float  # a nucleus from 0, with the inputs straight between neighbours; or a time
    kind: str  # saddle-node, pitchfork or Hopf
    stable_before: int  # the number of stable fixed points
    stable_after: int


class _Bracket(NamedTuple):
    case: int  # it lies between this one and the next
    low: float
    high: float
    before: Sequence[FixedPoint]
    after: Sequence[FixedPoint]

    @property
    def changes(self) -> bool:
        return _signature(self.before) != _signature(self.after)


def bifurcations(
    system: Frozen, places: Floats, points: Sequence[Sequence[FixedPoint]], rng: np.random.Generator
) -> list[Bifurcation]:
    """Two that undo each other between neighbouring cases are not seen."""
    brackets = [_Bracket(n, 0, 1, points[n], points[n + 1]) for n in range(len(points) - 1)]
    for _ in range(_HALVINGS):
        brackets = [bracket for bracket in brackets if bracket.changes]
        cases = np.array([bracket.case for bracket in brackets], int)
        middles = np.array([(bracket.low + bracket.high) / 2 for bracket in brackets])
        found, _ = fixed_points(system.between(cases, cases + 1, middles), rng)
        brackets = [
            half
            for whole, middle, there in zip(brackets, middles.tolist(), found, strict=True)
            for half in (
                whole._replace(high=middle, after=there),
                whole._replace(low=middle, before=there),
            )
        ]
    merged: list[_Bracket] = []
    for bracket in (bracket for bracket in brackets if bracket.changes):
        if merged and bracket.case + bracket.low - merged[-1].case - merged[-1].high < _ONE:
            bracket = bracket._replace(before=merged.pop().before)
        merged.append(bracket)
    return [_named(system, places, bracket) for bracket in merged if bracket.changes]


def _signature(points: Sequence[FixedPoint]) -> list[int]:
    return sorted(point.unstable_directions for point in points)


def _named(system: Frozen, places: Floats, bracket: _Bracket) -> Bifurcation:
    case, before, after = bracket.case, bracket.before, bracket.after
    kind = "Hopf"
    if len(before) != len(after):
        values = np.array([point.values for point in max(before, after, key=len)])
        reach = _MET * system.ceiling[case] + 1e-300
        have_met = (np.abs(values[:, None] - values) <= reach).all(axis=2)
        kind = "pitchfork" if have_met.sum(axis=1).max() > 2 else "saddle-node"
    at = places[case] + (bracket.low + bracket.high) / 2 * (places[case + 1] - places[case])
    stable = (sum(point.stable for point in side) for side in (before, after))
    return Bifurcation(float(at), kind, *stable)
