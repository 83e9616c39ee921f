"""Bootstrap intervals, repeatable from call to call."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from genecircuit.arrays import Array


def interval(statistic: Callable[..., Any], groups: Sequence[Array], resamples: int = 400) -> Array:
    """The 95% percentile interval of `statistic(*groups)`, resampling each group's rows apart."""
    rng = np.random.default_rng(0)

    def resampled(group: Array) -> Array:
        return group[rng.integers(max(len(group), 1), size=len(group))]

    values = np.array([statistic(*map(resampled, groups)) for _ in range(resamples)], float)
    undefined = np.isnan(values.reshape(resamples, -1)).any(axis=1)
    if undefined.all():
        return np.full((2, *values.shape[1:]), np.nan)
    return np.asarray(np.percentile(values[~undefined], [2.5, 97.5], axis=0, method="nearest"))
