"""Bootstrap intervals, repeatable from call to call."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from genecircuit.arrays import Array


def interval(statistic: Callable[..., Any], groups: Sequence[Array], resamples: int = 400) -> Array:
    """The 95% percentile interval of `statistic(*groups)`, each group's rows resampled on their
    own.
    """
    rng = np.random.default_rng(0)
    values = np.array(
        [
            statistic(*(g[rng.integers(max(len(g), 1), size=len(g))] for g in groups))
            for _ in range(resamples)
        ],
        float,
    )
    usable = values[~np.isnan(values.reshape(resamples, -1)).any(axis=1)]
    if not len(usable):
        return np.full((2, *values.shape[1:]), np.nan)
    return np.asarray(np.percentile(usable, [2.5, 97.5], axis=0, method="nearest"))
