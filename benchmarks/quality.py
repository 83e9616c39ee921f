"""The time to a given quality of fit, on one core."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from statistics import median
from typing import Any

import numpy as np
from scipy.optimize import dual_annealing, least_squares

import genecircuit as gc
from benchmarks import peers
from benchmarks.scipy_way import ScipyModel
from benchmarks.timing import Bench, Rows
from genecircuit.arrays import Floats

_GOOD = 1e-3  # the cost to reach
_PATIENCE = 15.0  # seconds
_RUNS = 3


class _StopError(Exception):
    pass


def _scipy(problem: gc.Problem, method: str, seed: int) -> float:
    """The best cost when it is good enough or patience ends, with restarts."""
    cost = gc.Cost(problem)
    model = ScipyModel(problem)
    rng = np.random.default_rng(seed)
    best = math.inf
    deadline = time.perf_counter() + _PATIENCE

    def residuals(x: Floats) -> Floats:
        nonlocal best
        values = model.residuals(cost.parameters(x))
        best = min(best, values @ values)
        if best <= _GOOD or time.perf_counter() > deadline:
            raise _StopError
        return values

    bounds = np.clip(cost.bounds, -10, 10)
    with suppress(_StopError):
        while True:
            if method == "least_squares":
                start = cost.random_start(rng)
                least_squares(residuals, start, bounds=bounds.T, x_scale="jac", diff_step=1e-4)
            else:
                dual_annealing(lambda x: np.sum(residuals(x) ** 2), bounds, rng=rng)
    return best


def quality(bench: Bench) -> Rows:
    """Seconds to a cost of 0.001 on g9 (SciPy stops there, or at 15 s; the rest run to the end)"""
    exact = gc.synthesize("g9", solver="adaptive")  # solve_ivp cannot fit Euler's errors
    contenders: dict[str, Callable[[int], float]] = {
        "gcfit anneal": lambda seed: gc.anneal_circuit(bench.g9, seed=seed, threads=1).cost,
        "gcfit anneal, exact ODE": lambda seed: gc.anneal_circuit(exact, seed=seed, threads=1).cost,
        "gcfit fit, exact ODE": lambda seed: gc.fit_circuits(exact, seed=seed, threads=1).cost,
        "least_squares, exact ODE": lambda seed: _scipy(exact, "least_squares", seed),
        "dual_annealing, exact ODE": lambda seed: _scipy(exact, "dual_annealing", seed),
    }
    if bench.neoparsa:
        contenders["neoParSA"] = lambda _: peers.neoparsa_run(bench).energy
    gc.anneal_circuit(bench.g9)  # compile
    return [_row(name, search) for name, search in contenders.items()]


def _row(name: str, search: Callable[[int], float]) -> dict[str, Any]:
    seconds = []
    costs = []
    for seed in range(_RUNS):
        began = time.perf_counter()
        costs.append(search(seed))
        seconds.append(time.perf_counter() - began)
    return {
        "search": name,
        "median seconds": median(seconds),
        "median cost": float(median(costs)),
        f"reached, of {_RUNS}": int(sum(cost <= _GOOD for cost in costs)),
    }
