"""The truth in a user's file: a fitted circuit, or whatever made its simulated data."""

from dataclasses import replace

import numpy as np

from genecircuit.errors import listing, require
from genecircuit.jobs.result import Fit, as_problem
from genecircuit.model import Problem
from genecircuit.model.provenance import FLAWS_OF_THE_MODEL, Provenance
from genecircuit.synth.noise import Noise
from genecircuit.synth.truth import Truth, solved_truth


def stored_truth(source: Problem | Fit) -> Truth:
    """Return a fit's recommended circuit, or a problem's stored one, with its data's design."""
    problem = as_problem(source)
    circuit = problem.stored()
    if circuit is not problem.truth:  # whatever made the data, this circuit now takes its place
        problem = replace(problem, values=circuit, truth=circuit, provenance=Provenance(), notes=())
    experiments = tuple(e for e in problem.experiments if len(e.observed))
    problem = replace(problem, experiments=experiments, answer=None, sources=())
    truth = replace(_with_process(problem), replicates=_usual_replicates(problem))
    arrays = problem.provenance.arrays
    if "noise" in arrays:
        truth = replace(truth, end=arrays["end"].item(), known_noise=Noise(arrays["noise"]))
    if "unit_noise" in arrays:
        truth = replace(truth, unit_noise=Noise(arrays["unit_noise"]))
    return truth


def _with_process(problem: Problem) -> Truth:
    from genecircuit.synth.planted import restored_truth  # it needs SciPy

    if planted := restored_truth(problem):
        return planted
    lost = [flaw for flaw in problem.provenance.flaws if flaw in FLAWS_OF_THE_MODEL]
    require(
        not lost,
        f"fresh data would lack the flaw {listing(lost)}, as the file does not keep the network "
        "behind its data; make it again with `gcfit synth`, as .h5",
    )
    return solved_truth(problem)


def _usual_replicates(problem: Problem) -> int:
    counts = [e.replicates.summary(e.observed).samples for e in problem.experiments if e.replicates]
    every = np.concatenate([[], *map(np.ravel, counts)])
    return round(np.median(every[every > 0])) if counts else 1
