"""The sigmoids, each as 2·g(u) − 1, which runs from −1 to 1. `solver/sigmoids.py` compiles them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Floats


class Sigmoid(NamedTuple):
    centred: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]  # of that
    inverse: Callable[[Floats], Floats]  # of that too
    formula: str  # in SBML's infix notation


SIGMOIDS = {
    "sqrt": Sigmoid(
        centred=lambda u: u / np.hypot(u, 1),
        slope=lambda u: np.hypot(u, 1) ** -3,
        inverse=lambda z: z / np.sqrt((1 - z) * (1 + z)),
        formula="{u} / ({u} * {u} + 1)^0.5",
    ),
    "tanh": Sigmoid(
        centred=np.tanh,
        slope=lambda u: 1 - np.tanh(u) ** 2,
        inverse=np.arctanh,
        formula="tanh({u})",
    ),
}


def sigmoid_number(name: str) -> int:
    """By which compiled code knows it."""
    return list(SIGMOIDS).index(name)
