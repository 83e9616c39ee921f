"""Take a circuit to the bottom of its basin under the problem's own model, and confirm its cost.

Optimisers exploit integration error, so a coarse solver's minimum may be no minimum at all. Here
the descent runs on RK4 plus the difference between it and the adaptive solver at the current
point, the step shrinks until that difference is small, and only adaptive costs are believed.
"""

from collections.abc import Callable

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.fit.descent import Descent, Region
from genecircuit.solver.ladder import FINEST, Ladder


def polish(
    ladder: Ladder, x: Floats, stop: Callable[[], bool] = lambda: False, effort: int = 2000
) -> Floats:
    """Never worse than x, by the confirmed cost. `effort` counts iterations on the first rung."""
    region = Region.of(ladder.space)
    if not ladder.problem.solver.exact:
        return Descent(ladder.exact, region, x, damping=1e-4).run(effort, 1e-9, stop).x
    best = x
    best_cost = cost = ladder.cost(x)
    level = 0
    while effort > 0 and np.isfinite(cost) and not stop():
        with np.errstate(all="ignore"):
            exact = ladder.exact(x)
            level, faithful = _climb(ladder, level, x, exact, cost)
        model = ladder.rung(level)
        if faithful:
            model.offset = exact - model(x)
        descent = Descent(model, region, x, damping=1e-5)
        if faithful:
            descent.run(min(max(effort >> level, 10), 40), 1e-6, stop)
            effort -= max(descent.iterations, 5) * 2**level
        else:
            descent.run(12, 1e-3, stop)
        before = cost
        x, cost = descent.x, ladder.cost(descent.x)
        if cost < best_cost:
            best, best_cost = x, cost
        settled = before - cost <= 1e-5 * cost or cost <= (1e-13 * ladder.data_norm) ** 2
        if faithful and settled:
            confirmed = cost - descent.cost <= 1e-4 * cost or ladder.is_exact(cost)
            if confirmed or level == FINEST:
                break
            level += 1  # the gain that it saw was integration error
    return best


def _climb(ladder: Ladder, level: int, x: Floats, exact: Floats, cost: float) -> tuple[int, bool]:
    """The next level at which x still fits or which is faithful there, and whether it is."""
    while not ladder.is_faithful(level, x, exact):
        level += 1
        # On a knife edge the edge moves with the step, and x has to follow it down.
        still_fits = np.sum(ladder.rung(level)(x) ** 2) < 1.5 * cost
        if still_fits and not ladder.is_faithful(level, x, exact):
            return level, False
    return level, True
