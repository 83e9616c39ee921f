"""The arguments of a compiled routine, packed once so that a call costs a microsecond.

A routine declares its frame as a dataclass, and reads the fields as attributes. The declared type
says how a field is passed: a `Constant`, `Switch` or `Linked` is compiled in, an `int`, `bool` or
`float` is a number, and anything else is an array.
"""

import ctypes
import functools
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from genecircuit.arrays import Array, Integers

Constant = Annotated[int, "each value gets its own machine code"]
Switch = Annotated[int, "each value also gets its own IR, without the parts that it turns off"]
Linked = Annotated[str, "the IR of the function that `call_linked` calls, or nothing"]
# A device lays these out so that neighbouring threads read neighbouring memory.
Private = Annotated[Array, "private"]  # each thread has its own, element by element in turn
ByColumn = Annotated[Array, "by column"]  # a row for each thread
_NUMBERS: dict[Any, Any] = {int: np.int64, bool: np.int64, float: np.float64}


class Field(NamedTuple):
    """What the compiler knows of a field."""

    name: str
    kind: str  # "constant", "switch", "linked", "number" or "array"
    value: Any = 0  # of the first three
    dtype: Any = None
    ndim: int = 0
    word: int = 0  # where it starts in the frame
    spread: str = ""  # of an array on a device: "private" or "by column"


class _Packed(NamedTuple):
    layout: tuple[Field, ...]
    words: Integers


@dataclass(frozen=True, eq=False)
class Frame:
    """The base of all frames. It holds its arrays' bare addresses, so it must outlive each call."""

    @property
    def layout(self) -> tuple[Field, ...]:
        return self._packed.layout

    @property
    def words(self) -> Integers:
        return self._packed.words

    @cached_property
    def address(self) -> int:
        return self._packed.words.ctypes.data

    @cached_property
    def _packed(self) -> _Packed:
        layout: list[Field] = []
        words: list[int] = []
        for declared in fields(self):
            name, value = declared.name, getattr(self, declared.name)
            if declared.type in (Constant, Switch):
                kind = "constant" if declared.type == Constant else "switch"
                layout.append(Field(name, kind, value=int(value)))
            elif declared.type == Linked:
                layout.append(Field(name, "linked", value=value))
            elif declared.type in _NUMBERS:
                number = np.array(value, _NUMBERS[declared.type])
                layout.append(Field(name, "number", dtype=number.dtype, word=len(words)))
                words.append(int(number.view(np.int64)))
            elif value.flags.c_contiguous:
                spread = "".join(getattr(declared.type, "__metadata__", ()))
                layout.append(Field(name, "array", 0, value.dtype, value.ndim, len(words), spread))
                words += [value.ctypes.data, *value.shape]
            else:
                raise ValueError(f"{name} must be C-contiguous")
        return _Packed(tuple(layout), np.array(words, np.int64))


@functools.cache
def record_dtype(declaration: type) -> np.dtype[Any]:
    """Return the dtype of an array whose items compiled code sees as this class of numbers."""
    members = [(name, _NUMBERS[kind]) for name, kind in declaration.__annotations__.items()]
    return np.dtype(members, align=True)


def address(array: Array) -> int:
    """Return a writable, contiguous array's address, far quicker than `array.ctypes.data` does."""
    return ctypes.addressof(ctypes.c_char.from_buffer(array.data)) if array.size else 0


def aligned_zeros(size: int, dtype: DTypeLike) -> Array:
    """Return zeros that start on a cache line, with a readable line to spare at either end."""
    line = 64 // np.dtype(dtype).itemsize
    buffer = np.zeros(size + 3 * line, dtype)
    start = line + (-buffer.ctypes.data % 64) // buffer.itemsize
    return buffer[start : start + size]
