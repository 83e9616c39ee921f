"""What a problem with formulas may not have."""

from collections.abc import Sequence

import numpy as np

from genecircuit.errors import listing, require
from genecircuit.model.experiment import Experiment
from genecircuit.model.extras import KINDS
from genecircuit.model.formulas import FormulaSet
from genecircuit.model.parameters import Parameters
from genecircuit.model.perturbation import FACTOR, PUSH

# These keys name whole classes of parameter. So do the others, where a gene is classical.
_RESERVED = "D", "lambda", "half_life", "self", *KINDS
_OF_CLASSICAL_GENES = "R", "T", "E", "m", "h"


def check_parameter_names(formulas: FormulaSet, extras: Sequence[str]) -> None:
    """The formulas' parameters must end the problem's `extras`, and have names of their own."""
    last = extras[len(extras) - len(formulas.parameters) :]
    require(tuple(last) == tuple(formulas.parameters), "the formulas' parameters are out of order")
    is_mixed = not all(map(formulas.has, formulas.genes))
    for name, place in formulas.parameters.items():
        is_taken = name in _RESERVED or (is_mixed and name in _OF_CLASSICAL_GENES) or "[" in name
        require(
            not is_taken, f"{place}: {name} names parameters of the circuit; choose another name"
        )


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


def check_unchanged(formulas: FormulaSet, given: Parameters, labels: Sequence[str]) -> None:
    """Refuse values for parameters that formulas replace. NaN is no value."""
    held, values = formulas.replaced(given), given.flat()
    changed = np.array(labels)[~np.isnan(held) & ~np.isnan(values) & (values != held)]
    require(not len(changed), f"a formula replaces {listing(changed, 3)}, so that has no effect")
