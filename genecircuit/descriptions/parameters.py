"""The sections that speak of parameters: [limits], [fixed], [start], [answer] and [truth]."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.descriptions.formulas import settle_parameters, values_beside_formulas
from genecircuit.descriptions.keys import default, gene_index, stores_a_circuit
from genecircuit.errors import InputError, listing, located
from genecircuit.model import Parameters, Problem, rules
from genecircuit.model.assignments import indices_by_key, stated_limits, stated_values
from genecircuit.model.constant_genes import are_constant, are_idle
from genecircuit.model.notes import RoutineNote
from genecircuit.model.parameters import LINKS, RATES


def with_parameters(problem: Problem, description: Mapping[str, Any], notes: list[str]) -> Problem:
    """Return the problem with its parameters' values and limits, and its stored circuits.

    All are free within default limits, unless the description or the data say otherwise.
    """
    # These are flat, and NaN where the section is silent.
    limits = stated_limits(problem, description)
    fixed = values_beside_formulas(problem, description, "fixed")
    settle_parameters(problem, description, fixed, limits, notes)
    low, high = limits.T
    start = stated_values(problem, description, "start")

    limited = ~np.isnan(low)
    _fix_idle(problem, fixed, limited, notes)
    _fix_non_regulators(problem, description, fixed, limited)
    for ligand in problem.ligands:  # it acts on its regulator, and on nothing else
        links = indices_by_key(problem)["E"][:, ligand.input]
        fixed[links], limited[links] = 0, False
    if not (stores_a_circuit(description) or problem.formulas):
        _fix_constant_genes(problem, fixed, limited, notes)
    free = np.isnan(fixed)
    duration, gap = rules.pace(problem)
    if default(description, "half_life") != "sampling":
        gap = np.inf
    default_low, default_high = rules.ruled_limits(problem, duration, gap)
    stated = set(np.array(problem.labels())[limited].tolist())
    low = np.where(limited, low, np.fmin(default_low.flat(), fixed))
    high = np.where(limited, high, np.fmax(default_high.flat(), fixed))
    _note_default_limits(problem, free & ~limited, notes)

    shaped = problem.values.with_flat
    circuits: dict[str, Parameters] = {}
    for name in ("answer", "truth"):
        if name in description:
            given = values_beside_formulas(problem, description, name)
            circuits[name] = _circuit(problem, name, given, fixed=fixed, notes=notes)
    limited_problem = replace(
        problem,
        values=shaped(np.where(free, start, fixed)),
        free=shaped(free),
        low=shaped(low),
        high=shaped(high),
        limits_from_data=tuple(name for name in rules.level_bound(problem) if name not in stated),
        answer=circuits.get("answer"),
        truth=circuits.get("truth"),
    )
    return rules.with_room_for_decay(limited_problem)


def _note_default_limits(problem: Problem, has_default: Array, notes: list[str]) -> None:
    indices = indices_by_key(problem)
    kinds = [kind for kind in (*RATES, "delay") if kind in indices]
    if listed := ", ".join(kind for kind in kinds if has_default[indices[kind]].any()):
        note = f"The limits of {listed} are set from the data's range and times."
        notes.append(RoutineNote(note))


def _fix_idle(problem: Problem, fixed: Floats, limited: Array, notes: list[str]) -> None:
    """Fix a class that the data cannot show, unless the description speaks of it."""
    is_open = problem.free.flat()  # all are, but for those that formulas replace
    by_key = indices_by_key(problem)
    indices = {kind: by_key[kind][is_open[by_key[kind]]] for kind in ("m", "D", "lambda")}

    def is_unstated(kind: str) -> bool:
        return bool(np.isnan(fixed[indices[kind]]).all() and not limited[indices[kind]].any())

    has_bicoid = any(len(experiment.bicoid) for experiment in problem.experiments)
    if not has_bicoid and is_unstated("m"):
        fixed[indices["m"]] = 0
    if not problem.crowding and is_unstated("D"):
        fixed[indices["D"]] = 0
    are_steady = all(experiment.is_steady_state for experiment in problem.experiments)
    if are_steady and len(indices["lambda"]) and is_unstated("lambda"):
        fixed[indices["lambda"]] = 1
        notes.append("Steady states show no rates, only their ratios, so lambda is fixed at 1.")


def _fix_constant_genes(problem: Problem, fixed: Floats, limited: Array, notes: list[str]) -> None:
    """Take the links from a gene that never changes, or a fit could put it to any use.

    It may still regulate if an experiment changes it. What the description states is kept.
    """
    is_constant = are_constant(problem.experiments)
    is_idle = are_idle(problem.experiments)
    if is_constant.all():
        return
    is_off = is_constant & (problem.maxima[: len(is_constant)] == 0)
    indices = indices_by_key(problem)
    needless = [indices[kind][is_constant] for kind in LINKS]
    needless += [indices["T"][:, is_idle], indices["R"][is_off], indices["h"][is_off]]
    places = np.concatenate([part.ravel() for part in needless])
    fixed[places[np.isnan(fixed[places]) & ~limited[places]]] = 0
    names = np.array(problem.genes)
    if is_idle.any():
        notes.append(f"These genes never change, so they get no links: {listing(names[is_idle])}.")


def _fix_non_regulators(
    problem: Problem, description: Mapping[str, Any], fixed: Floats, limited: Array
) -> None:
    """Fix the links from genes that are not among the `regulators`, whatever the limits say."""
    if "regulators" not in description:
        return
    names = [word for word in description["regulators"] if word not in problem.inputs]
    with located("regulators"):
        regulators = [gene_index(word, problem.genes) for word in names]
    links = np.delete(indices_by_key(problem)["T"], regulators, axis=1).ravel()
    fixed[links] = np.nan_to_num(fixed[links])
    limited[links] = False


def _circuit(
    problem: Problem, name: str, given: Floats, *, fixed: Floats, notes: list[str]
) -> Parameters:
    """Return a whole circuit, in which [fixed] supplies what the section leaves out."""
    labels = np.array(problem.labels())
    disputed = ~np.isnan(fixed) & ~np.isnan(given) & (given != fixed)
    if disputed.any():
        notes.append(
            f"[{name}] disagrees with [fixed] on {', '.join(labels[disputed])}. "
            "Scores use it as it is; searches use [fixed]."
        )
    stated = problem.values.with_flat(np.where(np.isnan(given), fixed, given))
    circuit = problem.with_matching_extras(stated)
    if lacking := labels[np.isnan(circuit.flat())].tolist():
        raise InputError(f"[{name}] has no value for {lacking[0]}")
    return circuit
