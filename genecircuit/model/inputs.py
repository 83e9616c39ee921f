"""External inputs over time: straight between their knots, constant outside, with true steps."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.model.perturbation import Perturbation
from genecircuit.model.table import Table
from genecircuit.model.tissue import Tissue


class Inputs(NamedTuple):
    knots: Floats  # the time of a step stands twice
    values: Floats  # [knot, input, cell]

    def at(self, time: float) -> Floats:
        """At a step, the values that begin there."""
        index, share = divmod(float(np.interp(time, self.knots, np.arange(len(self.knots)))), 1)
        after = self.values[min(int(index) + 1, len(self.knots) - 1)]
        return (1 - share) * self.values[int(index)] + share * after

    def during(self, begin: float, end: float) -> "Inputs":
        """With only the knots that shape that time."""
        first = max(int(np.searchsorted(self.knots, begin, "right")) - 1, 0)
        knots = slice(first, int(np.searchsorted(self.knots, end)) + 1)
        return Inputs(self.knots[knots], self.values[knots])


def just_before(time: float) -> float:
    return float(np.nextafter(time, -np.inf))


@lru_cache(maxsize=2)  # each cycle asks
def measured_inputs(external: Table, before_steps: Table | None, tissue: Tissue) -> Inputs:
    """On the tissue's columns. Gaps are interpolated in time; in a row they begin at 0."""
    if not external.values.size:
        return Inputs(np.zeros(1), np.zeros((1, external.values.shape[1], tissue.nuclei)))
    knots, values = inputs_by_cell(external, tissue)
    if before_steps:
        times, before = inputs_by_cell(before_steps, tissue)
        places = np.searchsorted(knots, times)
        before = np.where(np.isnan(before), values[places], before)
        knots, values = np.insert(knots, places, times), np.insert(values, places, before, axis=0)
    values[0, np.isnan(values[0] if tissue.is_row else np.fmax.reduce(values))] = 0
    for column, nucleus in np.argwhere(np.isnan(values).any(axis=0)):
        series = values[:, column, nucleus]
        known = ~np.isnan(series)
        series[~known] = np.interp(knots[~known], knots[known], series[known])
    return Inputs(knots, values)


def with_stimuli(inputs: Inputs, stimuli: Sequence[Perturbation]) -> Inputs:
    if not stimuli:
        return inputs
    times = np.unique([*inputs.knots, *(time for s in stimuli for time in s.switches)]).tolist()
    moments = [moment for time in times for moment in (just_before(time), time)]
    values = np.array([inputs.at(moment) for moment in moments])
    for stimulus in stimuli:
        values[list(map(stimulus.acts_at, moments)), stimulus.target] += float(stimulus.size)
    return Inputs(np.repeat(times, 2), values)


def inputs_by_cell(table: Table, tissue: Tissue) -> Inputs:
    """Each row holds for its cell's descendants too. NaN where there is none."""
    times, block = np.unique(table.time, return_inverse=True)
    values = np.full((len(times), table.values.shape[1], tissue.nuclei), np.nan)
    rows, columns = tissue.heirs(table.lineage)
    values[block[rows], :, columns] = table.values[rows]
    return Inputs(times, tissue.continued(times, values))
