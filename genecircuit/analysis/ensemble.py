"""What the good circuits of an ensemble share."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from genecircuit.analysis.determinability import LINKS, NEGLIGIBLE
from genecircuit.errors import require
from genecircuit.fit import Circuit, Fit
from genecircuit.fit.basins import Basins
from genecircuit.model import Space

GOOD = 2.0  # circuits within this factor of the best cost have a say


def pooled(fits: Sequence[Fit]) -> Fit:
    """The best fit, with the distinct circuits of all. They must be fits of one problem."""
    require(fits, "there is no fit")
    for number, fit in enumerate(fits, 1):
        differences = ", ".join(fit.problem.differences(fits[0].problem))
        require(
            not differences,
            f"fit {number} is of another problem than the first; they differ in: {differences}",
        )
    # A run that is given twice is no second opinion.
    fits = list({(fit.search, fit.seed, fit.cost): fit for fit in fits}.values())
    best = min(fits, key=lambda fit: fit.cost)
    if len(fits) == 1:
        return best
    circuits = [circuit for fit in fits for circuit in fit.circuits]
    basins = Basins(Space(best.problem), _negligible_cost(best), len(circuits))
    for circuit in circuits:
        basins.add(circuit)
    return replace(
        best, circuits=tuple(basins.circuits), searches=sum(fit.searches for fit in fits)
    )


def _negligible_cost(fit: Fit) -> float:
    return 1e-12 * fit.problem.variation


def good_circuits(fit: Fit) -> list[Circuit]:
    return [
        circuit
        for circuit in fit.circuits
        if circuit.cost <= GOOD * fit.cost + _negligible_cost(fit)
    ]


def ensemble_summary(fit: Fit) -> xr.Dataset:
    """Over the good circuits: each free parameter's spread, each link's signs, and the topologies."""
    space = Space(fit.problem)
    values = np.array([space.vector(circuit.parameters) for circuit in good_circuits(fit)])
    link = np.isin(space.kinds, LINKS)
    signs = np.where(
        link & (np.abs(values) >= NEGLIGIBLE * space.per_term), np.sign(values), 0
    ).astype(int)
    topologies = Counter("".join("0+-"[sign] for sign in row[link]) for row in signs)
    agreement = (np.sign(values) == np.sign(values[0])).mean(axis=0)
    return xr.Dataset(
        {
            "value": (("circuit", "parameter"), values),
            "agreement": ("parameter", np.where(link, agreement, np.nan)),
            "count": ("topology", [count for _, count in topologies.most_common()]),
        },
        {
            "parameter": space.labels,
            "kind": ("parameter", space.kinds),
            "topology": [t for t, _ in topologies.most_common()],
        },
    )
