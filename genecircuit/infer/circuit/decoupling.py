"""One gene's share of a problem: its regulators become inputs, with known courses."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Floats, Integers
from genecircuit.model import Experiment, Parameters, Problem, Table
from genecircuit.model.extras import find_extras
from genecircuit.model.inputs import Inputs, just_before, measured_inputs
from genecircuit.model.perturbation import ACTIVITY, STIMULUS


class DecoupledGene(NamedTuple):
    problem: Problem
    places: Integers  # of its flat parameters, among those of the whole problem


def decoupled(
    problem: Problem, gene: int, circuit: Parameters, courses: Mapping[Experiment, Inputs]
) -> DecoupledGene:
    """Return the problem of one gene, in the experiments that have `courses`."""
    may_act = problem.free.T[gene] | (problem.values.T[gene] != 0)
    others = np.setdiff1d(np.flatnonzero(may_act), gene)
    experiments = tuple(_experiment(problem, e, courses[e], gene, others) for e in courses)
    extras = find_extras(experiments, [problem.genes[gene]] if problem.delayed else [])
    # Each entry of these parameters holds its place among the whole problem's flat ones.
    whole = circuit.with_flat(np.arange(circuit.flat().size))
    numbered = Parameters(
        R=whole.R[[gene]],
        T=whole.T[[gene]][:, [gene]],
        E=np.append(whole.T[gene, others], whole.E[gene])[None],
        m=whole.m[[gene]],
        h=whole.h[[gene]],
        D=whole.D[[gene]],
        lam=whole.lam[[gene]],
    )
    named = whole.named_extra
    numbered = numbered.with_extra({name: named[name] for name in extras})
    places = numbered.flat().astype(int)

    def part(parameters: Parameters) -> Parameters:
        return numbered.with_flat(parameters.flat()[places])

    free = part(problem.free)
    # An unknown start keeps its guess, and has a kind of error for that.
    free.extra[:] &= np.array([extra.kind != "start" for extra in extras.values()], bool)
    one_gene = Problem(
        genes=(problem.genes[gene],),
        inputs=(*(problem.genes[other] for other in others), *problem.inputs),
        tissue=problem.tissue,
        experiments=experiments,
        values=part(circuit),
        free=free,
        low=part(problem.low),
        high=part(problem.high),
        diffusion=problem.diffusion,
        sigmoid=problem.sigmoid,
        solver=problem.solver,
        delayed=problem.delayed,
        earlier_mitoses=problem.earlier_mitoses,
    )
    return DecoupledGene(one_gene, places)


def _experiment(
    problem: Problem, experiment: Experiment, courses: Inputs, gene: int, others: Integers
) -> Experiment:
    """Keep one gene of an experiment, and put the `others` before its inputs."""
    tissue = problem.tissue_of(experiment)
    given = measured_inputs(experiment.external, experiment.before_steps, tissue)
    regulates = experiment.mask(problem.values).T[gene, others, None]
    if problem.delayed and experiment.history:
        courses = _with_history(measured_inputs(experiment.history, None, tissue), courses)

    def inputs(times: Floats, moments: Sequence[float] | Floats) -> Table:
        rows = [np.vstack([regulates * courses.at(t)[others], given.at(t)]).T for t in moments]
        return Table(
            np.tile(tissue.cells(), len(times)), np.repeat(times, tissue.nuclei), np.vstack(rows)
        )

    def column(table: Table) -> Table:
        return table.with_values(table.values[:, [gene]])

    knots = np.unique([*courses.knots, *experiment.external.times])
    before_steps = None
    if experiment.before_steps:
        steps = np.unique(experiment.before_steps.time)
        before_steps = inputs(steps, list(map(just_before, steps)))
    perturbations = [p._replace(target=p.target + len(others)) for p in experiment.stimuli]
    for perturbation in experiment.perturbations:
        if perturbation.kind != STIMULUS and perturbation.target == gene:
            perturbations.append(perturbation._replace(target=0))
    # A regulator's ligand acts on its weight, which is now that of an input.
    regulators = [gene, *others.tolist()]
    bound = [c for c in experiment.changes if c.kind == ACTIVITY and c.target in regulators]
    replicates = experiment.replicates and replace(
        experiment.replicates,
        table=column(experiment.replicates.table),
        corrected=(),
        uncorrected=None,
        scale=experiment.replicates.scale[:, [gene]],
        background=experiment.replicates.background[:, [gene]],
    )
    return replace(
        experiment,
        letters=experiment.letters[gene],
        initial=column(experiment.initial),
        observed=column(experiment.observed),
        weights=experiment.weights[:, [gene]],
        external=inputs(knots, knots),
        before_steps=before_steps,
        perturbations=tuple(perturbations),
        ligands=(),
        drivers=tuple(c._replace(target=regulators.index(c.target)) for c in bound),
        starts=tuple(start._replace(gene=0) for start in experiment.starts if start.gene == gene),
        readouts=experiment.readouts[gene : gene + 1],
        replicates=replicates,
        history=experiment.history and column(experiment.history),
    )


def _with_history(history: Inputs, courses: Inputs) -> Inputs:
    is_earlier = history.knots < courses.knots[0]
    knots = np.append(history.knots[is_earlier], courses.knots)
    return Inputs(knots, np.concatenate([history.values[is_earlier], courses.values]))
