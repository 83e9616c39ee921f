"""Profile likelihoods: the cost along one parameter, with all others fitted again at each point."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from genecircuit.analysis.determinability import circuit_of, determinability
from genecircuit.arrays import Floats
from genecircuit.errors import unknown
from genecircuit.fit import Fit
from genecircuit.fit.descent import Descent
from genecircuit.fit.polish import Polisher
from genecircuit.model import Problem, Space
from genecircuit.parallel.blas import one_blas_thread
from genecircuit.parallel.team import Team

_POINTS = 16  # on each side, at most


def profile_likelihood(
    source: Problem | Fit,
    names: Sequence[str] | None = None,
    *,
    level: float = 0.95,
    threads: int | None = None,
) -> xr.Dataset:
    """Profiles of the named free parameters, such as "T[hb,Kr]", or of all.

    `rise` is the rise in cost at each `value`, in units of the threshold, so the interval from
    `low` to `high` is where it stays below 1. An end that was not found is the parameter's limit.
    """
    problem, _ = circuit_of(source, None)
    space, linear = Space(problem), determinability(source, level=level)
    for name in set(names or ()) - set(space.labels):
        raise unknown("free parameter", name, space.labels)
    chosen = [space.labels.index(name) for name in dict.fromkeys(names or space.labels)]
    x, threshold = linear.value.values, linear.attrs["threshold"]
    first_steps = np.minimum(linear.independent.values / 3, 0.1 * np.maximum(np.abs(x), space.unit))

    def side(task: tuple[int, int]) -> tuple[Floats, float]:
        index, sign = task
        path = _walk(Polisher(problem, space), x, index, sign * first_steps[index], threshold)
        values, rises = np.vstack([[x[index], 0], path[np.isfinite(path[:, 0])]]).T
        if not (rises >= 1).any():
            return path, (space.all_high if sign > 0 else space.all_low)[space.index[index]]
        # The root of the rise is straight where the cost is a parabola.
        past = int(np.argmax(rises >= 1))
        roots = np.sqrt(np.clip(rises[past - 1 : past + 1], 0, 1e12))
        return path, float(np.interp(1, roots, values[past - 1 : past + 1]))

    with one_blas_thread():
        sides = Team(None, threads).map(side, [(i, sign) for i in chosen for sign in (-1, 1)])
    paths = np.array(
        [
            np.vstack([sides[2 * k][0][::-1], [x[i], 0], sides[2 * k + 1][0]])
            for k, i in enumerate(chosen)
        ]
    )
    return xr.Dataset(
        {
            "value": (("parameter", "point"), paths[..., 0]),
            "rise": (("parameter", "point"), paths[..., 1]),
            "low": ("parameter", [end for _, end in sides[::2]]),
            "high": ("parameter", [end for _, end in sides[1::2]]),
            "best": ("parameter", x[chosen]),
            "linear_half_width": ("parameter", linear.independent.values[chosen]),
        },
        {"parameter": [space.labels[i] for i in chosen]},
        {"level": level},
    )


def _walk(polisher: Polisher, x: Floats, index: int, step: float, threshold: float) -> Floats:
    """(value, rise) outwards from the fit, in steps that adapt, until well past the threshold."""
    model, region = polisher.faithful_model(x, 1e-3), polisher.region
    model.offset = polisher.exact(x) - model(x)
    base, path = Descent(model, region, x).cost, np.full((_POINTS, 2), np.nan)
    trend, rise, count = np.eye(len(x))[index], 0.0, 0
    for _ in range(2 * _POINTS):
        value = np.clip(x[index] + step, region.low[index], region.high[index])
        if value == x[index] or rise > 1.5 or count == _POINTS:
            break
        low, high = region.low.copy(), region.high.copy()
        low[index] = high[index] = value
        descent = Descent(
            model, region._replace(low=low, high=high), x + (value - x[index]) * trend, 1e-5
        )
        descent.run(60, 0.003 * threshold / max(base, threshold))
        new_rise = (descent.cost - base) / threshold
        if new_rise > max(rise, 0) + 2:  # too far to trust the descent, or to place the crossing
            step /= 3
            continue
        step *= 2 if new_rise - rise < 0.15 else 1
        trend, x, rise = (descent.x - x) / (value - x[index]), descent.x, new_rise
        path[count], count = (value, rise), count + 1
    return path
