"""Sparse networks with the flaws of real data: the yardstick for links.

For `embryos`, `network` draws one, in a row or a `tissue`, and `growth` lets it run. For a
`culture`, `cascade` runs. They do not use the solver, since most flaws are departures from the
model that it solves.
"""

from genecircuit.model import Problem
from genecircuit.synth.planted.culture import CultureProcess, culture_truth, plant_culture
from genecircuit.synth.planted.embryos import NetworkProcess, network_truth, plant
from genecircuit.synth.truth import Truth

__all__ = ["plant", "plant_culture", "restored_truth"]


def restored_truth(problem: Problem) -> Truth | None:
    """Return the planted truth that made a problem's data, if the problem keeps it."""
    arrays = problem.provenance.arrays
    if "effects" in arrays:
        return network_truth(NetworkProcess.restored(problem))
    if "signs" in arrays:
        return culture_truth(problem, CultureProcess.restored(arrays))
    return None
