"""Take a circuit to the bottom of its basin under the problem's own model, and confirm its cost.

Optimisers exploit integration error, so a coarse solver's minimum may be no minimum at all. The
remedy here is a defect correction. Each round, from a point x₀, descends on the residuals

    r(x) = r_RK4(x) + r_adaptive(x₀) − r_RK4(x₀)

The step of RK4 is halved until that correction is small, and only adaptive costs are believed.
"""

import math
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.fit.descent import AS_NEEDED, DIFFERENCES, Terms
from genecircuit.fit.optimiser import LocalOptimiser
from genecircuit.solver.ladder import FINEST, Ladder
from genecircuit.system.child import Stop

# These were set by judgement.
_EFFORT = 2000  # iterations at level 0; one at level n counts as 2ⁿ
_TOLERANCE = 1e-5  # a round that gains less than this share of the cost may be the last
_FEWEST_ITERATIONS, _MOST_ITERATIONS = 10, 40  # that a round is allowed
_LEAST_CHARGE = 5  # a round takes at least so many iterations off the effort
_EDGE_ITERATIONS, _EDGE_TOLERANCE = 12, 1e-3  # of a round that follows a knife edge
_STILL_FITS = 1.5  # times the confirmed cost
_ROUNDING = 1e-13  # of the data's norm: residuals this small cannot be improved


class _ConfirmedPoint(NamedTuple):
    """A point with its residuals and cost by the adaptive solver."""

    x: Floats
    residuals: Floats
    cost: float


def polish(
    optimiser: LocalOptimiser,
    x: Floats,
    stop: Stop,
    effort: int = _EFFORT,
    tolerance: float = _TOLERANCE,
) -> Floats:
    """Return a point near x whose confirmed cost is no higher.

    It descends by forward sensitivities, and by differences once the fit is too close for float32.
    """
    if stop():
        return x
    x, cost = _descend(optimiser, x, stop, effort, tolerance, AS_NEEDED)
    if optimiser.ladder.is_close(cost):
        return refine(optimiser, x, stop, effort)
    return x


def refine(optimiser: LocalOptimiser, x: Floats, stop: Stop, effort: int = _EFFORT) -> Floats:
    """Polish by differences alone, which suits a point that is near the bottom already."""
    x, _ = _descend(optimiser, x, stop, effort, _TOLERANCE, DIFFERENCES)
    return x


@np.errstate(all="ignore")
def _descend(
    optimiser: LocalOptimiser,
    x: Floats,
    stop: Stop,
    effort: int,
    tolerance: float,
    jacobian_mode: int,
) -> tuple[Floats, float]:
    """Run rounds until one gains less than the share `tolerance`. Return the best x and cost."""
    ladder = optimiser.ladder
    if not ladder.problem.solver.exact:  # a fixed step defines the model, so it has no error
        descent = optimiser.descent(x, 0, jacobian_mode, damping=1e-4)
        descent.run(effort, tolerance * 1e-4, stop)
        return descent.x, descent.cost

    is_by_differences = jacobian_mode == DIFFERENCES
    point = best = _confirmed(optimiser, x, expected_cost=0 if is_by_differences else math.inf)
    level = ladder.first
    while effort > 0 and point.cost < math.inf and not stop():
        level, correction = _next_level(ladder, level, point)
        terms = Terms(offset=0.0 if correction is None else correction)
        descent = optimiser.descent(point.x, level, jacobian_mode, damping=1e-5, terms=terms)
        if correction is None:
            descent.run(_EDGE_ITERATIONS, _EDGE_TOLERANCE, stop)
        else:
            price = 2 ** max(level, 0)
            iterations = min(max(effort // price, _FEWEST_ITERATIONS), _MOST_ITERATIONS)
            descent.run(iterations, tolerance / 10, stop)
            effort -= max(descent.iterations, _LEAST_CHARGE) * price

        cost_before = point.cost
        point = _confirmed(optimiser, descent.x, expected_cost=descent.cost)
        cost = point.cost
        if cost < best.cost:
            best = point
        if ladder.is_close(cost) and not is_by_differences:
            break
        is_rounding = cost <= (_ROUNDING * ladder.data_norm) ** 2
        has_settled = cost_before - cost <= tolerance * cost or is_rounding
        if correction is not None and has_settled:
            is_borne_out = cost - descent.cost <= 10 * tolerance * cost or ladder.is_exact(cost)
            if is_borne_out or level == FINEST:
                break
            level += 1  # the gain that the descent saw was integration error
    return best.x, best.cost


def _confirmed(optimiser: LocalOptimiser, x: Floats, expected_cost: float) -> _ConfirmedPoint:
    """Solve as precisely as the expected cost needs. A cost of NaN counts as infinite."""
    residuals = optimiser.ladder.converged(x, expected_cost)
    cost = float(residuals @ residuals) + optimiser.region.penalty(x)
    return _ConfirmedPoint(x, residuals, cost if cost < math.inf else math.inf)


def _next_level(ladder: Ladder, first: int, point: _ConfirmedPoint) -> tuple[int, Floats | None]:
    """Return the next level that is faithful at the point, and the correction of its residuals.

    On a knife edge, the edge moves with the step, and the point has to follow it down. So a finer
    level at which the point still fits is returned too, without a correction.
    """
    level = first
    while True:
        rough = ladder.rung(level)(point.x)
        if level == FINEST or ladder.is_faithful(rough, point.residuals):
            return level, point.residuals - rough
        if level > first and rough @ rough < _STILL_FITS * point.cost:
            return level, None
        level += 1
