"""Before version 3 a file did not say which rules its problem followed. Its numbers show them."""

import re
from dataclasses import replace

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.model import Experiment, Problem, rules
from genecircuit.model.ruler import NUCLEUS, POSITION, Ruler

_CORRECTED = re.compile(r"each embryo's (.*) is set by its replicates")
_PLACED = re.compile(r"The first nucleus is at (\w+) (\S+), and neighbours are (\S+) apart\.")
_POOLED = re.compile(r"are pooled into \d+ nuclei between the positions (\S+) and (\S+)\.$")


def with_ruler(problem: Problem) -> Problem:
    """Its notes say how the user gave positions."""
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


def with_rules(problem: Problem) -> Problem:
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
    for rule in rules.WEIGHT_RULES:
        ruled = rules.ruled_weights(experiment, rule, maxima)[is_observed]
        if np.allclose(ruled, stored, rtol=1e-9, atol=0):
            return rule
    return None


def _ruled_limits(problem: Problem) -> tuple[str, ...]:
    duration, gap = rules.pace(problem)
    # Descriptions of version 1 took no account of the gaps.
    defaults = [rules.ruled_limits(problem, duration, own)[1].flat() for own in (gap, np.inf)]
    is_default = np.isclose(defaults, problem.high.flat(), rtol=1e-12, atol=0).any(axis=0)
    labels = set(np.array(problem.labels())[is_default].tolist())
    return tuple(label for label in rules.level_bound(problem) if label in labels)
