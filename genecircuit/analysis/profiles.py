"""Profile likelihoods (Venzon and Moolgavkar 1988).

The profile of parameter i is the least cost with that parameter held at a value:

    rise(value) = (min {cost(x) : xᵢ = value} − cost at the fit) / (t·σ)².

Its confidence interval is where the rise is below 1. Student's t and σ are those of
`determinability`, so the two intervals agree where the model is linear.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from genecircuit.analysis.determinability import circuit_of, determinability
from genecircuit.arrays import Floats
from genecircuit.errors import check_known
from genecircuit.fit.descent import DIFFERENCES, Terms
from genecircuit.fit.optimiser import LocalOptimiser
from genecircuit.jobs import Fit
from genecircuit.model import Problem, Space
from genecircuit.parallel.blas import one_blas_thread
from genecircuit.parallel.communicator import Communicator
from genecircuit.solver import Ladder

_POINTS = 16  # on each side, at most
# The control of the steps, in units of the rise. These were set by judgement.
_LAST_RISE = 1.5  # a profile ends beyond it
_SMALL_STEP = 0.15  # a step that rises less is doubled
_LARGE_STEP = 2  # one that rises more is too far to trust the descent, or to place the crossing


class _Side(NamedTuple):
    path: Floats  # rows of (value, rise), outwards from the fit, padded with NaN
    end: float  # of the interval


def profile_likelihood(
    source: Problem | Fit,
    names: Sequence[str] | None = None,
    *,
    level: float = 0.95,
    threads: int | None = None,
) -> xr.Dataset:
    """Hold each parameter at a series of values, and fit the others again.

    In the Dataset, `rise` is the rise in cost at each `value`, in units of the threshold, so the
    interval from `low` to `high` is where it stays below 1. An end that was not found is the
    parameter's limit. A profile that falls below −1 has found a better minimum, and gives no
    interval: its ends are NaN. `lowest_cost` is the least that each reached.

    Args:
        source: A fit, or a problem with a stored circuit.
        names: Free parameters, such as "T[hb,Kr]". The default is all.
        level: The confidence of the intervals.
        threads: How many cores to use in each process. The default is all.
    """
    problem, _ = circuit_of(source, None)
    space = Space(problem)
    linear = determinability(source, level=level)
    check_known("free parameter", names or (), space.labels)
    chosen = [space.labels.index(name) for name in dict.fromkeys(names or space.labels)]
    x = linear.value.values
    threshold = linear.attrs["threshold"]
    first_steps = np.minimum(
        linear.independent.values / 3, 0.1 * np.maximum(np.abs(x), linear.unit.values)
    )

    def profile_side(task: tuple[int, int]) -> _Side:
        index, sign = task
        path = _walk(Ladder(problem, space), x, index, sign * first_steps[index], threshold)
        values, rises = np.vstack([[x[index], 0], path[np.isfinite(path[:, 0])]]).T
        if not (rises >= 1).any():
            limits = space.all_high if sign > 0 else space.all_low
            return _Side(path, limits[space.index[index]])
        # The root of the rise is straight where the cost is a parabola.
        past = int(np.argmax(rises >= 1))
        roots = np.sqrt(np.clip(rises[past - 1 : past + 1], 0, 1e12))
        return _Side(path, float(np.interp(1, roots, values[past - 1 : past + 1])))

    tasks = [(index, sign) for index in chosen for sign in (-1, 1)]
    with one_blas_thread():
        sides = Communicator(None, threads).map(profile_side, tasks)
    lower, upper = sides[::2], sides[1::2]
    halves = zip(lower, x[chosen], upper, strict=True)
    paths = np.array([np.vstack([a.path[::-1], [best, 0], b.path]) for a, best, b in halves])
    values, rises = paths[..., 0], paths[..., 1]
    deepest = np.nanmin(rises, axis=1)
    ends = np.array([[side.end for side in lower], [side.end for side in upper]])
    low, high = np.where(deepest < -1, np.nan, ends)
    lowest_cost = np.maximum(Ladder(problem, space).cost(x) + deepest * threshold, 0)
    return xr.Dataset(
        {
            "value": (("parameter", "point"), values),
            "rise": (("parameter", "point"), rises),
            "low": ("parameter", low),
            "high": ("parameter", high),
            "lowest_cost": ("parameter", lowest_cost),
            "best": ("parameter", x[chosen]),
            "linear_half_width": ("parameter", linear.independent.values[chosen]),
        },
        {"parameter": [space.labels[i] for i in chosen]},
        {"level": level},
    )


def _walk(ladder: Ladder, x: Floats, index: int, step: float, threshold: float) -> Floats:
    """Return rows of (value, rise), in adaptive steps from the fit to well past the threshold."""
    optimiser = LocalOptimiser(ladder)
    region = optimiser.region
    exact = ladder.exact(x)
    level = ladder.faithful_level(x, exact, 1e-3)
    terms = Terms(offset=exact - ladder.rung(level)(x))
    base = optimiser.descent(x, level, DIFFERENCES, terms=terms).run(0, 0).cost
    path = np.full((_POINTS, 2), np.nan)
    trend = np.eye(len(x))[index]  # how the other parameters follow this one
    rise = 0.0
    count = 0
    for _ in range(2 * _POINTS):
        value = np.clip(x[index] + step, region.low[index], region.high[index])
        if value == x[index] or rise > _LAST_RISE or count == _POINTS:
            break
        low, high = np.where(np.arange(len(x)) == index, value, [region.low, region.high])
        held = terms._replace(low=low, high=high)
        guess = x + (value - x[index]) * trend
        descent = optimiser.descent(guess, level, DIFFERENCES, damping=1e-5, terms=held)
        descent.run(60, 0.003 * threshold / max(base, threshold))
        new_rise = (descent.cost - base) / threshold
        if new_rise > max(rise, 0) + _LARGE_STEP:
            step /= 3
            continue
        if new_rise - rise < _SMALL_STEP:
            step *= 2
        trend = (descent.x - x) / (value - x[index])
        x, rise = descent.x, new_rise
        path[count] = value, rise
        count += 1
    return path
