"""The grammar of a formula, and its tree. A formula is data: nothing here runs any of its text.

    sum      = product, {("+" | "-"), product}
    product  = signed, {("*" | "/"), signed}
    signed   = ("+" | "-"), signed | power
    power    = atom, ["^", signed]
    atom     = number | name | function, "(", sum, {",", sum}, ")" | "(", sum, ")"

So −x^2 is −(x^2), and a^b^c is a^(b^c). The parser is a recursive descent, with a method a rule.
"""

import math
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

from genecircuit.ceilings import check_size
from genecircuit.errors import InputError, unknown

# The operators of a tree, besides + - * / ^ and the functions.
NUMBER, NAME, TIME, NEGATIVE, NEIGHBOURS = "number", "name", "t", "negative", "neighbours"
# With their numbers of arguments. min and max take further ones too.
FUNCTIONS = dict.fromkeys(("exp", "log", "sqrt", "tanh", "abs", "g", NEIGHBOURS), 1)
FUNCTIONS |= {"min": 2, "max": 2}
_TOKEN = re.compile(
    r"(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?)"
    r"|(?P<word>[^\W\d]\w*)|(?P<quoted>`[^`]+`)|(?P<sign>\*\*|\S)"
)
_DEPTH = "levels of a formula"
Printed = TypeVar("Printed")


class Node(NamedTuple):
    operator: str
    operands: tuple["Node", ...] = ()
    name: str = ""  # of a NAME, or the gene of NEIGHBOURS
    number: float = 0.0
    depth: int = 1

    def leaves(self) -> Iterator["Node"]:
        if not self.operands:
            yield self
        for operand in self.operands:
            yield from operand.leaves()

    def folded(self, printer: Callable[["Node", list[Printed]], Printed]) -> Printed:
        """Print the tree for some target. `printer` gets each node with its printed operands."""
        return printer(self, [operand.folded(printer) for operand in self.operands])


def node(operator: str, *operands: Node) -> Node:
    depth = 1 + max(operand.depth for operand in operands)
    check_size(_DEPTH, depth)
    return Node(operator, operands, depth=depth)


def parse(text: object) -> Node:
    """Return a formula's tree, or raise an error that gives the place of its fault."""
    if not isinstance(text, str):
        raise InputError(f"a formula must be text in quotes, not {text!r}")
    check_size("characters in a formula", len(text))
    parser = _Parser(text)
    tree = parser.sum()
    parser.expect("", "an operator, such as * for a product")
    return tree


class _Token(NamedTuple):
    kind: str
    text: str  # empty at the end
    start: int


class _Parser:
    def __init__(self, text: str) -> None:
        self._text = text
        found = [_Token(str(m.lastgroup), m[0], m.start()) for m in _TOKEN.finditer(text)]
        self._tokens = [_Token("end", "", len(text)), *reversed(found)]  # a stack
        self._nesting = 0

    def sum(self) -> Node:
        tree = self._product()
        while operator := self._taken("+", "-"):
            tree = node(operator, tree, self._product())
        return tree

    def _product(self) -> Node:
        tree = self._signed()
        while operator := self._taken("*", "/"):
            tree = node(operator, tree, self._signed())
        return tree

    def _signed(self) -> Node:
        self._nesting += 1
        check_size(_DEPTH, self._nesting)
        sign = self._taken("+", "-")
        tree = self._signed() if sign else self._power()
        self._nesting -= 1
        return node(NEGATIVE, tree) if sign == "-" else tree

    def _power(self) -> Node:
        base = self._atom()
        return node("^", base, self._signed()) if self._taken("^") else base

    def _atom(self) -> Node:
        if self._taken("("):
            tree = self.sum()
            self.expect(")", "a closing bracket")
            return tree
        token = self._tokens[-1]
        if token.kind not in ("number", "word", "quoted"):
            raise self._unexpected("a number, a name or a bracket")
        self._tokens.pop()
        if token.kind == "quoted":
            return Node(NAME, name=token.text[1:-1])
        if token.kind == "number":
            if math.isinf(float(token.text)):
                raise self._fault(token, f"{token.text} is too large a number")
            return Node(NUMBER, number=float(token.text))
        if self._taken("("):
            return self._call(token)
        return Node(TIME) if token.text == TIME else Node(NAME, name=token.text)

    def _call(self, token: _Token) -> Node:
        function = token.text
        if function not in FUNCTIONS:
            raise self._fault(token, str(unknown("function", function, FUNCTIONS)))
        arguments = [self.sum()]
        while self._taken(","):
            arguments.append(self.sum())
        self.expect(")", "a closing bracket")
        tree, *others = arguments
        if bool(others) != (FUNCTIONS[function] > 1):
            needed = "one argument" if others else "two arguments or more"
            raise self._fault(token, f"{function} takes {needed}")
        if function == NEIGHBOURS:
            if tree.operator != NAME:
                raise self._fault(token, "neighbours takes the name of a gene")
            return Node(NEIGHBOURS, name=tree.name)
        for other in others:
            tree = node(function, tree, other)
        return tree if others else node(function, tree)

    def _taken(self, *signs: str) -> str:
        return self._tokens.pop().text if self._tokens[-1].text in signs else ""

    def expect(self, sign: str, what: str) -> None:
        if self._tokens[-1].text != sign:
            raise self._unexpected(what)
        self._taken(sign)

    def _unexpected(self, what: str) -> InputError:
        token = self._tokens[-1]
        found = repr(token.text) if token.text else "the end"
        hint = "; a power is written ^" if token.text == "**" else ""
        return self._fault(token, f"expected {what}, and found {found}{hint}")

    def _fault(self, token: _Token, cause: str) -> InputError:
        before = self._text[: token.start].strip()[-20:]
        after = f", after {before!r}" if before else ""
        return InputError(f"at character {token.start + 1}{after}: {cause}")
