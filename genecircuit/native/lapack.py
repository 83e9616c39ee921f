"""SciPy's BLAS and LAPACK, by address, so that compiled routines can call them."""

import ctypes
import functools
import re
from typing import Any, NamedTuple

import numpy as np

from genecircuit.arrays import Array
from genecircuit.errors import require
from genecircuit.native.frame import record_dtype

# The letters that those functions take. They read arrays by columns, so their upper triangle is
# our lower one.
UPPER, LOWER, LEFT, RIGHT, AS_IS, TRANSPOSED = b"ULLRNT"


class Library(NamedTuple):
    """Each field is the address of the function of that name."""

    ssyrk: int
    sgemv: int
    dsyrk: int
    dgemv: int
    dsymv: int
    dtrsv: int
    dtrsm: int
    dtrmm: int
    dpotrf: int


@functools.cache
def library() -> Array:
    """Return an array of one `Library`."""
    from scipy.linalg import cython_blas, cython_lapack

    exported = cython_blas.__pyx_capi__ | cython_lapack.__pyx_capi__  # type: ignore[attr-defined]
    addresses = tuple(_address(exported[name]) for name in Library._fields)
    return np.array([addresses], record_dtype(Library))


def _address(capsule: Any) -> int:
    name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)
    pointer_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    name = name_of(("PyCapsule_GetName", ctypes.pythonapi))(capsule)
    # A capsule's name is its function's C signature. Compiled code passes integers of 32 bits.
    require(
        re.search(rb"[( ]int \*", name),
        "this SciPy was built with 64-bit integers in its BLAS (ILP64), which is not supported; "
        "install a usual one, such as PyPI's",
    )
    return int(pointer_of(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, name))
