"""The 41 test problems of Ferreiro et al. (2013), with the misprints of their appendix mended."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numba
import numpy as np

from genecircuit.arrays import Floats

# The constants of Bersini et al. (1996): depths, and centres with a row for each coordinate.
HOLE_DEPTHS = np.array([
    0.806, 0.517, 0.100, 0.908, 0.965, 0.669, 0.524, 0.902, 0.531, 0.876, 0.462, 0.491, 0.463,
    0.714, 0.352, 0.869, 0.813, 0.811, 0.828, 0.964, 0.789, 0.360, 0.369, 0.992, 0.332, 0.817,
    0.632, 0.883, 0.608, 0.326,
])  # fmt: skip
HOLE_CENTRES = np.array([
    [9.681, 9.400, 8.025, 2.196, 8.074, 7.650, 1.256, 8.314, 0.226, 7.305, 0.652, 2.699, 8.327,
     2.132, 4.707, 8.304, 8.632, 4.887, 2.440, 6.306, 0.652, 5.558, 3.352, 8.798, 1.460, 0.432,
     0.679, 4.263, 9.496, 4.138],
    [0.667, 2.041, 9.152, 0.415, 8.777, 5.658, 3.605, 2.261, 8.858, 2.228, 7.027, 3.516, 3.897,
     7.006, 5.579, 7.559, 4.409, 9.112, 6.686, 8.583, 2.343, 1.272, 7.549, 0.880, 8.057, 8.645,
     2.800, 1.074, 4.830, 2.562],
    [4.783, 3.788, 5.114, 5.649, 3.467, 0.720, 8.623, 4.224, 1.420, 1.242, 0.508, 5.874, 2.017,
     7.136, 4.080, 8.567, 4.832, 0.170, 4.299, 6.084, 1.370, 5.756, 9.817, 2.370, 1.336, 8.774,
     5.523, 7.286, 3.150, 2.532],
    [9.095, 7.931, 7.621, 6.979, 1.863, 2.764, 6.905, 1.781, 0.945, 5.928, 4.876, 4.119, 9.570,
     2.641, 0.581, 0.322, 5.768, 8.967, 1.007, 1.138, 0.821, 9.857, 9.437, 0.168, 7.217, 0.249,
     3.049, 5.599, 8.270, 9.661],
    [3.517, 2.882, 4.564, 9.510, 6.708, 3.278, 4.584, 4.124, 1.622, 9.133, 8.807, 4.461, 9.825,
     1.882, 9.698, 7.128, 7.050, 9.693, 7.008, 4.350, 1.310, 2.279, 8.687, 1.701, 7.914, 8.081,
     2.968, 8.291, 5.079, 5.611],
])  # fmt: skip
_SHEKEL_DEPTHS = np.array([0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3, 0.7, 0.5, 0.5])
_SHEKEL_CENTRES = np.array([
    [4, 1, 8, 6, 3, 2, 5, 8, 6, 7], [4, 1, 8, 6, 7, 9, 5, 1, 2, 3.6],
    [4, 1, 8, 6, 3, 2, 3, 8, 6, 7], [4, 1, 8, 6, 7, 9, 3, 1, 2, 3.6],
])  # fmt: skip

compiled: Callable[[Any], Any] = numba.njit(error_model="numpy")


@compiled
def schwefel(x: Floats) -> float:
    total = 0.0
    for v in x:
        total -= v * math.sin(math.sqrt(abs(v)))
    return total / len(x)


@compiled
def ackley(x: Floats) -> float:
    squares = cosines = 0.0
    for v in x:
        squares += v * v
        cosines += math.cos(2 * math.pi * v)
    return (
        20 - 20 * math.exp(-0.2 * math.sqrt(squares / len(x))) + math.e - math.exp(cosines / len(x))
    )


@compiled
def branin(x: Floats) -> float:
    valley = x[1] - 5.1 / (4 * math.pi**2) * x[0] ** 2 + 5 / math.pi * x[0] - 6
    return valley**2 + 10 * (1 - 1 / (8 * math.pi)) * math.cos(x[0]) + 10


@compiled
def cosine_mixture(x: Floats) -> float:
    total = 0.0
    for v in x:
        total += v * v - 0.1 * math.cos(5 * math.pi * v)
    return total


@compiled
def _squared_norm(x: Floats) -> float:
    total = 0.0
    for v in x:
        total += v * v
    return total


@compiled
def dekkers_aarts(x: Floats) -> float:
    r = _squared_norm(x)
    return 1e5 * x[0] ** 2 + x[1] ** 2 - r**2 + 1e-5 * r**4


@compiled
def easom(x: Floats) -> float:
    return (
        -math.cos(x[0])
        * math.cos(x[1])
        * math.exp(-((x[0] - math.pi) ** 2) - (x[1] - math.pi) ** 2)
    )


@compiled
def exponential(x: Floats) -> float:
    return -math.exp(-0.5 * _squared_norm(x))


@compiled
def goldstein_price(x: Floats) -> float:
    a, b = x[0], x[1]
    first = 1 + (a + b + 1) ** 2 * (19 - 14 * a + 3 * a * a - 14 * b + 6 * a * b + 3 * b * b)
    return first * (
        30 + (2 * a - 3 * b) ** 2 * (18 - 32 * a + 12 * a * a + 48 * b - 36 * a * b + 27 * b * b)
    )


@compiled
def griewank(x: Floats) -> float:
    product = 1.0
    for i in range(len(x)):
        product *= math.cos(x[i] / math.sqrt(i + 1))
    return 1 + _squared_norm(x) / 4000 - product


@compiled
def himmelblau(x: Floats) -> float:
    return (x[0] ** 2 + x[1] - 11) ** 2 + (x[0] + x[1] ** 2 - 7) ** 2


@compiled
def levy_montalvo(x: Floats) -> float:
    # With z = y − 1 = (x + 1)/4, and sin²(πy) = sin²(πz).
    total = 10 * math.sin(math.pi * (x[0] + 1) / 4) ** 2 + ((x[-1] + 1) / 4) ** 2
    for i in range(len(x) - 1):
        total += ((x[i] + 1) / 4) ** 2 * (1 + 10 * math.sin(math.pi * (x[i + 1] + 1) / 4) ** 2)
    return math.pi / len(x) * total


@compiled
def _squared_distance(x: Floats, centres: Floats, hole: int) -> float:
    total = 0.0
    for i in range(len(x)):
        total += (x[i] - centres[i, hole]) ** 2
    return total


@compiled
def langerman(x: Floats) -> float:
    total = 0.0
    for hole in range(5):
        d = _squared_distance(x, HOLE_CENTRES, hole)
        total -= HOLE_DEPTHS[hole] * math.exp(-d / math.pi) * math.cos(math.pi * d)
    return total


@compiled
def michalewicz(x: Floats) -> float:
    total = 0.0
    for i in range(len(x)):
        total -= math.sin(x[i]) * math.sin((i + 1) * x[i] ** 2 / math.pi) ** 20
    return total


@compiled
def rastrigin(x: Floats) -> float:
    total = 0.0
    for v in x:
        total += v * v + 10 - 10 * math.cos(2 * math.pi * v)
    return total


@compiled
def rosenbrock(x: Floats) -> float:
    total = 0.0
    for i in range(len(x) - 1):
        total += 100 * (x[i + 1] - x[i] ** 2) ** 2 + (1 - x[i]) ** 2
    return total


@compiled
def salomon(x: Floats) -> float:
    r = math.sqrt(_squared_norm(x))
    return 1 - math.cos(2 * math.pi * r) + 0.1 * r


@compiled
def camel(x: Floats) -> float:
    a, b = x[0], x[1]
    return (4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + (4 * b**2 - 4) * b**2


@compiled
def shubert(x: Floats) -> float:
    product = 1.0
    for v in x:
        total = 0.0
        for j in range(1, 6):
            total += j * math.cos((j + 1) * v + j)
        product *= total
    return product


def _holes(centres: Floats, depths: Floats) -> Any:
    def holes(x: Floats) -> float:
        total = 0.0
        for hole in range(len(depths)):
            total -= 1 / (_squared_distance(x, centres, hole) + depths[hole])
        return total

    return compiled(holes)


class Benchmark(NamedTuple):
    name: str
    f: Callable[[Floats], float]
    bounds: Sequence[tuple[float, float]]
    minimum: float
    tolerance: float  # 1e-6 (relative, or absolute near 0), or the last digit known

    def solved(self, value: float) -> bool:
        return value - self.minimum <= self.tolerance


def _family(
    key: str,
    name: str,
    f: Any,
    box: tuple[float, float],
    minima: dict[int, float],
    digits: int = 16,
) -> dict[str, Benchmark]:
    return {
        key + f"_{'abcdefg'[i]}" * (len(minima) > 1): Benchmark(
            f"{name} {n}", f, n * [box], least, max(1e-6 * max(abs(least), 1), 10.0**-digits)
        )
        for i, (n, least) in enumerate(minima.items())
    }


PROBLEMS: dict[str, Benchmark] = {
    **_family("F0", "Schwefel", schwefel, (-512, 512), {2**k: -418.982887 for k in range(3, 10)}),
    **_family("F1", "Ackley", ackley, (-30, 30), dict.fromkeys((30, 100, 200, 400), 0)),
    **_family("F2", "Branin", branin, (-20, 20), {2: 5 / (4 * math.pi)}),
    **_family("F3", "Cosine mixture", cosine_mixture, (-1, 1), {2: -0.2, 4: -0.4}),
    **_family("F4", "Dekkers-Aarts", dekkers_aarts, (-20, 20), {2: -24776.518}),
    **_family("F5", "Easom", easom, (-10, 10), {2: -1}),
    **_family("F6", "Exponential", exponential, (-1, 1), {4: -1}),
    **_family("F7", "Goldstein-Price", goldstein_price, (-2, 2), {2: 3}),
    **_family("F8", "Griewank", griewank, (-600, 600), dict.fromkeys((100, 200, 400), 0)),
    **_family("F9", "Himmelblau", himmelblau, (-6, 6), {2: 0}),
    **_family("F10", "Levy-Montalvo", levy_montalvo, (-10, 10), dict.fromkeys((2, 5, 10), 0)),
    **_family("F11", "Langerman", langerman, (0, 10), {2: -1.080938, 5: -0.964999}),
    **_family(
        "F12", "Michalewicz", michalewicz, (0, math.pi), {2: -1.8013, 5: -4.6877, 10: -9.6602}, 4
    ),
    **_family("F13", "Rastrigin", rastrigin, (-5.12, 5.12), {100: 0, 400: 0}),
    **_family("F14", "Rosenbrock", rosenbrock, (-2.048, 2.048), {4: 0}),
    **_family("F15", "Salomon", salomon, (-100, 100), {10: 0}),
    "F16": Benchmark("Six-hump camel 2", camel, [(-3, 3), (-2, 2)], -1.0316, 1e-4),
    **_family("F17", "Shubert", shubert, (-10, 10), {2: -186.7309}),
    **{
        f"F18_{letter}": Benchmark(
            f"Shekel-{m} 4", _holes(_SHEKEL_CENTRES, _SHEKEL_DEPTHS[:m]), 4 * [(0, 10)], least, 1e-4
        )
        for letter, m, least in (("a", 5, -10.1532), ("b", 7, -10.4029), ("c", 10, -10.5364))
    },
    **_family(
        "F19",
        "Foxholes",
        _holes(HOLE_CENTRES, HOLE_DEPTHS),
        (-5, 15),
        {2: -12.1190, 5: -10.4056},
        4,
    ),
}
