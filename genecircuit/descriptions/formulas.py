"""The sections [synthesis], [reactions] and [definitions], and the parameters that they bring."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.errors import InputError, likeliest, listing, require
from genecircuit.model import Problem
from genecircuit.model.assignments import assignments, stated_values
from genecircuit.model.formulas import SECTIONS, FormulaSet
from genecircuit.model.formulas.checks import check_unchanged
from genecircuit.model.genotypes import regulator_names


def with_formulas(problem: Problem, description: Mapping[str, Any]) -> Problem:
    """Return the problem with any formulas. Their parameters are free, and have no limits yet."""
    if not any(description.get(section) for section in SECTIONS):
        return problem
    genes = problem.genes
    formulas = FormulaSet(description, genes, regulator_names(problem)[len(genes) :])
    parts = {}
    for part, usual in (("values", np.nan), ("free", True), ("low", -np.inf), ("high", np.inf)):
        given = getattr(problem, part)
        parts[part] = given.with_extra(
            given.named_extra | dict.fromkeys(formulas.parameters, usual)
        )
    held = formulas.replaced(parts["values"])
    shaped = parts["values"].with_flat
    return replace(
        problem,
        formulas=formulas,
        **parts | {"values": shaped(held), "free": shaped(np.isnan(held))},
    )


def values_beside_formulas(problem: Problem, description: Mapping[str, Any], name: str) -> Floats:
    """Return a section's flat values, and for the parameters that formulas replace, their own.

    A key for a whole class passes over those, and one for such a parameter alone is refused.
    """
    values = stated_values(problem, description, name)
    if not problem.formulas:
        return values
    is_named = np.zeros(len(values), bool)
    for assignment in assignments(problem, description, name):
        is_named[assignment.indices] = assignment.indices.ndim == 0
    named = problem.values.with_flat(np.where(is_named, values, np.nan))
    check_unchanged(problem.formulas, named, problem.labels())
    held = problem.formulas.replaced(problem.values)
    return np.where(np.isnan(held), values, held)


def settle_parameters(
    problem: Problem,
    description: Mapping[str, Any],
    fixed: Floats,
    limits: Floats,
    notes: list[str],
) -> None:
    """Require of each formula's parameter two limits or a value, and fix those with a value alone.

    A mistyped gene would otherwise pass for a parameter. `limits` is [flat parameter, end].
    """
    formulas = problem.formulas
    if not formulas:
        return
    limits[~np.isnan(formulas.replaced(problem.values))] = np.nan
    stored = [stated_values(problem, description, name) for name in ("answer", "truth", "start")]
    held = []
    first = len(fixed) - len(formulas.parameters)
    for index, (name, place) in enumerate(formulas.parameters.items(), first):
        if np.isnan(fixed[index]) and np.isnan(limits[index]).all():
            fixed[index] = next((v[index] for v in stored if not np.isnan(v[index])), np.nan)
            if np.isnan(fixed[index]):
                raise _unknown(formulas, name, place)
            held.append(name)
        is_settled = not np.isnan(fixed[index]) or np.isfinite(limits[index]).all()
        require(is_settled, f"[limits] {name}: a formula's parameter needs two finite limits")
    if held:
        notes.append(f"These parameters have no [limits], so they are not fitted: {listing(held)}.")


def _unknown(formulas: FormulaSet, name: str, place: str) -> InputError:
    others = [other for other in formulas.parameters if other != name]
    meant = likeliest(name, [*formulas.genes, *formulas.inputs, *formulas.definitions, *others])
    question = f" Did you mean {meant!r}?" if meant else ""
    return InputError(
        f"{place}: {name!r} is no gene, input or definition.{question} If it is a parameter, "
        "give it [limits], or a value under [fixed]"
    )
