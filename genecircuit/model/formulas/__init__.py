"""A lab's own equations. A gene a with a formula follows

    dv/dt = on · R · synthesis(…) + reaction(…) + D · Σ weight · (neighbour − v) − λ · v.

R is held at 1, so that mitoses and mutations act on the formula as they do on R · g(u). A gene that
has only a reaction has R = λ = 0, and one that has neither formula is classical.

`grammar` parses a formula into a tree. That is printed as vector code (`solver/formula_code.py`),
as SBML (`formats/exchange/formulas.py`), and for the page (`report/equations.py`).
"""

import graphlib
from collections.abc import Mapping, Sequence

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.ceilings import check_size
from genecircuit.errors import InputError, check_known, located, require
from genecircuit.model.formulas.grammar import NAME, NEIGHBOURS, TIME, Node, parse
from genecircuit.model.parameters import Parameters

SECTIONS = DEFINITIONS, SYNTHESIS, REACTIONS = "definitions", "synthesis", "reactions"
PARAMETER = "parameter"  # the kind of extra parameter that formulas have
Sections = Mapping[str, Mapping[str, str]]


class FormulaSet:
    """The formulas of a problem, parsed and checked. `inputs` ends with Bicoid, if there is any.

    Attributes:
        texts: The formulas as they were written, by section and name.
        definitions: Their trees by name, each after those that it uses.
        synthesis: The trees, by gene. So are the `reactions`.
        parameters: By name, the place of the first formula that has it.
    """

    def __init__(self, sections: Sections, genes: Sequence[str], inputs: Sequence[str]) -> None:
        self.genes = tuple(genes)
        self.inputs = tuple(inputs)
        self.texts = {name: dict(sections[name]) for name in SECTIONS if sections.get(name)}
        self.parameters: dict[str, str] = {}
        every_text = [str(text) for section in self.texts.values() for text in section.values()]
        check_size("characters in all formulas", sum(map(len, every_text)))
        definitions, self.synthesis, self.reactions = map(self._parsed, SECTIONS)
        require(self.synthesis or self.reactions, "[definitions] needs a formula that uses it")
        self.definitions = _in_order(definitions)

    def _parsed(self, section: str) -> dict[str, Node]:
        trees = {}
        known = {*self.genes, *self.inputs, *self.texts.get(DEFINITIONS, ())}
        for name, text in self.texts.get(section, {}).items():
            with located(place := f"[{section}] {name}"):
                if section == DEFINITIONS:
                    is_new = name not in (*self.genes, *self.inputs, TIME)
                    require(is_new, "a gene, an input or the time has that name already")
                else:
                    check_known("gene", [name], self.genes)
                trees[name] = parse(text)
                for leaf in trees[name].leaves():
                    if leaf.operator == NEIGHBOURS:
                        check_known("gene", [leaf.name], self.genes)
                    elif leaf.operator == TIME:
                        require(TIME not in known, "t is the time, so that gene needs another name")
                    elif leaf.operator == NAME and leaf.name not in known:
                        self.parameters.setdefault(leaf.name, place)
        return trees

    def has(self, gene: str) -> bool:
        """Say whether a gene has a formula, or else is classical."""
        return gene in self.synthesis or gene in self.reactions

    @property
    def has_neighbours(self) -> bool:
        trees = *self.definitions.values(), *self.synthesis.values(), *self.reactions.values()
        return any(leaf.operator == NEIGHBOURS for tree in trees for leaf in tree.leaves())

    def names_in(self, gene: str) -> set[str]:
        """Return the names that a gene's formulas use, through any definitions."""
        waiting = [trees[gene] for trees in (self.synthesis, self.reactions) if gene in trees]
        names: set[str] = set()
        while waiting:
            new = {leaf.name for leaf in waiting.pop().leaves() if leaf.name} - names
            names |= new
            waiting += [self.definitions[name] for name in new & self.definitions.keys()]
        return names

    def replaced(self, like: Parameters) -> Floats:
        """Return the flat value of each parameter that a formula replaces, and NaN for the rest."""
        held = like.with_flat(np.full(like.flat().size, np.nan))
        for index, gene in enumerate(self.genes):
            if self.has(gene):
                held.T[index] = held.E[index] = held.m[index] = held.h[index] = 0
                held.R[index] = gene in self.synthesis
                held.lam[index] = np.nan if gene in self.synthesis else 0
        return held.flat()


def _in_order(definitions: dict[str, Node]) -> dict[str, Node]:
    uses = {
        name: [leaf.name for leaf in tree.leaves() if leaf.name in definitions]
        for name, tree in definitions.items()
    }
    try:
        order = list(graphlib.TopologicalSorter(uses).static_order())
    except graphlib.CycleError as error:
        circle = " uses ".join(reversed(error.args[1]))
        raise InputError(f"[definitions] go in a circle: {circle}") from None
    return {name: definitions[name] for name in order}
