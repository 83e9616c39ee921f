"""SciPy's BLAS, as compiled routines call it."""

import ctypes

import pytest

import genecircuit as gc
from genecircuit.native import lapack


def test_a_blas_with_wide_integers_is_refused():
    signature = ctypes.PYFUNCTYPE(
        ctypes.py_object, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p
    )
    capsule = signature(("PyCapsule_New", ctypes.pythonapi))
    usual, wide = b"void (char *, int *, double *)", b"void (char *, int64_t *, double *)"
    assert lapack._address(capsule(8, usual, None)) == 8
    with pytest.raises(gc.InputError, match="ILP64"):
        lapack._address(capsule(8, wide, None))
