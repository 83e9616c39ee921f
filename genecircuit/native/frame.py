"""The arguments of a compiled routine, packed once so that a call costs a microsecond."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray


class Field(NamedTuple):
    name: str
    kind: str  # "constant", "number" or "array"
    dtype: Any  # a constant's value stands here
    ndim: int
    word: int  # where it starts in the frame


class Frame:
    """Compiled code reads `frame.name`. Each set of constants gets its own machine code."""

    def __init__(self, constants: dict[str, int], **values: NDArray[Any] | int | float) -> None:
        fields = [Field(name, "constant", int(value), 0, 0) for name, value in constants.items()]
        words: list[int] = []
        for name, value in values.items():
            if isinstance(value, np.ndarray):
                if not value.flags.c_contiguous:
                    raise ValueError(f"{name} must be C-contiguous")
                fields.append(Field(name, "array", value.dtype, value.ndim, len(words)))
                words += [value.ctypes.data, *value.shape]
            else:
                number = np.array(value, np.float64 if isinstance(value, float) else np.int64)
                fields.append(Field(name, "number", number.dtype, 0, len(words)))
                words.append(int(number.view(np.int64)))
        self.layout = tuple(fields)
        self._words = np.array(words, np.int64)
        self._values = values  # the words hold bare addresses, so keep their owners alive
        self.address: int = self._words.ctypes.data


def aligned_zeros(size: int, dtype: DTypeLike) -> NDArray[Any]:
    """Zeros that start on a cache line, with one readable line to spare at either end."""
    line = 64 // np.dtype(dtype).itemsize
    buffer = np.zeros(size + 3 * line, dtype)
    start = line + (-buffer.ctypes.data % 64) // buffer.itemsize
    return buffer[start : start + size]
