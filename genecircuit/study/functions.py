"""Every method on Ferreiro's test problems at equal evaluations, beside SciPy's optimisers."""

import fnmatch
import functools
import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import optimize

from genecircuit.anneal.budget import default_budget
from genecircuit.anneal.callables import function_objective
from genecircuit.anneal.minimizer import minimize_objective
from genecircuit.anneal.objective import Objective
from genecircuit.anneal.settings import METHODS
from genecircuit.arrays import Floats
from genecircuit.errors import unknown
from genecircuit.parallel.team import Team
from genecircuit.study.ferreiro import PROBLEMS, Benchmark
from genecircuit.study.runs import Record, Study, Tables, Task, grouped

SCIPY = ("dual_annealing", "differential_evolution")
ALL_METHODS = (*METHODS, *SCIPY)


def functions(
    patterns: Sequence[str], methods: Sequence[str], evaluations: int | None, chains: int | None
) -> Study:
    """Without `evaluations`, each problem gets the budget that `minimize` gives it by default."""
    for method in set(methods) - set(ALL_METHODS):
        raise unknown("method", method, ALL_METHODS)
    names = []
    for pattern in patterns:
        found = [
            n for n in PROBLEMS if fnmatch.fnmatchcase(n, pattern) or n.startswith(f"{pattern}_")
        ]
        if not found:
            raise unknown("test problem", pattern, PROBLEMS)
        names += found
    points = [
        {
            "problem": name,
            "method": method,
            "budget": evaluations or default_budget(len(PROBLEMS[name].bounds)),
            "chains": chains,
        }
        for name in dict.fromkeys(names)
        for method in dict.fromkeys(methods)
    ]
    return Study("functions", points, _run, _tables)


@functools.cache
def _objective(name: str) -> Objective:
    low, high = np.array(PROBLEMS[name].bounds, float).T.copy()
    return function_objective(PROBLEMS[name].f, (), low, high, vectorized=False)


def _run(task: Task) -> dict[str, Any]:
    problem = PROBLEMS[task["problem"]]
    if task["method"] in SCIPY:
        value, calls = _run_scipy(problem, task)
        before = math.nan
    else:
        settings = {"chains": task["chains"]} if task["chains"] else {}
        result = minimize_objective(
            _objective(task["problem"]),
            method=task["method"],
            maxfun=task["budget"],
            seed=task["seed"],
            team=Team(None, 1),
            overrides=settings,
        )
        value, before, calls = result.fun, result.annealed_fun, result.nfev
    return {
        "error": value - problem.minimum,
        "annealed_error": before - problem.minimum,
        "solved": problem.solved(value),
        "evaluations": calls,
    }


class _DoneError(Exception):
    pass


def _run_scipy(problem: Benchmark, task: Task) -> tuple[float, int]:
    """Run until the budget is spent, or until success, which nothing could then undo."""
    best, calls, rng = math.inf, 0, np.random.default_rng(task["seed"])

    def f(x: Floats) -> float:
        nonlocal best, calls
        value = problem.f(x)
        best, calls = min(best, value), calls + 1
        if calls >= task["budget"] or problem.solved(best):
            raise _DoneError
        return value

    with suppress(_DoneError):
        while True:  # restart whenever it ends early
            if task["method"] == "dual_annealing":
                optimize.dual_annealing(
                    f, problem.bounds, maxiter=task["budget"], maxfun=task["budget"], rng=rng
                )
            else:
                generations = max(1, int(0.9 * task["budget"] / (15 * len(problem.bounds))) - 1)
                optimize.differential_evolution(f, problem.bounds, maxiter=generations, rng=rng)
    return best, calls


def _tables(records: list[Record]) -> Tables:
    def median(group: list[Record], name: str) -> float:
        return float(np.median([math.nan if r[name] is None else r[name] for r in group]))

    rows = [
        {
            "problem": name,
            "function": PROBLEMS[name].name,
            "method": method,
            "budget": group[0]["budget"],
            "runs": len(group),
        }
        | {
            "solved": sum(r["solved"] for r in group),
            "median_annealed_error": median(group, "annealed_error"),
            "median_error": median(group, "error"),
        }
        for (name, method), group in grouped(records, "problem", "method").items()
    ]
    totals = []
    for (method,), group in grouped(records, "method").items():
        solved = [sum(r["solved"] for r in run) for run in grouped(group, "seed").values()]
        totals.append(
            {
                "method": method,
                "problems": len(group) // len(solved),
                "mean_solved": float(np.mean(solved)),
                "fewest": min(solved),
                "most": max(solved),
            }
        )
    return {"methods": totals, "problems": rows}
