"""The forms in which SciPy's optimisers take their bounds, arguments and callbacks."""

import functools
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.errors import require

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

Function = TypeVar("Function", bound=Callable[..., Any])
_UNUSED = "jac", "hess", "hessp", "tol", "disp"


def also_a_method(minimize: Function) -> Function:
    """As `method=`, `scipy.optimize.minimize` passes x0 second, and the bounds by name."""

    @functools.wraps(minimize)
    def either(*given: Any, **named: Any) -> Any:
        if len(given) != 2 or "bounds" not in named:
            return minimize(*given, **named)
        require(not named.pop("constraints", ()), "the annealer takes bounds, and no constraints")
        require(named["bounds"] is not None, "the annealer needs bounds")
        (f, x0), kept = given, {name: named[name] for name in named if name not in _UNUSED}
        return minimize(f, x0=np.clip(x0, *limits(named["bounds"], x0)), **kept)

    return cast("Function", either)


def limits(bounds: Any, x0: Any) -> tuple[Floats, Floats]:
    from scipy.optimize import Bounds

    if isinstance(bounds, Bounds):
        ends = np.broadcast_arrays(bounds.lb, bounds.ub)
        pairs = np.column_stack(ends)
        if len(pairs) == 1 and x0 is not None:
            pairs = pairs.repeat(np.size(x0), axis=0)
    else:
        pairs = np.array(bounds, float)
    are_pairs = pairs.ndim == 2 and pairs.shape[1] == 2 and len(pairs)
    require(are_pairs, "bounds must be (low, high) pairs")
    low, high = np.ascontiguousarray(pairs.T, float)
    sound = np.isfinite(high - low).all() and (low <= high).all()
    require(sound, "bounds must be finite, with low at most high")
    return low, high


def arguments(f: Callable[..., Any], args: Any, point: Floats) -> tuple[Any, ...]:
    """A list is one argument to `scipy.optimize.minimize`, and several to the global optimisers.

    It is taken as one if `f` gives a number for that.
    """
    if not isinstance(args, list):
        return args if isinstance(args, tuple) else (args,)
    try:
        is_one = np.asarray(f(point.copy(), args), float).size == 1
    except Exception:
        is_one = False
    return (args,) if is_one else tuple(args)


def listener(callback: Callable[..., Any]) -> Callable[["OptimizeResult", float], bool]:
    """Takes the result so far and the share of the budget spent, and says whether to stop."""
    try:
        parameters = inspect.signature(callback).parameters
    except (TypeError, ValueError):
        parameters = cast("Any", {})
    positional = [p for p in parameters.values() if p.kind <= p.POSITIONAL_OR_KEYWORD]
    needed = sum(p.default is p.empty for p in positional)
    named = parameters.get("intermediate_result")

    def call(result: "OptimizeResult", spent: float) -> Any:
        x = result.x.copy()
        if named and named.kind == named.KEYWORD_ONLY and not needed:
            return callback(intermediate_result=result)
        if named and positional[:1] == [named] and needed <= 1:
            return callback(result)
        if needed == 3:
            return callback(x, result.fun, 0)  # as `dual_annealing` does
        if needed == 2:
            return callback(x, spent)  # as `differential_evolution` does
        point = x if "xk" in parameters else _Point(result)
        return callback(point, **{"convergence": spent} if "convergence" in parameters else {})

    def asks_to_stop(result: "OptimizeResult", spent: float) -> bool:
        try:
            return bool(call(result, spent))
        except StopIteration:
            return True

    return asks_to_stop


class _Point(np.ndarray):
    """x, which also answers as the result: a callback's one argument may be meant as either."""

    _result: Any = None

    def __new__(cls, result: "OptimizeResult") -> "_Point":
        point = result.x.copy().view(cls)
        point._result = result
        return point

    def __array_finalize__(self, source: Any) -> None:
        self._result = getattr(source, "_result", None)

    def __array_wrap__(self, array: Any, _context: Any = None, scalar: bool = False) -> Any:
        return array[()] if scalar else np.asarray(array)  # what is computed from it is plain

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._result, name)

    def __getitem__(self, key: Any) -> Any:
        return self._result[key] if isinstance(key, str) else np.asarray(self)[key]

    def __contains__(self, key: Any) -> bool:
        return key in (self._result if isinstance(key, str) else np.asarray(self))

    def __reduce__(self) -> Any:
        return _Point, (self._result,)

    def __repr__(self) -> str:
        return repr(np.asarray(self))
