"""The tables of a simulated experiment in a row of nuclei."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.model import Embryo, Experiment, Table
from genecircuit.model.embryo import position_of

# Concentrations as [nucleus, column], from positions between 0 and 1 along the row, and a time.
Profile = Callable[[Floats, float], Floats]


def sampled(embryo: Embryo, times: Sequence[float] | Floats, profile: Profile) -> Table:
    """Return the profile's values in every nucleus at those times."""
    grid = Table.grid(embryo, times, 0)
    offsets = position_of(grid.lineage) - position_of(np.array(embryo.first))
    along = np.clip((offsets + 0.5) / embryo.nuclei, 0, 1)
    return grid.with_values(np.vstack([profile(along[rows], time) for time, rows in grid.blocks()]))


def gradient(embryo: Embryo, amplitude: float, length: float) -> Table:
    """Return exponential Bicoid in every cycle; `length` is a share of the row."""
    times = [end for end, _ in embryo.mitoses] + [math.inf]
    table = sampled(embryo, times, lambda x, _: amplitude * np.exp(-x[:, None] / length))
    return Table(table.lineage, np.zeros(len(table)), table.values)


def wild_type(
    embryo: Embryo, initial: Table, times: Floats, bicoid: Table, external: Table
) -> Experiment:
    """Return an experiment whose observations are yet to be filled in."""
    genes = initial.values.shape[1]
    grid = Table.grid(embryo, times, genes)
    return Experiment(
        name="wt",
        letters="W" * genes,
        initial=initial,
        observed=grid,
        weights=np.ones_like(grid.values),
        bicoid=bicoid,
        external=external,
    )
