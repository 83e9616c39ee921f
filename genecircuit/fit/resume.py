"""Whether a saved run can be continued as asked."""

import math
from collections.abc import Mapping
from typing import Any

from genecircuit.anneal.settings import flag_name
from genecircuit.errors import require
from genecircuit.fit.result import Fit
from genecircuit.model import Problem


def check_resumable(earlier: Fit, search: str, problem: Problem, asked: Mapping[str, Any]) -> None:
    """Refuse another problem, or settings that conflict with the run's own, and say how."""
    require(
        earlier.search == search,
        f"cannot resume: that run was made by {earlier.search}, not {search}",
    )
    differences = ", ".join(problem.differences(earlier.problem))
    require(
        not differences,
        f"cannot resume: that run is of another problem, which differs in: {differences}",
    )
    had = {**earlier.settings, "seed": earlier.seed}
    conflicts = "; ".join(
        f"{flag_name(name)} was {had.get(name)} and is now {value}"
        for name, value in asked.items()
        if value is not None and had.get(name) != value
    )
    require(not conflicts, f"cannot resume with other settings: {conflicts}")


def budget_settings(
    defaults: Mapping[str, Any], earlier: Fit | None, asked: Mapping[str, float | None]
) -> dict[str, Any]:
    """The earlier run's settings or else the defaults, with the budgets and counts now given."""
    given = {name: value for name, value in asked.items() if value is not None}
    for name, value in given.items():
        require(0 < value < math.inf, f"{flag_name(name)} must be a positive number, not {value}")
    return {**(earlier.settings if earlier else defaults), **given}
