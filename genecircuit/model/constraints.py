"""A hypothesis, put on a problem that has been read already."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from genecircuit.model.assignments import stated_limits, stated_values
from genecircuit.model.problem import Problem
from genecircuit.model.rules import with_room_for_decay


def constrain(
    problem: Problem,
    fixed: Mapping[str, Any] | None = None,
    limits: Mapping[str, Any] | None = None,
) -> Problem:
    """Return the same data under a hypothesis, such as "no diffusion" or "kni does not act on hb".

    Args:
        problem: It is left as it is.
        fixed: Values by name, as in a description's [fixed]: `{"D": 0}`, `{"T[hb,kni]": 0}`, or
            `{"self": 0}` for every gene's effect on itself. They overrule the problem's limits.
        limits: `[low, high]` or a sign by name, as in [limits]: `{"self": "negative"}`.
            A parameter that is named there becomes free.
    """
    sections = {"fixed": fixed or {}, "limits": limits or {}}
    values = stated_values(problem, sections, "fixed")
    low, high = stated_limits(problem, sections).T
    if problem.formulas:  # a whole class, such as `self`, passes over the genes that lack it
        low[~np.isnan(problem.formulas.replaced(problem.values))] = np.nan
    is_fixed, is_limited = ~np.isnan(values), ~np.isnan(low)
    stated = set(np.array(problem.labels())[is_fixed | is_limited].tolist())
    shaped = problem.values.with_flat
    constrained = replace(
        problem,
        values=shaped(np.where(is_fixed, values, problem.values.flat())),
        free=shaped((problem.free.flat() | is_limited) & ~is_fixed),
        low=shaped(np.fmin(np.where(is_limited, low, problem.low.flat()), values)),
        high=shaped(np.fmax(np.where(is_limited, high, problem.high.flat()), values)),
        limits_from_data=tuple(name for name in problem.limits_from_data if name not in stated),
    )
    return with_room_for_decay(constrained)
