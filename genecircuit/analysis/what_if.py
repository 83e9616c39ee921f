"""Changes to a circuit that no mutant makes: links that are cut, and parameters that are set."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from genecircuit.errors import require, unknown
from genecircuit.model import Parameters, Problem
from genecircuit.model.assignments import assignments, stated_values
from genecircuit.model.formulas.checks import check_unchanged
from genecircuit.model.genotypes import by_regulator, regulator_names
from genecircuit.model.parameters import half_life
from genecircuit.model.validation import check_parameter

Cuts = Sequence[str | tuple[str, str]]
_ARROWS = ":", "->", ">", "→"


class Edit:
    """A function from a circuit to the changed circuit. It is false if it changes nothing."""

    def __init__(
        self, problem: Problem, cut: Cuts = (), changes: Mapping[str, Any] | None = None
    ) -> None:
        self._problem = problem
        # The names are resolved as in a section of a description. NaN marks those that stay.
        self._values = stated_values(problem, {"set": changes or {}}, "set")
        for label, value in zip(problem.labels(), self._values.tolist(), strict=True):
            if not np.isnan(value):
                check_parameter(label, value, free=False, low=-np.inf, high=np.inf)
        self._words = [f"{name} = {value}" for name, value in (changes or {}).items()]
        numbered = problem.values.with_flat(np.arange(len(self._values)))
        flat_index = by_regulator(problem, numbered).astype(int)  # as [gene, regulator]
        for link in [cut] if isinstance(cut, str) else cut:
            regulator, gene = _parse_link(problem, link)
            column = regulator_names(problem).index(regulator)
            self._values[flat_index[problem.genes.index(gene), column]] = 0
            self._words.append(f"{regulator} → {gene} cut")
            is_classical = not (problem.formulas and problem.formulas.has(gene))
            require(
                is_classical, f"{gene} has a formula, and no link to cut; set a parameter of it"
            )
        if problem.formulas:
            given = problem.values.with_flat(self._values)
            check_unchanged(problem.formulas, given, problem.labels())

    def __bool__(self) -> bool:
        return bool(self._words)

    def __str__(self) -> str:
        return ", ".join(self._words)

    def __call__(self, circuit: Parameters) -> Parameters:
        if not self:
            return circuit
        circuit = self._problem.with_matching_extras(circuit)
        return circuit.with_flat(np.where(np.isnan(self._values), circuit.flat(), self._values))

    def named(self, genotype: str) -> str:
        return f"{genotype}, {self}" if self else genotype

    @staticmethod
    def value_in(problem: Problem, circuit: Parameters, name: str) -> float:
        """Return the value of a parameter, or the mean of a class of parameters."""
        (named,) = assignments(problem, {"set": {name: 0}}, "set")  # only the name counts
        values = circuit.flat()[named.indices]
        return float(np.mean(half_life(values) if named.is_half_life else values))


def _parse_link(problem: Problem, link: str | tuple[str, str]) -> tuple[str, str]:
    """Return the regulator and the gene that a link names."""
    require(isinstance(link, str) or len(link) == 2, f"{link!r} is no regulator and gene")
    word = link if isinstance(link, str) else ":".join(link)
    pairs = list(itertools.product(regulator_names(problem), problem.genes))
    spellings = {arrow.join(pair).replace(" ", ""): pair for pair in pairs for arrow in _ARROWS}
    if (found := spellings.get(word.replace(" ", ""))) is None:
        raise unknown("link, as REGULATOR:GENE,", word, map(":".join, pairs))
    return found
