"""A lab's own equations as MathML, which browsers typeset. Every name in them is escaped."""

from html import escape
from typing import NamedTuple

from markupsafe import Markup

from genecircuit.model import Problem, Space
from genecircuit.model.formulas.grammar import NAME, NEGATIVE, NEIGHBOURS, NUMBER, TIME, Node

_SUM, _PRODUCT, _POWER, _ATOM = range(4)  # how tightly each binds
_SIGNS = {"+": "+", "-": "−", "*": "·"}


class _Markup(NamedTuple):
    text: str
    binding: int = _ATOM

    def within(self, binding: int) -> str:
        """Return it as one element, in brackets if it binds less tightly than that."""
        if self.binding >= binding:
            return f"<mrow>{self.text}</mrow>"
        return f"<mrow><mo>(</mo>{self.text}<mo>)</mo></mrow>"


def equations(problem: Problem) -> list[Markup]:
    """Return each gene's equation and then each definition, or nothing for a classical circuit."""
    formulas = problem.formulas
    if not formulas:
        return []
    space = Space(problem)
    diffuses = space.parameters(space.high).D > 0
    lines = []
    for gene, has_diffusion in zip(problem.genes, diffuses, strict=True):
        terms = []
        if not formulas.has(gene):
            terms.append(f"{_of('R', gene)}<mo>·</mo>{_call('g', _of('u', gene))}")
        trees = (own[gene] for own in (formulas.synthesis, formulas.reactions) if gene in own)
        terms += [tree.folded(_printed).within(_SUM) for tree in trees]
        if has_diffusion:
            laplacian = f"<msup><mo>∇</mo><mn>2</mn></msup>{_name(gene)}"
            terms.append(f"{_of('D', gene)}<mo>·</mo>{laplacian}")
        rate = "<mo>+</mo>".join(terms)
        if gene in formulas.synthesis or not formulas.has(gene):
            rate += f"<mo>−</mo>{_of('λ', gene)}<mo>·</mo>{_name(gene)}"
        change = f"<mrow><mi>d</mi><mspace width='0.15em'/>{_name(gene)}</mrow>"
        lines.append((f"<mfrac>{change}<mrow><mi>d</mi><mi>t</mi></mrow></mfrac>", rate))
    lines += [(_name(name), t.folded(_printed).text) for name, t in formulas.definitions.items()]
    return [Markup(f"<math displaystyle='true'>{a}<mo>=</mo>{b}</math>") for a, b in lines]


def _printed(node: Node, operands: list[_Markup]) -> _Markup:
    operator = node.operator
    if operator in (NAME, TIME):
        return _Markup(_name(node.name or TIME))
    if operator == NUMBER:
        return _Markup(f"<mn>{node.number:.15g}</mn>")
    if operator == NEIGHBOURS:
        return _Markup(_call(NEIGHBOURS, _name(node.name)))
    first, last = operands[0], operands[-1]
    if operator == NEGATIVE:
        return _Markup(f"<mo>−</mo>{first.within(_PRODUCT)}", _SUM)
    if operator == "/":
        return _Markup(f"<mfrac>{first.within(_SUM)}{last.within(_SUM)}</mfrac>", _POWER)
    if operator == "^":
        return _Markup(f"<msup>{first.within(_ATOM)}{last.within(_SUM)}</msup>", _POWER)
    if operator in _SIGNS:
        binding = _PRODUCT if operator == "*" else _SUM
        text = f"{first.within(binding)}<mo>{_SIGNS[operator]}</mo>{last.within(_PRODUCT)}"
        return _Markup(text, binding)
    return _Markup(_call(operator, "<mo>,</mo>".join(each.within(_SUM) for each in operands)))


def _name(name: str) -> str:
    return f"<mi>{escape(name)}</mi>"


def _of(symbol: str, gene: str) -> str:
    return f"<msub><mi>{symbol}</mi>{_name(gene)}</msub>"


def _call(function: str, arguments: str) -> str:
    return f"<mi>{function}</mi><mrow><mo>(</mo>{arguments}<mo>)</mo></mrow>"
