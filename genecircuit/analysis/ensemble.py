"""What the good circuits of an ensemble share."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from genecircuit.arrays import Floats
from genecircuit.errors import require
from genecircuit.fit import Circuit, Fit
from genecircuit.fit.basins import Basins
from genecircuit.fit.recommend import recommend
from genecircuit.fit.result import GOOD, MINIMUM
from genecircuit.model import Space
from genecircuit.model.parameters import LINKS, NEGLIGIBLE

_SYMBOLS = {1: "+", 0: "0", -1: "-"}


def pooled(fits: Sequence[Fit]) -> Fit:
    """The best fit, with the distinct circuits of all. They must be fits of one problem."""
    _require_one_problem(fits)
    # A run that is given twice is no second opinion.
    fits = list({(fit.search, fit.seed, fit.cost): fit for fit in fits}.values())
    best = min(fits, key=lambda fit: fit.cost)
    if len(fits) == 1:
        return best
    circuits = [circuit for fit in fits for circuit in fit.circuits]
    basins = Basins(best.problem, len(circuits))
    for circuit in circuits:
        if circuit.kind == MINIMUM:
            basins.add(circuit)
    others = [circuit for circuit in circuits if circuit.kind != MINIMUM]
    circuits = sorted([*basins.circuits, *others], key=lambda circuit: circuit.cost)
    recommended = circuits.index(recommend(best.problem, circuits))
    searches = sum(fit.searches for fit in fits)
    return replace(best, circuits=tuple(circuits), searches=searches, recommended=recommended)


def good_circuits(fit: Fit) -> list[Circuit]:
    highest_cost = GOOD * fit.cost + fit.problem.exact_cost
    return [circuit for circuit in fit.circuits if circuit.cost <= highest_cost]


def ensemble_summary(fit: Fit) -> xr.Dataset:
    """Over the good circuits: each free parameter's spread, the links' signs, the topologies."""
    space = Space(fit.problem)
    values = np.array([space.vector(circuit.parameters) for circuit in good_circuits(fit)])
    is_link = np.isin(space.kinds, LINKS)
    agreement = (np.sign(values) == np.sign(values[0])).mean(axis=0)
    topologies = Counter(_topology(x[is_link], space.per_term[is_link]) for x in values)
    counts = dict(topologies.most_common())
    variables = {
        "value": (("circuit", "parameter"), values),
        "agreement": ("parameter", np.where(is_link, agreement, np.nan)),
        "count": ("topology", list(counts.values())),
    }
    coordinates = {
        "parameter": space.labels,
        "kind": ("parameter", space.kinds),
        "topology": list(counts),
    }
    return xr.Dataset(variables, coordinates)


def _topology(weights: Floats, per_term: Floats) -> str:
    """The links' signs, such as "+0-", with 0 for a link that hardly moves u."""
    present = np.abs(weights) >= NEGLIGIBLE * per_term
    signs = np.where(present, np.sign(weights), 0).astype(int)
    return "".join(_SYMBOLS[sign] for sign in signs)


def _require_one_problem(fits: Sequence[Fit]) -> None:
    require(fits, "there is no fit")
    for number, fit in enumerate(fits, 1):
        differences = ", ".join(fit.problem.differences(fits[0].problem))
        require(
            not differences,
            f"fit {number} is of another problem than the first; they differ in: {differences}",
        )
