"""The annealer for any function, in SciPy's conventions."""

import inspect
import itertools
import math
import time
from collections.abc import Callable
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from genecircuit.anneal.annealer import Annealer
from genecircuit.anneal.callables import function_objective, is_compiled
from genecircuit.anneal.objective import Objective
from genecircuit.anneal.settings import Settings
from genecircuit.arrays import Floats
from genecircuit.errors import require, unknown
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
    from scipy.optimize import Bounds

    pairs = (
        np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
        if isinstance(bounds, Bounds)
        else np.array(bounds, float)
    )
    require(
        pairs.ndim == 2 and pairs.shape[1] == 2 and len(pairs), "bounds must be (low, high) pairs"
    )
    low, high = np.ascontiguousarray(pairs.T, float)
    require(
        np.isfinite(high - low).all() and (low < high).all(),
        "bounds must be finite, with low below high",
    )
    objective = function_objective(
        f, args if isinstance(args, tuple) else (args,), low, high, vectorized=vectorized
    )
    if x0 is not None:
        start, draw = np.asarray(x0, float), objective.draw
        require(
            start.shape == low.shape and ((low <= start) & (start <= high)).all(),
            "x0 must lie within the bounds",
        )
        objective.draw = lambda generator, count: np.vstack([start, draw(generator, count - 1)])
    team = Team(comm, threads or (None if is_compiled(f) else 1))  # Python functions hold the GIL
    seed = team.on_root(lambda: int(np.random.default_rng(rng).integers(2**63)))
    return minimize_objective(objective, method, maxfun, seed, team, polish, callback, settings)


def default_budget(size: int) -> int:
    return max(2_000_000, 10_000 * size)


def minimize_objective(
    objective: Objective, method: str, maxfun: int | None, seed: int, team: Team, polish: bool,
    callback: Callable[..., Any] | None, overrides: dict[str, Any],
) -> "OptimizeResult":  # fmt: skip
    from scipy.optimize import OptimizeResult

    began, size = time.perf_counter(), len(objective.low)
    budget = default_budget(size) if maxfun is None else int(maxfun)
    annealing = budget * (1 - _POLISH_SHARE * polish)
    settings = _settings(method, size, annealing, overrides)
    result = OptimizeResult(fun=math.inf, nfev=0, nit=0)

    def with_run(annealer: Annealer) -> OptimizeResult:
        control, merged = (
            annealer.control,
            OptimizeResult(result, temperature=1 / annealer.control["s"]),
        )
        merged.update(
            nfev=result.nfev + int(control["calls"]), nit=result.nit + int(control["blocks"])
        )
        if control["best_energy"] < result.fun:
            merged.update(
                x=annealer.state["best"].copy(),
                fun=float(control["best_energy"]),
                history=annealer.history(),
            )
        return merged

    def asks_to_stop() -> bool:
        if callback is None:
            return False
        so_far = with_run(annealer)
        try:
            return bool(
                callback(so_far.x if "xk" in inspect.signature(callback).parameters else so_far)
            )
        except StopIteration:
            return True

    # A run that freezes early leaves room for another.
    for restart in itertools.count():
        annealer = Annealer(objective, settings, seed + restart, team)
        annealer.run(asks_to_stop, every_block=callback is not None)
        result = with_run(annealer)
        left = annealing - result.nfev - settings.unrecorded_moves(size)
        if (
            annealer.phase != "frozen"
            or left < max(annealer.control["evaluations"] / 2, settings.chains)
            or "max_evaluations" in overrides
        ):
            break
        settings = replace(settings, max_evaluations=int(left))
    result.update(
        annealed_fun=result.fun, success=annealer.finished, status=int(not annealer.finished)
    )
    result.message = annealer.phase if annealer.finished else "stopped by the callback"
    if polish and annealer.finished:
        calls = min(budget - result.nfev, max(20_000, 200 * size))
        result.x, result.fun, spent = team.on_root(
            lambda: _polish(objective, result.x, result.fun, calls)
        )
        result.nfev += spent
    result.seconds = time.perf_counter() - began
    return result


def _settings(method: str, size: int, budget: float, overrides: dict[str, Any]) -> Settings:
    """Settings that spread the annealing over the budget."""
    names = [field.name for field in fields(Settings)]
    for name in overrides.keys() - set(names):
        raise unknown("keyword", name, names)
    # In few dimensions many chains find narrow wells; in many, each chain needs many sweeps.
    chains = overrides.get("chains") or int(min(max(budget / (size * (1800 + 8 * size)), 2), 256))
    base: dict[str, Any] = {
        "method": method,
        "chains": chains,
        "moves": "tsallis",
        "q": 2.7,
        "wrap": True,  # so that the long tail redraws a coordinate
        "start_temperature": None,
        "tau": None,
        "kappa": None,
        "mix_interval": 0,
        "initial_moves": max(int(budget / 200), 1),
        "interval": int(min(100, max(budget / (500 * size), 5))),
    }
    settings = Settings(**(base | overrides))
    moves = int(budget) - settings.unrecorded_moves(size)
    require(
        moves >= chains,
        f"maxfun is too small: {chains} chains need {settings.unrecorded_moves(size):,} calls to "
        "get started",
    )
    # At constant heat capacity n/2, Lam's schedule takes (n/2)^1.5/(0.23 λ) moves for each e-fold.
    lam = min(0.5, 25 * max(size / 2, 1) ** 1.5 / (0.23 * moves))
    return replace(
        settings,
        lam=overrides.get("lam", lam),
        max_evaluations=min(settings.max_evaluations or moves, moves),
    )


class _SpentError(Exception):
    pass


def _polish(objective: Objective, x: Floats, fun: float, calls: int) -> tuple[Floats, float, int]:
    """Nelder–Mead, after L-BFGS-B where there are too many coordinates for a simplex to get far."""
    from scipy import optimize

    spent, bounds = 0, optimize.Bounds(objective.low, objective.high)

    def f(point: Floats) -> float:
        nonlocal x, fun, spent
        if spent >= calls:
            raise _SpentError
        spent += 1
        value = float(objective.energies(point[None])[0])
        if not math.isfinite(value):
            return math.inf
        if value < fun:
            x, fun = point.copy(), value
        return value

    width = objective.high - objective.low
    try:
        with np.errstate(all="ignore"):
            if len(x) > 20:
                optimize.minimize(
                    f,
                    x,
                    method="L-BFGS-B",
                    bounds=bounds,
                    options={"ftol": 1e-15, "gtol": 1e-12, "maxfun": calls},
                )
            edges = np.diag(np.where(x < objective.low + width / 2, 1e-4, -1e-4) * width)
            options = {
                "initial_simplex": np.vstack([x, x + edges]),
                "adaptive": len(x) > 2,
                "xatol": 1e-12 * width.min(),
                "fatol": math.inf,
            }
            optimize.minimize(
                f,
                x,
                method="Nelder-Mead",
                bounds=bounds,
                options=options | {"maxfev": calls if len(x) <= 20 else 3 * len(x)},
            )
    except _SpentError:
        pass
    return x, fun, spent
