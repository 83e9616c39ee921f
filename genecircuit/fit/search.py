"""One independent search: race a few starts, then redraw one gene at a time while that helps."""

from collections.abc import Callable

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.fit.descent import Descent, Region
from genecircuit.fit.slopes import Slopes
from genecircuit.solver import Ladder

_STARTS = 4
_BLIND_STARTS = 0.25  # the share that ignores the data, in case the slopes mislead


def explore(
    ladder: Ladder,
    slopes: Slopes,
    rng: np.random.Generator,
    patience: int,
    stop: Callable[[], bool],
    start: Floats | None = None,
) -> Floats:
    """The best point on the coarse solver after `patience` changes in a row have failed."""
    space, region = ladder.space, Region.of(ladder.space)
    genes = space.genes
    if not len(genes):  # only extra parameters are free
        patience = 0

    def descend(x: Floats, iterations: int) -> Descent:
        return Descent(ladder.rung(0), region, x).run(iterations, 1e-3, stop)

    def fresh() -> Floats:
        x = space.draw(rng, 1)[0]
        return x if rng.random() < _BLIND_STARTS or stop() else slopes.redraw(x, genes, rng)

    field = [descend(fresh(), 8) for _ in range(_STARTS)] if start is None else [descend(start, 8)]
    field = [runner.run(15, 1e-3, stop) for runner in sorted(field, key=_cost)[:2]]
    best = min(field, key=_cost).run(100, 1e-3, stop)
    failures = 0
    while failures < patience and not stop() and best.cost > (1e-4 * ladder.data_norm) ** 2:
        rival = descend(slopes.redraw(best.x, rng.choice(genes, 1), rng), 8)
        # A rival that is still this far behind will hardly catch up.
        for iterations, lead in ((12, 4.0), (20, 1.5), (80, 1.1)):
            if rival.cost < lead * best.cost:
                rival.run(iterations, 1e-3, stop)
        failures = 0 if rival.cost < 0.99 * best.cost else failures + 1
        best = min(best, rival, key=_cost)
    return best.x


def _cost(descent: Descent) -> float:
    return descent.cost
