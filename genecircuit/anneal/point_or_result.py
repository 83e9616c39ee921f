"""A callback's one argument is x to SciPy, and was the result in our first release.

Each class here is one of the two, and answers as the other wherever they do not clash.
"""

from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from scipy.optimize import OptimizeResult


class Result(OptimizeResult, NDArrayOperatorsMixin):
    """The result, which can also be indexed and computed with as x."""

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(self["x"], dtype, copy=copy)

    def __getitem__(self, key: Any) -> Any:
        return super().__getitem__(key) if isinstance(key, str) else self["x"][key]

    def __getattr__(self, name: str) -> Any:
        if name in self:
            return self[name]
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self["x"], name)


class Point(np.ndarray):
    """x, which also answers as the result."""

    _result: Any = None

    def __new__(cls, result: "OptimizeResult") -> "Point":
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
        return Point, (self._result,)

    def __repr__(self) -> str:
        return repr(np.asarray(self))
