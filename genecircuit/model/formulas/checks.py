"""What a problem with formulas may not have."""

from typing import TYPE_CHECKING

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.errors import listing, located, require
from genecircuit.model.experiment import Experiment
from genecircuit.model.extras import KINDS
from genecircuit.model.formulas import FormulaSet
from genecircuit.model.perturbation import FACTOR, PUSH

if TYPE_CHECKING:
    from genecircuit.model.problem import Problem

# These keys name whole classes of parameter. So do the others, where a gene is classical.
_RESERVED = "D", "lambda", "half_life", "self", *KINDS
_OF_CLASSICAL_GENES = "R", "T", "E", "m", "h"


def check_formulas(problem: "Problem") -> None:
    formulas = problem.formulas
    assert formulas
    has_its_inputs = formulas.inputs in (problem.inputs, (*problem.inputs, "Bicoid"))
    require(has_its_inputs, "the formulas have other inputs than the problem")
    last = problem.values.names[len(problem.values.names) - len(formulas.parameters) :]
    require(last == tuple(formulas.parameters), "the formulas' parameters are out of order")
    is_mixed = not all(map(formulas.has, problem.genes))
    for name, place in formulas.parameters.items():
        is_taken = name in _RESERVED or (is_mixed and name in _OF_CLASSICAL_GENES) or "[" in name
        require(
            not is_taken, f"{place}: {name} names parameters of the circuit; choose another name"
        )
    has_neighbours = problem.crowding or not formulas.has_neighbours
    require(has_neighbours, "a formula uses neighbours(), and these cells have no neighbours")
    others = {"delays": problem.delayed, "inhibits or activates": problem.ligands}
    terms = problem.kinetics.words() + [name for name, is_there in others.items() if is_there]
    require(
        not terms, f"formulas cannot be combined with {listing(terms)}; write that as a formula"
    )
    for experiment in problem.experiments:
        with located(f"experiment {experiment.name}"):
            check_conditions(formulas, experiment)
    check_unchanged(problem, np.where(problem.free.flat(), np.inf, problem.values.flat()))
    for circuit in filter(None, (problem.answer, problem.truth)):
        check_unchanged(problem, circuit.flat())


def check_conditions(formulas: FormulaSet, experiment: Experiment) -> None:
    """Refuse what would be done in vain, as it acts on a term that a formula has replaced."""
    has_inactive = set(experiment.letters) & set("TS")
    require(not has_inactive, "formulas have no weights for an inactive product to lose")
    for index, gene in enumerate(formulas.genes):
        if formulas.has(gene):
            kinds = {change.kind for change in experiment.changes if change.target == index}
            require(PUSH not in kinds, f"{gene} has a formula, and no u for a perturbation to push")
            is_mutant = experiment.letters[index] != "W" or FACTOR in kinds
            is_made = gene in formulas.synthesis
            require(
                is_made or not is_mutant, f"{gene} has only a reaction, and no synthesis to change"
            )


def check_unchanged(problem: "Problem", values: Floats) -> None:
    """Refuse flat values for parameters that formulas replace. NaN is no value."""
    if problem.formulas:
        held = problem.formulas.replaced(problem.values)
        changed = np.array(problem.labels())[~np.isnan(held) & ~np.isnan(values) & (values != held)]
        require(
            not len(changed), f"a formula replaces {listing(changed, 3)}, so that has no effect"
        )
