"""A frame is packed as it is declared."""

import ctypes
import struct
from dataclasses import dataclass

import numpy as np
import pytest

from genecircuit.arrays import Floats
from genecircuit.native import Constant, Frame


@dataclass(frozen=True, eq=False)
class Example(Frame):
    width: Constant
    rate: float
    count: int
    table: Floats


def test_numbers_take_their_declared_type_and_constants_stay_out():
    table = np.zeros((2, 3))
    frame = Example(width=8, rate=3, count=5.0, table=table)
    words = struct.unpack("dqqqq", ctypes.string_at(frame.address, 40))
    assert words == (3.0, 5, table.ctypes.data, 2, 3)
    assert frame.layout == Example(8, 0.5, 1, np.ones((4, 4))).layout
    assert frame.layout != Example(16, 3, 5, table).layout


def test_an_array_with_gaps_is_refused():
    with pytest.raises(ValueError, match="table must be C-contiguous"):
        assert Example(8, 3.0, 5, np.zeros((2, 3)).T).address
