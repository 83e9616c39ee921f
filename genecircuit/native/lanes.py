"""Vectors in LLVM's IR with Python's operators, and the elementary functions on them.

This serves code that is made without numba. The functions agree with NumPy's to a few units in
the last place, and give infinities and NaN where those do.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import ir

from genecircuit.native.target import vector_bytes

# ln 2 in two parts, of which the first is exact in any multiple (Cody and Waite 1980).
_LN2_HIGH, _LN2_LOW = 0.693359375, -2.1219444005469058277e-4


class Lanes:
    """A vector of floats, or a mask. An operation on it appends an instruction to its builder."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value

    @property
    def precision(self) -> "np.finfo[Any]":
        return np.finfo(np.float64 if self.value.type.element == ir.DoubleType() else np.float32)

    @property
    def integers(self) -> Any:
        """The type of a vector of integers that are as wide."""
        return ir.VectorType(ir.IntType(self.precision.bits), self.value.type.count)

    def like(self, other: "Lanes | float") -> Any:
        """Return the other's IR. A number is repeated in every lane."""
        return other.value if isinstance(other, Lanes) else self.value.type(float(other))

    def made(self, instruction: str, *operands: Any) -> "Lanes":
        return Lanes(self.builder, getattr(self.builder, instruction)(*operands))

    def __add__(self, other: "Lanes | float") -> "Lanes":
        return self.made("fadd", self.value, self.like(other))

    def __sub__(self, other: "Lanes | float") -> "Lanes":
        return self.made("fsub", self.value, self.like(other))

    def __mul__(self, other: "Lanes | float") -> "Lanes":
        return self.made("fmul", self.value, self.like(other))

    def __truediv__(self, other: "Lanes | float") -> "Lanes":
        return self.made("fdiv", self.value, self.like(other))

    def __neg__(self) -> "Lanes":
        return self.made("fneg", self.value)

    def unless(
        self, a: "Lanes", relation: str, b: "Lanes | float", then: "Lanes | float"
    ) -> "Lanes":
        """Return this vector, but `then` in the lanes where a relation such as "<" holds."""
        mask = self.builder.fcmp_ordered(relation, a.value, a.like(b))
        return self.made("select", mask, self.like(then), self.value)

    def intrinsic(self, name: str, *others: "Lanes | float") -> "Lanes":
        suffix = f"v{self.value.type.count}f{self.precision.bits}"
        return self.called(f"llvm.{name}.{suffix}", self.value, *map(self.like, others))

    def called(self, name: str, *arguments: Any) -> "Lanes":
        module = self.builder.module
        signature = ir.FunctionType(self.value.type, [argument.type for argument in arguments])
        function = module.globals.get(name) or ir.Function(module, signature, name)
        return self.made("call", function, arguments)

    def fma(self, factor: "Lanes | float", term: "Lanes | float") -> "Lanes":
        return self.intrinsic("fmuladd", factor, term)

    def constant(self, number: float) -> "Lanes":
        return Lanes(self.builder, self.like(number))


def over_hypot(u: Lanes) -> Lanes:
    """Return u/√(u² + 1), to the last bit or two."""
    square = u.fma(u, 1.0)
    if vector_bytes() < 64:  # with narrower registers, the divider keeps up with the rest
        return u / square.intrinsic("sqrt")
    # A 14-bit estimate y, corrected by the series of (1 − e)^(−1/2) with e = 1 − square·y².
    is_double = u.precision.bits == 64
    name = f"llvm.x86.avx512.rsqrt14.p{'d' if is_double else 's'}.512"
    y = u.called(name, square.value, square.value, ir.IntType(u.value.type.count)(-1))
    e = (-(square * y)).fma(y, 1.0)
    rough = u * y
    series = e.fma(5 / 16, 3 / 8).fma(e, 0.5) if is_double else 0.5
    return (rough * e).fma(series, rough)


def exp(x: Lanes) -> Lanes:
    """Return eˣ as 2ⁿ · eʳ, where |r| ≤ ½ ln 2 and eʳ is a Taylor series."""
    limit = 1.1 * math.log(x.precision.max)  # past it the result is 0 or infinite
    given = x
    x = x.unless(x.intrinsic("fabs"), ">", limit, 0)  # an underflow would be slow
    n = (x * (1 / math.log(2))).intrinsic("rint")
    rest = n.fma(-_LN2_LOW, n.fma(-_LN2_HIGH, x))
    terms = 14 if x.precision.bits == 64 else 8
    series = _polynomial(rest, [1 / math.factorial(power) for power in range(terms)])
    half = (n * 0.5).intrinsic("rint")  # 2ⁿ itself may be out of range
    last = _power_of_two(n - half).unless(given, ">", limit, math.inf).unless(given, "<", -limit, 0)
    return series * _power_of_two(half) * last


def _power_of_two(n: Lanes) -> Lanes:
    """Return 2ⁿ. Adding a large number puts the biased exponent into the lowest bits."""
    digits = n.precision.nmant
    biased = n + (2.0**digits + n.precision.maxexp - 1)
    bits = n.builder.shl(n.builder.bitcast(biased.value, n.integers), n.integers(digits))
    return n.made("bitcast", bits, n.value.type)


def log(x: Lanes) -> Lanes:
    """Return ln x as n · ln 2 + 2 artanh((m − 1)/(m + 1)), where x = 2ⁿ · m and √½ ≤ m < √2."""
    builder, digits, tiny = x.builder, x.precision.nmant, float(x.precision.tiny)
    normal = x.unless(x, "<", tiny, x * 2.0**digits)
    bits, lowest = (builder.bitcast(y, x.integers) for y in (normal.value, x.like(math.sqrt(0.5))))
    exponent = builder.ashr(builder.sub(bits, lowest), x.integers(digits))
    m = x.made(
        "bitcast", builder.sub(bits, builder.shl(exponent, x.integers(digits))), x.value.type
    )
    narrow = builder.trunc(exponent, ir.VectorType(ir.IntType(32), x.value.type.count))
    n = x.made("sitofp", narrow, x.value.type)
    n = n.unless(x, "<", tiny, n - digits)
    s = (m - 1) / (m + 1)
    terms = 11 if x.precision.bits == 64 else 5
    series = _polynomial(s * s, [2 / (2 * power + 1) for power in range(terms)])
    finite = s.fma(series, n * math.log(2))
    special = x.unless(x, "<", 0, math.nan).unless(x, "==", 0, -math.inf)
    return special.unless(x.unless(x, "==", math.inf, 0), ">", 0, finite)


def power(base: Lanes, exponent: Lanes) -> Lanes:
    """Return the power. That of a negative base is NaN, unless the exponent is whole."""
    size = exp(exponent * log(base.intrinsic("fabs")))
    remainder = (exponent - (exponent * 0.5).intrinsic("rint") * 2).intrinsic("fabs")
    sign = base.constant(math.nan).unless(remainder, "==", 0, 1).unless(remainder, "==", 1, -1)
    return size.unless(base, "<", 0, size * sign).unless(exponent, "==", 0, 1)


def tanh(x: Lanes) -> Lanes:
    """Return 1 − 2/(e²ˣ + 1), or near 0, where that cancels, the Taylor series."""
    series = x * _polynomial(x * x, [1, -1 / 3, 2 / 15, -17 / 315, 62 / 2835])
    far = x.constant(1) - x.constant(2) / (exp(x + x) + 1)
    return far.unless(x.intrinsic("fabs"), "<", 0.03, series)


def _polynomial(x: Lanes, coefficients: Sequence[float]) -> Lanes:
    """Sum a series, lowest power first, by Estrin's scheme, whose steps need not wait in line."""
    terms = list(map(x.constant, coefficients))
    while len(terms) > 1:
        pairs = [high.fma(x, low) for low, high in zip(terms[::2], terms[1::2], strict=False)]
        terms = pairs + terms[2 * len(pairs) :]
        x = x * x
    return terms[0]
