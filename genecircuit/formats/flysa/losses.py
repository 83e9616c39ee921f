"""What a fly_sa file cannot hold. It knows only genotypes."""

from dataclasses import replace

import numpy as np

from genecircuit.errors import InputError, listing, require
from genecircuit.model import Embryo, Experiment, Parameters, Problem, Table
from genecircuit.model.sigmoids import SIGMOIDS


def left_out(problem: Problem) -> list[str]:
    """Return a sentence on each thing that the file leaves out."""
    losses = []
    if any(experiment.replicates for experiment in problem.experiments):
        losses.append("A fly_sa file holds the means, and not their replicates.")
    if any(experiment.starts for experiment in problem.experiments):
        whose = "the stored circuit's values" if problem.answer or problem.truth else "guesses"
        losses.append(f"fly_sa cannot estimate an initial state, so the file has {whose} for it.")
    if problem.provenance.flaws:
        losses.append("A fly_sa file does not say with which flaws its data were simulated.")
    ruler = problem.row.ruler
    usual = replace(problem.row, own_ruler=None).ruler
    if (ruler.origin, ruler.spacing) != (usual.origin, usual.spacing):
        losses.append("A fly_sa file names nuclei by their lineages, and not by your positions.")
    return losses


def misread(problem: Problem) -> list[str]:
    """Return a sentence on each thing at which fly_sa 10 stops, or gives another score."""
    embryo = problem.row
    experiments = problem.experiments
    start, end = problem.span
    counts = [np.isfinite(e.observed.values).sum() for e in experiments]
    sizes = {len(embryo.lineages(cycle)) for cycle in embryo.cycles}
    gradients = {e.bicoid.values.tobytes() for e in experiments}
    has_unlike_gradients = not embryo.mitoses and len(gradients) > 1
    faults = {
        "a problem without an external input": not problem.inputs,
        "a start before time 0": start < 0,
        "data after gastrulation, once nuclei divide": embryo.mitoses and end > embryo.gastrulation,
        "a mitosis without a length, or before time 0": any(
            length <= 0 or stop <= length for stop, length in embryo.mitoses
        ),
        "an experiment without observations": not all(len(e.observed) for e in experiments),
        "a later initial state with gaps": any(_has_gaps(embryo, e.initial) for e in experiments),
        "inputs on other nuclei than exist at their time": not all(
            _is_on_its_nuclei(embryo, e.external) for e in experiments
        ),
        # It sizes an array by the first genotype.
        "a genotype with more values than the first": max(counts) > counts[0],
        # It looks up D and Bicoid only when the number of nuclei changes.
        "diffusion schedule E": problem.diffusion == "E",
        "a division that adds no nucleus": len(sizes) < len(embryo.cycles),
        "genotypes that differ in Bicoid, without divisions": has_unlike_gradients,
    }
    said = [f"fly_sa 10 cannot score {fault}." for fault, is_there in faults.items() if is_there]
    if problem.sigmoid != "sqrt":
        letter = SIGMOIDS[problem.sigmoid].flysa_letter
        said.append(f"fly_sa needs `-g {letter}` for this problem's sigmoid.")
    return said


def _has_gaps(embryo: Embryo, table: Table) -> bool:
    return bool(np.isnan(table.by_cell(embryo)).any())


def _is_on_its_nuclei(embryo: Embryo, table: Table) -> bool:
    """Say whether each row's nucleus exists at its time. Of those up to time 0 we know nothing."""
    return all(
        np.isin(table.lineage[rows], embryo.lineages(embryo.cycle_at(time))).all()
        for time, rows in table.blocks()
        if time > 0
    )


def as_genotypes(problem: Problem) -> Problem:
    """Return the problem with its estimated starts written into the initial states.

    Anything else that fly_sa lacks is refused, if leaving it out would change the score.
    """
    problem.refuse_formulas("fly_sa knows only the classical circuit. SBML and PEtab can hold them")
    terms = problem.kinetics.words()
    if not problem.errors.is_plain:
        terms = [*terms, "other errors than squares"]
    if not SIGMOIDS[problem.sigmoid].flysa_letter:
        terms = [*terms, f"sigmoid {problem.sigmoid}"]
    require(not terms, f"fly_sa's model has no {listing(terms)}; save it as HDF5, TOML or SBML")
    for experiment in problem.experiments:
        beyond = {
            "a perturbation": experiment.changes or experiment.ligands,
            "a step in its inputs": experiment.before_steps,
            "a steady state": experiment.settles,
            "a scale or background": experiment.readouts,
            "no table of inputs": problem.inputs and not experiment.external,
        }
        if what := next((what for what, has in beyond.items() if has), None):
            raise InputError(
                f"experiment {experiment.name} has {what}, which a fly_sa file cannot hold; "
                "save it as HDF5 or TOML"
            )
    if not problem.extras:
        return problem
    starts = problem.with_matching_extras(problem.answer or problem.truth or problem.values)

    def bare(parameters: Parameters | None) -> Parameters | None:
        return parameters and parameters.with_extra({})

    return replace(
        problem,
        experiments=tuple(_started(experiment, starts) for experiment in problem.experiments),
        values=problem.values.with_extra({}),
        free=problem.free.with_extra({}),
        low=problem.low.with_extra({}),
        high=problem.high.with_extra({}),
        truth=bare(problem.truth),
        answer=bare(problem.answer),
    )


def _started(experiment: Experiment, starts: Parameters) -> Experiment:
    initial = experiment.initial
    values = initial.values.copy()
    for name, gene, lineage in experiment.starts:
        row = (initial.time == experiment.start) & (initial.lineage == lineage)
        values[row, gene] = starts.named_extra[name]
    return replace(experiment, initial=initial.with_values(values), starts=())
