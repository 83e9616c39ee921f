"""Bring the tree of an older file up to today's format, so that the readers know only that."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.fit.recommend import candidates_among
from genecircuit.formats.hdf5.fit import fit_from
from genecircuit.formats.hdf5.problem import problem_from, problem_tree
from genecircuit.formats.hdf5.tree import FORMAT_VERSION, Hdf5Group, Tree
from genecircuit.jobs.result import MINIMUM
from genecircuit.model import Experiment, Problem, rules
from genecircuit.model.links import PATTERN, SIGNS
from genecircuit.model.ruler import NUCLEUS, POSITION, Ruler

# Versions 1 to 3 only ever added facts. These are what each means where it is absent.
_PROBLEM: dict[str, Any] = {
    "extra": [],
    "delayed": False,
    "earlier_mitoses": [],
    "limits_from_data": [],
    "complete": False,
    "prior": [],
    "kinetics": {},
    "errors": {},
}
_EXPERIMENT: dict[str, Any] = {
    "tissue": None,
    "perturbations": [],
    "drivers": [],
    "settles": False,
    "starts": [],
    "readouts": [],
    "start_is_observed": False,
    "weight_rule": None,
    "has_errors": False,
}
_RUN: dict[str, Any] = {"work": None, "choice": "", "recommended": 0}
_NETWORK: dict[str, Any] = {
    "law": "circuit",
    "undone": [],
    "logarithmic": [],
    "drivers": [],
    "groups": [],
    "responses": [],
    "outliers": [],
    "copies": [],
}
_FIRST_COORDINATE = 7  # the column at which the position began in the row of an annealed chain

# In an older file, only its wording shows the kind of a note or a defect.
_NOTE_KINDS = {
    "routine": "Λ of the penalty|The limits of|Each gene has its own D|The nuclei do not divide|"
    "The first nucleus is at|Bicoid in earlier cycles|The initial state is the observations",
    "averaging": "the replicates of each point are averaged",
    "unexplained": "^Nothing says what was done in",
}
_FLAWS_BY_NOTE = {
    "The initial state is the first noisy observation.": ["start"],
    "Each embryo has its own gain for each gene, and its own shift in space.": ["embryos"],
    "The data come from Hill kinetics, so only the signs of the truth's links hold.": ["hill"],
    "Synthesis fluctuates.": ["dynamics"],
    "One more gene takes part, and is not observed.": ["hidden"],
    "There are only four times.": ["few-times"],
    "Of the truth only the signs hold. A path through unmeasured genes counts as a link.": ["hill"],
}
_MISSING_DOMAIN = "a missing domain of"
_CORRECTED = re.compile(r"each embryo's (.*) is set by its replicates")
_PLACED = re.compile(r"The first nucleus is at (\w+) (\S+), and neighbours are (\S+) apart\.")
_POOLED = re.compile(r"are pooled into \d+ nuclei between the positions (\S+) and (\S+)\.$")


def migrate(tree: Tree, version: int) -> Tree:
    """Return the tree as today's release would have stored it. The given one may be changed."""
    _complete_version_4(tree)
    if version == FORMAT_VERSION:
        return tree
    tree = _with_whole_problem(tree)
    if "circuits" in tree:
        _complete_fit(tree)
    return tree


def _with_whole_problem(tree: Tree) -> Tree:
    root = tree[""]
    states_its_rules = "limits_from_data" in root.facts
    root.facts = _PROBLEM | root.facts
    root.facts["genotypes"] = [_EXPERIMENT | facts for facts in root.facts["genotypes"]]
    for path, group in tree.items():
        if path.endswith("/replicates"):
            group.facts.setdefault("corrected", [])
    if states_its_rules:
        return tree
    return tree | problem_tree(_with_ruler(_with_rules(problem_from(tree))))


def _complete_version_4(tree: Tree) -> None:
    """Add what came during version 4, and so what its early files lack too."""
    root = tree[""].facts
    root.setdefault("note_kinds", list(map(_kind_of_note, root["notes"])))
    said = [flaw for note in root["notes"] for flaw in _FLAWS_BY_NOTE.get(note, ())]
    root.setdefault("flaws", said)
    root.setdefault("relative_to", "")
    for experiment in root["genotypes"]:
        experiment.setdefault("ligands", [])
    if "links" in tree:
        found = tree["links"].facts
        found.setdefault("effects", [])
        found.setdefault("cell_factor", 0.0)
        for group in found.get("groups", ()):
            group[5:] = group[5:] or [SIGNS[group[3]]]
    for path in tree.keys() & {"circuits", "reserve", "sample"}:
        facts = tree[path].facts
        by_circuit = facts.get("defects", [[]] * len(tree[path].arrays["cost"]))
        missing = [[d for d in defects if d.startswith(_MISSING_DOMAIN)] for defects in by_circuit]
        facts.setdefault("missing_domains", missing)


def _kind_of_note(note: str) -> str:
    return next((kind for kind, words in _NOTE_KINDS.items() if re.search(words, note)), "plain")


def _complete_fit(tree: Tree) -> None:
    run = tree["circuits"]
    recommends = "recommended" in run.facts
    run.facts = _RUN | run.facts
    for path in tree.keys() & {"circuits", "reserve", "sample"}:
        count = len(tree[path].arrays["cost"])
        tree[path].facts.setdefault("kinds", [MINIMUM] * count)
        tree[path].facts.setdefault("defects", [[]] * count)
    if "links" in tree:
        _complete_network(tree["links"])
    _complete_checkpoint(tree)
    if not recommends:
        circuits = fit_from(tree, problem_from(tree)).circuits
        run.facts["recommended"] = circuits.index(candidates_among(circuits)[0])


def _complete_network(links: Hdf5Group) -> None:
    # Before version 3, only an infinite bound showed that a link was not weighed.
    is_weighed = np.isfinite(links.arrays["bound"]) | (links.arrays["effect"] != 0)
    words = [[weighed, PATTERN, ""] for weighed in is_weighed.tolist()]
    links.facts = _NETWORK | {"words": words} | links.facts
    no_peak = [math.nan, math.nan]
    links.facts["responses"] = [[*response, *no_peak] for response in links.facts["responses"]]


def _complete_checkpoint(tree: Tree) -> None:
    run = tree["circuits"].facts
    state = tree["state"]
    if run["search"] == "anneal":
        run["settings"].setdefault("wrap", False)
        if "chains" in state.arrays:
            rows = state.arrays.pop("chains")
            size = len(state.arrays["best"])
            state.arrays["energies"] = rows[:, 0]
            state.arrays["positions"] = rows[:, _FIRST_COORDINATE : _FIRST_COORDINATE + size]
    elif run["search"] == "fit":
        state.arrays.setdefault("next_draw", np.array([0]))
        state.arrays.setdefault("is_deepened", np.array([1]))
    else:
        # Its genes were weighed by another method, so a resumed run cannot add to them.
        tree["state"] = Hdf5Group()


def _with_ruler(problem: Problem) -> Problem:
    """Recover the user's positions from the notes, which alone had them before version 3."""
    ruler = None
    for note in problem.notes:
        if placed := _PLACED.match(note):
            unit = NUCLEUS if placed[1] == "index" else POSITION
            ruler = Ruler(float(placed[2]), float(placed[3]), unit)
        elif pooled := _POOLED.search(note):
            low, high = map(float, pooled.groups())
            spacing = (high - low) / problem.row.nuclei
            ruler = Ruler(low + spacing / 2, spacing, POSITION) if spacing else None
    return replace(problem, tissue=replace(problem.row, own_ruler=ruler))


def _with_rules(problem: Problem) -> Problem:
    """Recover the rules for weights and limits from the numbers, for a file before version 3."""
    said = [found[1] for note in problem.notes if (found := _CORRECTED.search(note))]
    kinds = tuple(sorted({kind for words in said for kind in words.split(" and ")}))
    experiments = [_with_corrections(experiment, kinds) for experiment in problem.experiments]
    maxima = rules.measured_maxima(experiments)
    experiments = [replace(e, weight_rule=_weight_rule(e, maxima)) for e in experiments]
    return replace(problem, experiments=tuple(experiments), limits_from_data=_ruled_limits(problem))


def _with_corrections(experiment: Experiment, kinds: tuple[str, ...]) -> Experiment:
    replicates = experiment.replicates
    if not (replicates and kinds):
        return experiment
    measured = replicates.table.values * replicates.scale[replicates.sample]
    if "background" in kinds:
        measured += replicates.background[replicates.sample]
    corrected = replace(replicates, corrected=kinds, uncorrected=measured)
    return replace(experiment, replicates=corrected)


def _weight_rule(experiment: Experiment, maxima: Floats) -> str | None:
    is_observed = np.isfinite(experiment.observed.values)
    stored = experiment.weights[is_observed]
    if (stored == 1).all():
        return None
    for rule in ("replicates", rules.MAXIMUM, "relative", "log"):
        ruled = rules.ruled_weights(experiment, rule, maxima)[is_observed]
        if np.allclose(ruled, stored, rtol=1e-9, atol=0):
            return rule
    return None


def _ruled_limits(problem: Problem) -> tuple[str, ...]:
    duration, gap = rules.pace(problem)
    # Descriptions of version 1 took no account of the gaps.
    candidates = [rules.ruled_limits(problem, duration, spacing) for spacing in (gap, np.inf)]
    defaults = [high.flat() for _, high in candidates]
    is_default = np.isclose(defaults, problem.high.flat(), rtol=1e-12, atol=0).any(axis=0)
    labels = set(np.array(problem.labels())[is_default].tolist())
    return tuple(label for label in rules.level_bound(problem) if label in labels)
