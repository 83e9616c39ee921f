"""Give a problem other kinetics, with the parameters that they need."""

import math
from dataclasses import replace

import numpy as np

from genecircuit.errors import check_known, require
from genecircuit.model.experiment import Experiment
from genecircuit.model.extras import extra_name
from genecircuit.model.kinetics import DRIVER, HALF_LIFE, HALF_POINT, KINETIC, PROMOTER, Kinetics
from genecircuit.model.parameters import Parameters
from genecircuit.model.perturbation import PUSH, Perturbation
from genecircuit.model.problem import Problem
from genecircuit.model.rules import pace, ruled_limits


def with_kinetics(problem: Problem, kinetics: Kinetics) -> Problem:
    """Return the problem under other kinetics. New parameters are free, with default limits.

    With saturation T changes its units. A stored answer does not hold under other equations, and of
    a truth only the signs do.
    """
    if kinetics == problem.kinetics:
        return problem
    if _terms(kinetics) == _terms(problem.kinetics):
        return replace(problem, kinetics=kinetics)
    check_known("gene", kinetics.driven, problem.genes)
    experiments = _with_drivers(problem, kinetics)
    extras = problem.extras_of(experiments, kinetics)
    # T multiplies a level, or under saturation a share from 0 to 1.
    power = bool(kinetics.saturation) - bool(problem.kinetics.saturation)
    units = problem.levels[: len(problem.genes)] ** power

    def converted(parameters: Parameters, otherwise: float | None) -> Parameters:
        """Convert T, and give new parameters the value `otherwise`, or else their guess."""
        usual = {name: e.guess if otherwise is None else otherwise for name, e in extras.items()}
        named = usual | parameters.named_extra
        links = parameters.T if parameters.T.dtype == bool else parameters.T * units
        return replace(parameters, T=links).with_extra({name: named[name] for name in extras})

    unlimited = replace(
        problem,
        experiments=experiments,
        kinetics=kinetics,
        values=converted(problem.values, math.nan),
        free=converted(problem.free, True),
        low=converted(problem.low, -math.inf),
        high=converted(problem.high, math.inf),
        truth=problem.truth and converted(problem.truth, None),
        answer=None,
    )
    new = [name for name in extras if name not in problem.extras]

    def updated(limit: Parameters, old_default: Parameters, new_default: Parameters) -> Parameters:
        """Return the limits with the new defaults, but for those that the user has chosen."""
        is_default = limit.flat() == converted(old_default, math.nan).flat()
        is_default |= np.isin(unlimited.labels(), new)
        return limit.with_flat(np.where(is_default, new_default.flat(), limit.flat()))

    old_low, old_high = ruled_limits(problem, *pace(problem))
    new_low, new_high = ruled_limits(unlimited, *pace(unlimited))
    labels = set(unlimited.labels())
    by_level = [*problem.limits_from_data, *(n for n in new if extras[n].is_concentration)]
    return replace(
        unlimited,
        low=updated(unlimited.low, old_low, new_low),
        high=updated(unlimited.high, old_high, new_high),
        limits_from_data=tuple(name for name in by_level if name in labels),
    )


def _terms(kinetics: Kinetics) -> tuple[object, ...]:
    """Return a key that is the same for kinetics that need the same parameters."""
    return (
        bool(kinetics.proteins),
        bool(kinetics.saturation),
        kinetics.measured == PROMOTER,
        kinetics.driven,
        kinetics.steps,
    )


def classical(problem: Problem) -> Problem:
    """Return the problem without proteins, saturation and drivers."""
    return problem if problem.kinetics.is_classical else with_kinetics(problem, Kinetics())


def suited_to(problem: Problem, circuit: Parameters | None) -> Problem:
    """Return the problem with the terms for which a circuit has parameters, as `infer` chose."""
    names = circuit.names if circuit else ()
    kinds = {name.partition("[")[0] for name in names if "[" in name} & set(KINETIC)
    if kinds <= {extra.kind for extra in problem.extras.values()}:
        return problem
    # A driver's step is named as in `driver[heat,hsp,2]`: by experiment, gene and number.
    steps = [name.rsplit(",", 1) for name in names if name.startswith(DRIVER)]
    stems = {stem for stem, _ in steps}
    driven = [
        gene
        for gene in problem.genes
        if any(f"{DRIVER}[{e.name},{gene}" in stems for e in problem.experiments)
    ]
    kinetics = problem.kinetics._replace(
        proteins=HALF_LIFE in kinds or problem.kinetics.proteins,
        saturation=HALF_POINT in kinds or problem.kinetics.saturation,
        driven=tuple(driven),
        steps=max((int(number.rstrip("]")) for _, number in steps), default=0),
    )
    return with_kinetics(problem, kinetics)


def _with_drivers(problem: Problem, kinetics: Kinetics) -> tuple[Experiment, ...]:
    """Return the experiments with their drivers, which those of one treatment share.

    A driver steps at some times of its treatment's first experiment, and is named by it.
    """
    require(kinetics.steps > 0 or not kinetics.driven, "a driver needs at least one step")
    by_treatment: dict[object, tuple[Perturbation, ...]] = {}
    for experiment in problem.experiments:
        times = np.unique([experiment.start, *experiment.observed.time])[:-1]
        count = min(kinetics.steps, len(times))
        onsets = times[np.arange(count) * len(times) // max(count, 1)].tolist()
        steps = [
            Perturbation(PUSH, target, extra_name(DRIVER, experiment.name, gene, number), on)
            for target, gene in enumerate(problem.genes)
            if gene in kinetics.driven
            for number, on in enumerate(onsets, 1)
        ]
        by_treatment.setdefault(experiment.treatment(), tuple(steps))
    return tuple(replace(e, drivers=by_treatment[e.treatment()]) for e in problem.experiments)
