"""The experiment that a word stands for: one of the problem's, or one that was never done."""

import math
import re
import warnings
from dataclasses import replace

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.errors import require, unknown
from genecircuit.model.experiment import Experiment
from genecircuit.model.formulas.checks import check_conditions
from genecircuit.model.parameters import Parameters
from genecircuit.model.perturbation import ACTIVITY, FACTOR, STIMULUS, Perturbation
from genecircuit.model.problem import Problem
from genecircuit.model.space import Space
from genecircuit.model.table import Table

BICOID = "Bicoid"
# A plus between two changes, and not the one in a number such as 1e+3.
_PLUS = re.compile(r"(?<![0-9][eE])\+")
# A name and its factor, as in `Kr:0.3` or `Kr*2`.
_SCALED = re.compile(r"(?P<name>.+?)\s*[:*]\s*(?P<factor>[-+]?[0-9.]+(?:[eE][-+]?[0-9]+)?)")


def find_genotype(problem: Problem, word: str | None) -> Experiment:
    """Return the experiment that a word stands for.

    The word is an experiment's name, letters such as WRWW, or changes such as `hb`, `Kr:0.3` or
    `hb,Bicoid:2`. Changes are made to the wild type, or to an experiment that is named first.
    """
    if word is None:
        return problem.wild_type
    if known := _known(problem, word):
        return known
    if word in problem.genes:
        return replace(_changed(problem, problem.wild_type, word), name=f"{word} knockout")
    first, *others = changes = _changes(problem, word)
    base = _known(problem, first) if others else None
    experiment = base or problem.wild_type
    for change in others if base else changes:
        experiment = _changed(problem, experiment, change)
    return replace(experiment, name=word)


def changes_of(problem: Problem, word: str) -> tuple[str, list[tuple[str, float]]]:
    """Return the experiment that a word names first, or ""; and each regulator with its factor."""
    if _known(problem, word):
        return word, []
    first, *others = changes = _changes(problem, word)
    base = first if others and _known(problem, first) else ""
    return base, [_parsed(problem, change) for change in (others if base else changes)]


def regulator_names(problem: Problem) -> list[str]:
    """Return the names of the genes, the inputs, and Bicoid if there is any."""
    names = [*problem.genes, *problem.inputs]
    if problem.has_bicoid:
        names.append(BICOID)
    return names


def by_regulator(problem: Problem, circuit: Parameters) -> Array:
    """Return T, E and m side by side, as [gene, regulator]."""
    return np.column_stack([circuit.T, circuit.E, circuit.m])[:, : len(regulator_names(problem))]


def effects_of(problem: Problem, circuit: Parameters) -> Floats:
    """Return how far each regulator at its highest level moves each u, as [gene, regulator]."""
    weights = by_regulator(problem, circuit)
    return weights * problem.reach(problem.levels)[: weights.shape[1]]


def regulator_of(problem: Problem, word: str) -> str | None:
    """Return the gene or input of that name, if there is one. Bicoid may be in any case."""
    names = regulator_names(problem)
    name = _with_bicoid_spelled(word, names)
    return name if name in names else None


def _with_bicoid_spelled(word: str, names: list[str]) -> str:
    return BICOID if word not in names and word.capitalize() == BICOID else word


def dosed(problem: Problem, experiment: Experiment, name: str, factor: float) -> Experiment:
    """Check a factor that the user gives, and return the experiment `scaled` by it."""
    require(0 <= factor < math.inf, f"a dose's factor must be 0 or more, not {factor:g}")
    if factor and name in problem.inputs:
        require(
            _has_input(experiment, problem.inputs.index(name)),
            f"{name} is 0 throughout {experiment.name}; name an experiment that has it first, "
            f"as in EXPERIMENT,{name}:{factor:g}",
        )
    changed = scaled(problem, experiment, name, factor)
    if problem.formulas:
        check_conditions(problem.formulas, changed)
    for change in changed.changes:
        is_known = change.kind != ACTIVITY or change.size in problem.extras
        require(is_known, f"what {name} does is known only at the doses in the data")
    return changed


def scaled(problem: Problem, experiment: Experiment, name: str, factor: float) -> Experiment:
    """Return the experiment with a gene's synthesis, or an input, multiplied by a factor."""
    if name in problem.genes:
        return _with_synthesis(experiment, problem.genes.index(name), factor)
    if name in problem.inputs:
        return _with_input(experiment, problem.inputs.index(name), factor)
    bicoid = experiment.bicoid
    return replace(experiment, bicoid=bicoid.with_values(factor * bicoid.values))


def observed_times(problem: Problem, genotype: Experiment) -> Floats:
    """Return a genotype's times; or if it has no data, its start and the problem's end."""
    if len(genotype.observed):
        return np.unique(genotype.observed.time)
    _, end = problem.span
    return np.unique([genotype.start, end])


def _changes(problem: Problem, word: str) -> list[str]:
    """Split a word into its changes. A plus joins them as a comma does, unless it is in a name."""
    names = {*regulator_names(problem), *(e.name for e in problem.experiments)}
    changes: list[str] = []
    for part in map(str.strip, word.split(",")):
        scaling = _SCALED.fullmatch(part)
        if part in names or (scaling and scaling["name"] in names):
            changes.append(part)
        else:
            changes += map(str.strip, _PLUS.split(part))
    return changes


def _known(problem: Problem, word: str) -> Experiment | None:
    """Return the experiment that a word gives whole: by its name, by letters, or as "wt"."""
    for experiment in problem.experiments:
        if experiment.name == word:
            return experiment
    if word in problem.genes:
        return None
    if len(word) == len(problem.genes) and set(word) <= set("WRTS"):
        mutant = replace(problem.wild_type, name=word, letters=word)
        if problem.formulas:
            check_conditions(problem.formulas, mutant)
        return mutant
    return problem.wild_type if word.lower() == "wt" else None


def _changed(problem: Problem, experiment: Experiment, change: str) -> Experiment:
    names = regulator_names(problem)
    name, factor = _parsed(problem, change)
    if name not in names:
        complaint = f"{name!r} is an experiment: it can only come first, and takes no factor"
        require(all(e.name != name for e in problem.experiments), complaint)
        letters = f", {len(problem.genes)} letters of WRTS" if problem.tissue.is_fly else ""
        what = f"genotype{letters}, gene or input"
        raise unknown(what, name, [*(e.name for e in problem.experiments), *names])
    return dosed(problem, experiment, name, factor)


def idle_regulators(problem: Problem) -> list[str]:
    """Return the genes and inputs whose weight on every other gene is fixed at 0."""
    space = Space(problem)
    acts = problem.values.with_flat((space.slot >= 0) | (space.fixed != 0))
    np.fill_diagonal(acts.T, False)
    pairs = zip(regulator_names(problem), by_regulator(problem, acts).T, strict=True)
    ligands = {ligand.name for ligand in problem.ligands}
    idle = [name for name, column in pairs if not column.any()]
    formulas = problem.formulas
    used = set().union(*map(formulas.names_in, problem.genes)) if formulas else set()
    return [name for name in idle if name not in ligands | used]


def warn_of_idle_changes(problem: Problem, word: str | None) -> None:
    """Warn of each input that a word changes in vain."""
    if not word:
        return
    _, changes = changes_of(problem, word)
    changed = {name for name, _ in changes}
    for name in idle_regulators(problem):
        if name in changed and name not in problem.genes:
            text = f"Changing {name} changes nothing, as its weight on every gene is fixed at 0."
            warnings.warn(text, stacklevel=3)


def _parsed(problem: Problem, change: str) -> tuple[str, float]:
    """Return a change's regulator and factor. A name alone has the factor 0."""
    names = regulator_names(problem)
    name, factor = change, 0.0
    if change not in names and (scaling := _SCALED.fullmatch(change)):
        name, factor = scaling["name"], _factor(scaling["factor"])
    return _with_bicoid_spelled(name, names), factor


def _has_input(experiment: Experiment, column: int) -> bool:
    is_stimulus = any(p.target == column for p in experiment.stimuli)
    tables = filter(None, (experiment.external, experiment.before_steps))
    return is_stimulus or any(table.values[:, column].any() for table in tables)


def _factor(text: str) -> float:
    is_number = text.count(".") < 2 and text.strip("+-.")
    factor = float(text) if is_number else math.nan
    require(0 <= factor < math.inf, f"a genotype's factor must be 0 or more, not {text}")
    return factor


def _with_synthesis(experiment: Experiment, gene: int, factor: float) -> Experiment:
    if factor:
        scaling = Perturbation(FACTOR, gene, factor)
        return replace(experiment, perturbations=(*experiment.perturbations, scaling))
    letters = list(experiment.letters)
    letters[gene] = "S" if letters[gene] in "TS" else "R"
    return replace(experiment, letters="".join(letters))


def _with_input(experiment: Experiment, column: int, factor: float) -> Experiment:
    def multiplied(table: Table) -> Table:
        values = table.values.copy()
        values[:, column] *= factor
        return table.with_values(values)

    def changed(p: Perturbation) -> Perturbation:
        is_this_input = p.kind == STIMULUS and p.target == column
        return p._replace(size=factor * float(p.size)) if is_this_input else p

    return replace(
        experiment,
        external=multiplied(experiment.external),
        before_steps=experiment.before_steps and multiplied(experiment.before_steps),
        perturbations=tuple(map(changed, experiment.perturbations)),
    )
