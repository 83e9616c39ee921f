"""What a fly_sa file cannot hold. It knows only genotypes."""

from dataclasses import replace

from genecircuit.errors import InputError
from genecircuit.model import Experiment, Parameters, Problem


def flysa_losses(problem: Problem) -> list[str]:
    losses = []
    if any(experiment.replicates for experiment in problem.experiments):
        losses.append("A fly_sa file holds the means, and not their replicates.")
    if any(experiment.starts for experiment in problem.experiments):
        whose = "the stored circuit's values" if problem.answer or problem.truth else "guesses"
        losses.append(f"fly_sa cannot estimate an initial state, so the file has {whose} for it.")
    return losses


def as_genotypes(problem: Problem) -> Problem:
    """With its starts written into the initial states. What would change the score is refused."""
    for experiment in problem.experiments:
        beyond = {
            "a perturbation": experiment.perturbations,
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
    starts = problem.with_own_extra(problem.answer or problem.truth or problem.values)

    def bare(parameters: Parameters | None) -> Parameters | None:
        return parameters and parameters.with_extra({})

    return replace(
        problem,
        genotypes=tuple(_started(experiment, starts) for experiment in problem.experiments),
        values=problem.values.with_extra({}),
        free=problem.free.with_extra({}),
        low=problem.low.with_extra({}),
        high=problem.high.with_extra({}),
        truth=bare(problem.truth),
        answer=bare(problem.answer),
    )


def _started(experiment: Experiment, starts: Parameters) -> Experiment:
    initial, named = experiment.initial, starts.named_extra
    values = initial.values.copy()
    for name, gene, lineage in experiment.starts:
        values[(initial.time == experiment.start) & (initial.lineage == lineage), gene] = named[
            name
        ]
    return replace(experiment, initial=initial.with_values(values), starts=())
