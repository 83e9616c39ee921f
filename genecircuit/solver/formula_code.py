"""A problem's formulas as one function in LLVM's IR, which is linked into the kernel's stages.

    formulas(dv, v, around, inputs, theta, own, numbers, on)

It adds each gene's synthesis and reaction to `dv`. `own` is where the formulas' parameters begin in
`theta`. Their numbers are read from `numbers`, so that changing one compiles nothing. Classical
genes beside them get R · g(u) here too.
"""

from functools import lru_cache, reduce
from typing import Any

import numpy as np
from llvmlite import ir

from genecircuit.model import Parameters
from genecircuit.model.formulas import FormulaSet
from genecircuit.model.formulas.grammar import NAME, NEGATIVE, NEIGHBOURS, NUMBER, TIME, Node
from genecircuit.native import lanes
from genecircuit.native.lanes import Lanes
from genecircuit.native.optimiser import LINKED

_LONG_SUM = 6  # terms
_INTRINSICS = {"sqrt": "sqrt", "abs": "fabs", "min": "minimum", "max": "maximum"}
_FUNCTIONS = {"exp": lanes.exp, "log": lanes.log, "tanh": lanes.tanh, NEGATIVE: Lanes.__neg__}


@lru_cache(maxsize=8)
def formula_code(
    formulas: FormulaSet, sigmoid: str, externals: int, dtype: np.dtype, width: int
) -> tuple[str, list[float]]:
    """Return the function's IR for registers of that width, and the numbers that it reads."""
    printer = _Printer(formulas, sigmoid, externals, dtype, width)
    return printer.module(), printer.numbers


class _Printer:
    def __init__(
        self, formulas: FormulaSet, sigmoid: str, externals: int, dtype: np.dtype, width: int
    ) -> None:
        self._formulas, self._sigmoid, self._externals = formulas, sigmoid, externals
        self._precision = np.finfo(dtype)
        self._vector = ir.VectorType(
            ir.DoubleType() if dtype.itemsize == 8 else ir.FloatType(), width
        )
        signature = ir.FunctionType(ir.VoidType(), [*7 * [ir.PointerType()], ir.IntType(64)])
        function = ir.Function(ir.Module(), signature, LINKED)
        function.attributes.add("alwaysinline")
        self._builder = ir.IRBuilder(function.append_basic_block())
        self._dv, self._v, self._around, self._inputs, *rest = function.args
        self._theta, self._own, self._numbers, self._on = rest
        self._named: dict[str, Lanes] = {}
        self.numbers: list[float] = []

    def module(self) -> str:
        formulas, builder = self._formulas, self._builder
        arrays = (self._v, formulas.genes), (self._inputs, formulas.inputs)
        for array, names in (*arrays, (self._own, formulas.parameters)):
            self._named |= {name: self._load(array, index) for index, name in enumerate(names)}
        for name, tree in formulas.definitions.items():
            self._named[name] = self._value(tree)
        for gene, tree in formulas.reactions.items():
            index = formulas.genes.index(gene)
            self._store(index, self._load(self._dv, index) + self._value(tree))
        with builder.if_then(builder.icmp_signed("!=", self._on, self._on.type(0))):
            for index, gene in enumerate(formulas.genes):
                if gene in formulas.synthesis:
                    self._add_synthesis(index, self._value(formulas.synthesis[gene]))
                elif not formulas.has(gene):
                    self._add_synthesis(index, self._classical(index))
        builder.ret_void()
        return str(builder.module)

    def _add_synthesis(self, gene: int, made: Lanes) -> None:
        """Add R times a rate. A knockout adds nothing, even if its formula has no value then."""
        r, rate = self._load(self._theta, gene), self._load(self._dv, gene)
        self._store(gene, r.fma(made, rate).unless(r, "==", 0, rate))

    def _store(self, gene: int, rate: Lanes) -> None:
        self._builder.store(rate.value, self._address(self._dv, gene))

    def _value(self, tree: Node) -> Lanes:
        return _with_halved_sums(tree).folded(self._print)

    def _print(self, node: Node, operands: list[Lanes]) -> Lanes:
        operator = node.operator
        if operator == NAME:
            return self._named[node.name]
        if operator == NUMBER:
            return self._number(node.number)
        if operator == TIME:
            return self._load(self._inputs, self._externals + 1)
        if operator == NEIGHBOURS:
            return self._neighbours(self._formulas.genes.index(node.name))
        first, *others = operands
        if operator in _INTRINSICS:
            return first.intrinsic(_INTRINSICS[operator], *others)
        if operator in _FUNCTIONS:
            return _FUNCTIONS[operator](first)
        if operator == "g":
            return self._g(first)
        (second,) = others
        if operator == "^":
            is_literal = node.operands[1].operator == NUMBER
            return self._literal_power(first, second) if is_literal else lanes.power(first, second)
        if operator in "+-":
            return _fused_sum(first, second, node)
        return first * second if operator == "*" else first / second

    def _g(self, u: Lanes) -> Lanes:
        centred = lanes.tanh(u) if self._sigmoid == "tanh" else lanes.over_hypot(u)
        return centred.fma(0.5, 0.5)

    def _classical(self, gene: int) -> Lanes:
        genes = len(self._formulas.genes)
        blank = Parameters.full(genes, self._externals, 0.0)
        places = blank.with_flat(np.arange(blank.flat().size))
        regulators = [self._load(self._v, index) for index in range(genes)]
        regulators += [self._load(self._inputs, index) for index in range(self._externals + 1)]
        u = self._load(self._theta, int(places.h[gene]))
        weights = *places.T[gene], *places.E[gene], places.m[gene]
        for weight, regulator in zip(weights, regulators, strict=True):
            u = self._load(self._theta, int(weight)).fma(regulator, u)
        return self._g(u)

    def _neighbours(self, gene: int) -> Lanes:
        """Return their mean, from the sum that diffusion uses. See `formula_inputs`."""
        of_itself, of_sum = (self._load(self._inputs, self._externals + n) for n in (2, 3))
        own = of_itself * self._load(self._v, gene)
        mean = of_sum.fma(self._load(self._around, gene), own)
        # Rounding must not turn neighbours of 0 into a negative number, which has no powers.
        rounding = own.intrinsic("fabs") * (16 * float(self._precision.eps))
        return mean.unless(mean.intrinsic("fabs"), "<", rounding, 0)

    def _literal_power(self, base: Lanes, exponent: Lanes) -> Lanes:
        """Return a power whose exponent all lanes share. One of 2, 3 or 4 is a quick product."""
        builder = self._builder
        square = base * base
        product = square.unless(exponent, "==", 3, square * base)
        product = product.unless(exponent, "==", 4, square * square)
        n = builder.extract_element(exponent.value, ir.IntType(32)(0))
        is_two, is_three, is_four = (builder.fcmp_ordered("==", n, n.type(k)) for k in (2, 3, 4))
        before = builder.block
        with builder.if_then(builder.not_(builder.or_(is_two, builder.or_(is_three, is_four)))):
            general, within = lanes.power(base, exponent), builder.block
        result = builder.phi(self._vector)
        result.add_incoming(product.value, before)
        result.add_incoming(general.value, within)
        return Lanes(builder, result)

    def _number(self, number: float) -> Lanes:
        self.numbers.append(number)
        return self._load(self._numbers, len(self.numbers) - 1)

    def _load(self, array: Any, index: int) -> Lanes:
        address = self._address(array, index)
        return Lanes(self._builder, self._builder.load(address, typ=self._vector))

    def _address(self, array: Any, index: int) -> Any:
        return self._builder.gep(array, [ir.IntType(64)(index)], source_etype=self._vector)


def _with_halved_sums(tree: Node) -> Node:
    """Add each long sum's two halves apart, so that its additions need not all wait in line."""
    terms = [tree]
    while terms[0].operator == "+":
        terms[:1] = terms[0].operands
    if len(terms) < _LONG_SUM:
        return tree._replace(operands=tuple(map(_with_halved_sums, tree.operands)))
    terms = list(map(_with_halved_sums, terms))
    middle = len(terms) // 2
    halves = terms[:middle], reversed(terms[middle:])  # a constant often ends a sum
    return Node("+", tuple(reduce(lambda a, b: Node("+", (a, b)), half) for half in halves))


def _fused_sum(first: Lanes, second: Lanes, node: Node) -> Lanes:
    """Return a sum or a difference, in one instruction with a product that is one of its terms."""
    is_difference = node.operator == "-"
    if node.operands[1].operator == "*":
        a, b = (Lanes(second.builder, factor) for factor in second.value.operands)
        return (-a if is_difference else a).fma(b, first)
    if node.operands[0].operator == "*":
        a, b = (Lanes(first.builder, factor) for factor in first.value.operands)
        return a.fma(b, -second if is_difference else second)
    return first - second if is_difference else first + second
