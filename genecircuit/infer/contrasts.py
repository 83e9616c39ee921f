"""Which experiments are set against which, and what sets them apart.

A contrast is a weighted sum of experiments' logarithms, whose weights add up to 0. Each perturbed
experiment has one against its control. Each regulator has all that isolate it: in a factorial
design, one for every combination of the other factors.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.model import Experiment, Problem
from genecircuit.model.genotypes import BICOID
from genecircuit.model.inputs import just_before
from genecircuit.model.perturbation import FACTOR, PUSH, STIMULUS, Perturbation

UNKNOWN_TARGET = ""  # stands among the names of genes and inputs for an unknown perturbation
_MOST_CONTROLS = 30  # that are tried
_FEWEST_PEERS = 4  # other steady states, whose median may stand for a control
_FEWEST_BEFORE = 3  # times before a stimulus, which may stand for a control
_UNKNOWN_FACTORS = {"knockdown": 0.5, "overexpression": 2.0}  # only their order matters

_Traits = dict[str, object]  # by regulator: what was done to it, or how it ran


class Term(NamedTuple):
    """One side of a contrast: the median of some experiments."""

    weight: float
    experiments: tuple[Experiment, ...]
    before: float = math.inf  # if finite, the mean up to that time stands for all times


class Contrast(NamedTuple):
    terms: tuple[Term, ...]  # the first is the perturbed one, and gives the times
    changed: frozenset[str]  # genes, inputs and UNKNOWN_TARGET
    since: float = -math.inf  # before this time the sides are alike
    control: str = ""
    is_signed: bool = False  # whether its positive side has more of all that was changed

    @property
    def experiment(self) -> Experiment:
        return self.terms[0].experiments[0]


Factors = dict[frozenset[str], list[Contrast]]  # the contrasts that isolate each set of regulators


def find_contrasts(problem: Problem) -> list[Contrast]:
    """Pair experiments with controls: plainer ones of the same kind that differ least."""
    measured = [e for e in problem.experiments if len(e.observed)]
    traits = {experiment: _traits(problem, experiment) for experiment in measured}
    plainest = sorted(measured, key=lambda e: (len(_lesions(problem, e)), len(e.stimuli)))
    distinct: dict[object, Experiment] = {}
    for experiment in plainest:
        distinct.setdefault(experiment.conditions(), experiment)
    ranks = {conditions: rank for rank, conditions in enumerate(distinct)}
    lesions = {experiment: _lesions(problem, experiment) for experiment in measured}
    steady = [e for e in measured if e.is_steady_state and not e.stimuli]
    contrasts = []
    for experiment in measured:
        treated = Term(1, (experiment,))
        found = []
        for control in list(distinct.values())[
            : min(ranks[experiment.conditions()], _MOST_CONTROLS)
        ]:
            changed = _differing(traits[experiment], traits[control])
            is_alike = control.is_steady_state == experiment.is_steady_state
            if changed and is_alike and not changed & lesions[control]:
                terms = treated, Term(-1, (control,))
                found.append(Contrast(terms, changed, _onset(experiment, control), control.name))
        if found:
            contrasts.append(min(found, key=lambda contrast: len(contrast.changed)))
        elif lesions[experiment] and experiment in steady and len(steady) > _FEWEST_PEERS:
            peers = Term(-1, tuple(e for e in steady if e is not experiment)[:_MOST_CONTROLS])
            name = "the other steady states"
            contrasts.append(Contrast((treated, peers), lesions[experiment], control=name))
        elif against_start := _against_its_start(problem, experiment):
            contrasts.append(against_start)
    return contrasts


def factor_contrasts(problem: Problem, pairs: Sequence[Contrast]) -> Factors:
    """Return the contrasts that isolate each regulator, or those that were only changed together.

    `pairs` are those of `find_contrasts`. Signed contrasts point towards more of the regulators.
    """
    conditions: dict[object, list[Experiment]] = defaultdict(list)
    for experiment in problem.experiments:
        if len(experiment.observed):
            conditions[experiment.conditions()].append(experiment)
    traits = {tuple(alike): _traits(problem, alike[0]) for alike in conditions.values()}
    changed = {name for pair in pairs for name in pair.changed} - {UNKNOWN_TARGET}
    singles = [frozenset([name]) for name in sorted(changed)]
    joint = sorted(
        {p.changed for p in pairs if p.changed <= changed}, key=lambda s: (len(s), *sorted(s))
    )
    found: Factors = {}
    for regulators in dict.fromkeys([*singles, *joint]):
        if all(frozenset([name]) in found for name in regulators):
            continue
        contrasts = list(_in_each_context(problem, regulators, traits))
        # These have no other condition for their control.
        for pair in pairs:
            is_lone = len(pair.terms[1].experiments) > 1 or math.isfinite(pair.terms[1].before)
            if is_lone and pair.changed == regulators:
                contrasts.append(_oriented(problem, pair))
        if not contrasts and len(regulators) == 1:
            contrasts = list(_by_least_squares(problem, min(regulators), traits))
        if contrasts:
            found[regulators] = [
                contrast for contrast in contrasts if contrast.is_signed
            ] or contrasts
    return found


def changes_between(
    problem: Problem, experiment: Experiment, control: Experiment
) -> frozenset[str]:
    """Return the genes and inputs in which they differ; none if the control is not the plainer."""
    changed = _differing(_traits(problem, experiment), _traits(problem, control))
    return frozenset() if changed & _lesions(problem, control) else changed


def _in_each_context(
    problem: Problem, regulators: frozenset[str], traits: Mapping[tuple[Experiment, ...], _Traits]
) -> Iterator[Contrast]:
    """Among conditions that differ only in these regulators, set each against the plainest."""
    contexts = defaultdict(list)
    for alike, theirs in traits.items():
        others = frozenset(item for item in theirs.items() if item[0] not in regulators)
        contexts[others, alike[0].is_steady_state].append(alike)
    for members in contexts.values():
        control, *treated = sorted(members, key=lambda alike: _plainness(problem, alike[0]))
        for alike in treated:
            if _differing(traits[alike], traits[control]) == regulators:
                terms = Term(1, alike), Term(-1, control)
                yield _oriented(problem, Contrast(terms, regulators, _onset(alike[0], control[0])))


def _by_least_squares(
    problem: Problem, regulator: str, traits: Mapping[tuple[Experiment, ...], _Traits]
) -> Iterator[Contrast]:
    """Yield a main effect's contrast in a fractional design, if the factors' effects add up."""
    alikes = [alike for alike in traits if alike[0].is_steady_state]
    if not alikes:
        return
    plainest = min(alikes, key=lambda alike: _plainness(problem, alike[0]))
    treatments = [
        {(name, traits[alike].get(name)) for name in _differing(traits[alike], traits[plainest])}
        for alike in alikes
    ]
    factors = list(
        dict.fromkeys(factor for each in treatments for factor in sorted(each, key=repr))
    )
    design = np.array([[1.0, *(factor in each for factor in factors)] for each in treatments])
    solution = np.linalg.pinv(design)
    for column, (name, _) in enumerate(factors, 1):
        if name == regulator and np.isclose(solution[column] @ design[:, column], 1):
            treated = alikes[int(design[:, column].argmax())]
            sign = _direction(problem, regulator, Term(1, treated), Term(-1, plainest))
            weights = zip((sign or 1) * solution[column], alikes, strict=True)
            terms = tuple(Term(float(w), alike) for w, alike in weights if abs(w) > 1e-9)
            yield Contrast(terms, frozenset([regulator]), is_signed=bool(sign))


def _against_its_start(problem: Problem, experiment: Experiment) -> Contrast | None:
    """Return the contrast of a stimulus with the time before it, if that was a state of rest."""
    onset = min((max(p.on, experiment.start) for p in experiment.stimuli), default=math.inf)
    times = experiment.observed.times
    is_at_rest = experiment.settles or problem.relative_to == "start"
    has_before = np.sum(times <= onset) >= (1 if is_at_rest else _FEWEST_BEFORE)
    was_off = all(p.on > -math.inf or not experiment.settles for p in experiment.stimuli)
    if not (has_before and was_off and times[-1] > onset):
        return None
    terms = Term(1, (experiment,)), Term(-1, (experiment,), before=onset)
    changed = frozenset(
        n for p in experiment.stimuli for n in _acted_on(problem, experiment, p.target)
    )
    return Contrast(terms, changed, float(np.nextafter(onset, np.inf)), "its own start")


def _oriented(problem: Problem, contrast: Contrast) -> Contrast:
    """Turn a contrast of two terms towards more of the regulators, if they agree on a side."""
    signs = {_direction(problem, name, *contrast.terms) for name in contrast.changed}
    if signs not in ({1}, {-1}):
        return contrast
    (sign,) = signs
    terms = tuple(term._replace(weight=sign * term.weight) for term in contrast.terms)
    return contrast._replace(terms=terms, is_signed=True)


def _direction(problem: Problem, regulator: str, first: Term, second: Term) -> int:
    """Return 1 if the first never has less of a regulator and sometimes more; −1 likewise; or 0."""
    experiments = first.experiments[0], *second.experiments[:_FEWEST_PEERS]
    end = min(e.observed.times[-1] for e in experiments)
    times = np.unique([t for e in experiments for t in (e.start, *e.switches, *e.external.times)])
    times = np.append(just_before(experiments[0].start), times[times < end])
    if experiments[0].has_time_course and not experiments[0].settles:
        times = times[1:]
    if math.isfinite(second.before):
        lesions = tuple(p for p in experiments[0].perturbations if p.kind != STIMULUS)
        experiments = experiments[0], replace(experiments[0], perturbations=lesions)
    treated, *controls = (doses_of(problem, e, regulator, times) for e in experiments)
    signs = set(np.sign(treated - np.median(controls, axis=0)).tolist()) - {0}
    return int(signs.pop()) if len(signs) == 1 else 0


def doses_of(problem: Problem, experiment: Experiment, regulator: str, times: Floats) -> Floats:
    """Return how much an experiment gives of a regulator, at those times.

    For an input that is its mean level. For a gene it is a number that rises with its activity.
    """
    if regulator not in problem.genes:
        column = [*problem.inputs, BICOID].index(regulator)
        moments = np.maximum(times, just_before(experiment.start))
        levels = experiment.inputs_at(problem.tissue_of(experiment), moments)
        return np.array([level[column].mean() for level in levels])
    gene = problem.genes.index(regulator)
    doses = np.full(len(times), float(experiment.letters[gene] == "W"))
    for kind, target, size, on, off in experiment.perturbations:
        if (kind, target) == (FACTOR, gene):
            factor = _UNKNOWN_FACTORS[size.partition("[")[0]] if isinstance(size, str) else size
            doses[(on <= times) & (times < off)] *= factor
    for ligand in experiment.ligands:
        for _, target, dose, on, off in experiment.doses_of(ligand):
            if target == gene:
                doses[(on <= times) & (times < off)] *= ligand.activity(float(dose), half_dose=0.1)
    return doses


def _differing(first: _Traits, second: _Traits) -> frozenset[str]:
    return frozenset(name for name in first | second if first.get(name) != second.get(name))


def _traits(problem: Problem, experiment: Experiment) -> _Traits:
    traits: dict[str, list[object]] = defaultdict(list)
    for name, letter in zip(problem.genes, experiment.letters, strict=True):
        if letter != "W":  # which is the wild type
            traits[name].append(letter)
    for change in experiment.perturbations:
        if change.kind in (FACTOR, PUSH):
            name = problem.genes[change.target] if change.kind == FACTOR else UNKNOWN_TARGET
            traits[name].append(_without_its_experiment(change))
    for column in range(len(problem.inputs)):
        stimuli = tuple(p for p in experiment.stimuli if p.target == column)
        for name in _acted_on(problem, experiment, column):
            traits[name].append((stimuli, _course(experiment.external.values[:, column])))
    traits[BICOID].append(_course(experiment.bicoid.values))
    return {name: tuple(parts) for name, parts in traits.items()}


def synthesis_of(experiment: Experiment, gene: int) -> tuple[Perturbation, ...]:
    """Return the knockdowns and over-expressions of a gene."""
    factors = (p for p in experiment.perturbations if (p.kind, p.target) == (FACTOR, gene))
    return tuple(map(_without_its_experiment, factors))


def _without_its_experiment(change: Perturbation) -> Perturbation:
    """Return a knockdown of unknown size as one treatment, though each experiment fits its own."""
    is_unknown = change.kind == FACTOR and isinstance(change.size, str)
    return change._replace(size=str(change.size).partition("[")[0]) if is_unknown else change


def _course(values: Floats) -> bytes:
    """Return a key for an input's values, which is the same for one level at any times."""
    return (values.flat[:1] if (values == values.flat[:1]).all() else values).tobytes()


def _acted_on(problem: Problem, experiment: Experiment, column: int) -> list[str]:
    """Return the regulators that an input changes: those whose ligand it is, or else itself."""
    bound = [problem.genes[ligand.gene] for ligand in experiment.ligands if ligand.input == column]
    return bound or [problem.inputs[column]]


def _lesions(problem: Problem, experiment: Experiment) -> frozenset[str]:
    """Return the genes that were mutated or made at another rate, and perhaps UNKNOWN_TARGET."""
    names = {
        g for g, letter in zip(problem.genes, experiment.letters, strict=True) if letter != "W"
    }
    names |= {problem.genes[p.target] for p in experiment.perturbations if p.kind == FACTOR}
    return frozenset(names | {UNKNOWN_TARGET for p in experiment.perturbations if p.kind == PUSH})


def _plainness(problem: Problem, experiment: Experiment) -> tuple[int, float]:
    dose = sum(abs(float(p.size)) for p in experiment.stimuli)
    return len(_lesions(problem, experiment)), dose + np.nansum(
        np.abs(experiment.external.maxima())
    )


def _onset(experiment: Experiment, control: Experiment) -> float:
    """Return the time from which the two may differ.

    That is just after the first perturbation that only one of them has, if nothing else differs.
    """
    first, second = (
        set(map(_without_its_experiment, e.perturbations)) for e in (experiment, control)
    )
    given, _ = experiment.conditions()
    given_in_control, _ = control.conditions()
    if given != given_in_control or first == second:
        return -np.inf
    return float(np.nextafter(min(p.on for p in first ^ second), np.inf))
