"""The time to a given quality of fit, on one core."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from statistics import median

import numpy as np
from scipy import optimize

import genecircuit as gc
from benchmarks import peers
from benchmarks.scipy_way import ScipyModel
from benchmarks.timing import Bench, Rows
from genecircuit.arrays import Floats

_GOOD, _PATIENCE, _RUNS = 1e-3, 15.0, 3


class _StopError(Exception):
    pass


def _scipy(problem: gc.Problem, method: str, seed: int) -> float:
    """The best cost when it is good enough or patience ends, with restarts."""
    cost, model, rng = gc.Cost(problem), ScipyModel(problem), np.random.default_rng(seed)
    best, deadline = math.inf, time.perf_counter() + _PATIENCE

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
                optimize.least_squares(
                    residuals,
                    cost.random_start(rng),
                    bounds=bounds.T,
                    x_scale="jac",
                    diff_step=1e-4,
                )
            else:
                optimize.dual_annealing(lambda x: np.sum(residuals(x) ** 2), bounds, rng=rng)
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
        contenders["neoParSA"] = lambda _: peers.neoparsa_run(bench)[1]
    gc.anneal_circuit(bench.g9)  # compile
    rows = []
    for name, search in contenders.items():
        seconds, costs = [], []
        for seed in range(_RUNS):
            began = time.perf_counter()
            costs.append(search(seed))
            seconds.append(time.perf_counter() - began)
        rows.append(
            {
                "search": name,
                "median seconds": median(seconds),
                "median cost": float(median(costs)),
                f"reached, of {_RUNS}": int(sum(c <= _GOOD for c in costs)),
            }
        )
    return rows
