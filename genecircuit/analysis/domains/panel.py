"""The circuits whose domains are followed: they give each position a value and a range."""

from typing import NamedTuple, Self

import numpy as np

from genecircuit.analysis.ensemble import voters
from genecircuit.analysis.prediction import band
from genecircuit.arrays import Floats
from genecircuit.errors import require
from genecircuit.infer.sample import closest_circuit
from genecircuit.jobs import Fit
from genecircuit.model import Parameters, Problem
from genecircuit.solver.cost import checked

_FEWEST_NUCLEI = 4  # in which domains are sought; a convention


class Panel(NamedTuple):
    """A weighted ensemble of circuits. The first is the one that is shown."""

    problem: Problem
    circuits: list[Parameters]  # there are none if there are only data
    votes: Floats  # each one's share in the range
    is_sample: bool = False  # of an inference
    has_lead: bool = True  # whether the first stands for the model, or else the median of all

    @classmethod
    def of(cls, source: Problem | Fit, lead: Parameters | None) -> Self:
        if isinstance(source, Problem):
            lead = lead or source.answer or source.truth
            is_stored = lead or np.isfinite(source.values.flat()).all()
            circuits = [checked(source, lead)] if is_stored else []
            return cls(source, circuits, np.ones(len(circuits)))
        if source.sample and not lead:  # its circuits were each fitted to other data
            lead = closest_circuit(source).parameters
        circuits = [circuit.parameters for circuit in source.sample or voters(source)]
        votes = np.array(source.weights or [1 / len(circuits)] * len(circuits))
        first = checked(source.problem, lead) if lead else circuits[0]
        is_sample = bool(source.sample)
        return cls(source.problem, [first, *circuits], np.append(0, votes), is_sample, bool(lead))

    @property
    def shares(self) -> Floats:
        """The weight of each circuit in what is said of the model."""
        if not self.has_lead:
            return self.votes
        shares = np.zeros(len(self.votes))
        shares[:1] = 1
        return shares

    def summary(self, values: Floats) -> tuple[float, float, float]:
        """Return the model's value and the ends of a range, from a value for each circuit.

        The range is the sample's 90% band, or else the span of the circuits. The model has no value
        if most circuits have none.
        """
        is_known = np.isfinite(values)
        if not is_known.any():
            return np.nan, np.nan, np.nan
        shares = self.shares * is_known
        middle = np.nan
        if shares.sum() >= 0.5:
            middle = _weighted_median(values[shares > 0], shares[shares > 0])
        ends = values
        if self.is_sample:
            _, low, high = band(values, self.votes.tolist())
            ends = np.array([low, high])
        known = np.append(ends, middle)
        return middle, float(np.fmin.reduce(known)), float(np.fmax.reduce(known))


def _weighted_median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values)
    below = np.cumsum(weights[order]) - weights[order] / 2
    return float(np.interp(weights.sum() / 2, below, values[order]))


def has_row(problem: Problem) -> bool:
    return problem.tissue.is_row and problem.tissue.nuclei >= _FEWEST_NUCLEI


def require_row(problem: Problem) -> None:
    nuclei = problem.tissue.nuclei
    if not problem.tissue.is_row:
        what = "are of a sheet or a volume"
    elif nuclei == 1:
        what = "are of a bulk culture or a single cell"
    else:
        what = f"have {nuclei}"
    require(
        has_row(problem),
        f"domains are found along a row of {_FEWEST_NUCLEI} cells or more, and these data {what}; "
        "`gcfit simulate` gives the levels over time",
    )
