"""The annealer for any function, in SciPy's conventions."""

import inspect
import itertools
import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from genecircuit.anneal.annealer import Annealer
from genecircuit.anneal.budget import default_budget, settings_for_budget
from genecircuit.anneal.callables import function_objective, is_compiled
from genecircuit.anneal.local import search_locally
from genecircuit.anneal.objective import Objective
from genecircuit.arrays import Floats
from genecircuit.errors import require
from genecircuit.parallel.team import Team

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_POLISH_SHARE = 0.1


def minimize(
    f: Callable[..., Any],
    bounds: Any,
    args: tuple[Any, ...] = (),
    *,
    method: str = "lam",
    maxfun: int | None = None,
    x0: Any = None,
    rng: np.random.Generator | int | None = None,
    callback: Callable[..., Any] | None = None,
    polish: bool = True,
    vectorized: bool = False,
    threads: int | None = None,
    comm: Any = None,
    **settings: Any,
) -> "OptimizeResult":
    """Search for the global minimum of `f(x, *args)` within finite `bounds`.

    `f` may be plain, `vectorized` (x has shape (n, points)), or a `numba.njit` function, which runs
    at compiled speed on all cores. Points where it is NaN or infinite are refused. `maxfun` limits
    the calls of `f`. `callback(intermediate_result)` is called after each block, and stops the
    search by returning true or raising StopIteration. Other keywords are fields of `Settings`.

    Beside SciPy's fields the result has `annealed_fun`, the value before the polish, and `history`.
    """
    low, high = _limits(bounds)
    args = args if isinstance(args, tuple) else (args,)
    objective = function_objective(f, args, low, high, vectorized=vectorized)
    if x0 is not None:
        start, draw = np.asarray(x0, float), objective.draw
        inside = start.shape == low.shape and ((low <= start) & (start <= high)).all()
        require(inside, "x0 must lie within the bounds")
        objective.draw = lambda generator, count: np.vstack([start, draw(generator, count - 1)])
    team = Team(comm, threads or (None if is_compiled(f) else 1))  # Python functions hold the GIL
    seed = team.on_root(lambda: int(np.random.default_rng(rng).integers(2**63)))
    return minimize_objective(
        objective,
        method=method,
        maxfun=maxfun,
        seed=seed,
        team=team,
        overrides=settings,
        polish=polish,
        callback=callback,
    )


def minimize_objective(
    objective: Objective,
    *,
    method: str,
    maxfun: int | None,
    seed: int,
    team: Team,
    overrides: dict[str, Any],
    polish: bool = True,
    callback: Callable[..., Any] | None = None,
) -> "OptimizeResult":
    from scipy.optimize import OptimizeResult

    began, size = time.perf_counter(), len(objective.low)
    budget = default_budget(size) if maxfun is None else int(maxfun)
    annealing = budget * (1 - _POLISH_SHARE) if polish else budget
    settings = settings_for_budget(method, size, annealing, overrides)
    result = OptimizeResult(fun=math.inf, nfev=0, nit=0)

    def asks_to_stop() -> bool:
        return callback is not None and _call_back(callback, _with_run(result, annealer))

    # A run that freezes early leaves room for another.
    for restart in itertools.count():
        annealer = Annealer(objective, settings, seed + restart, team)
        annealer.run(asks_to_stop, every_block=callback is not None)
        result = _with_run(result, annealer)
        left = annealing - result.nfev - settings.unrecorded_moves(size)
        has_room = left >= max(annealer.control["evaluations"] / 2, settings.chains)
        if annealer.phase != "frozen" or not has_room or "max_evaluations" in overrides:
            break
        settings = replace(settings, max_evaluations=int(left))
    result.annealed_fun = result.fun
    result.success = annealer.finished
    result.status = int(not annealer.finished)
    result.message = annealer.phase if annealer.finished else "stopped by the callback"
    if polish and annealer.finished:
        calls = min(budget - result.nfev, max(20_000, 200 * size))
        best = team.on_root(lambda: search_locally(objective, result.x, result.fun, calls))
        result.x, result.fun = best.x, best.energy
        result.nfev += best.calls
    result.seconds = time.perf_counter() - began
    return result


def _limits(bounds: Any) -> tuple[Floats, Floats]:
    from scipy.optimize import Bounds

    if isinstance(bounds, Bounds):
        pairs = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    else:
        pairs = np.array(bounds, float)
    are_pairs = pairs.ndim == 2 and pairs.shape[1] == 2 and len(pairs)
    require(are_pairs, "bounds must be (low, high) pairs")
    low, high = np.ascontiguousarray(pairs.T, float)
    sound = np.isfinite(high - low).all() and (low < high).all()
    require(sound, "bounds must be finite, with low below high")
    return low, high


def _with_run(earlier: "OptimizeResult", annealer: Annealer) -> "OptimizeResult":
    """The result of the earlier runs, and of this one so far."""
    control = annealer.control
    result = type(earlier)(earlier, temperature=1 / control["s"])
    result.nfev += int(control["calls"])
    result.nit += int(control["blocks"])
    if control["best_energy"] < earlier.fun:
        result.x = annealer.state.best.copy()
        result.fun = float(control["best_energy"])
        result.history = annealer.history()
    return result


def _call_back(callback: Callable[..., Any], so_far: "OptimizeResult") -> bool:
    """Whether it asks to stop."""
    wants_x = "xk" in inspect.signature(callback).parameters
    try:
        return bool(callback(so_far.x if wants_x else so_far))
    except StopIteration:
        return True
