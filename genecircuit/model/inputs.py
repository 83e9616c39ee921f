"""External inputs over time: straight between their knots, constant outside, with true steps."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.model.embryo import LAST_CYCLE, Embryo, cycle_of
from genecircuit.model.perturbation import Perturbation
from genecircuit.model.table import Table


class Inputs(NamedTuple):
    knots: Floats  # the time of a step stands twice
    values: Floats  # [knot, input, nucleus]

    def at(self, time: float) -> Floats:
        """At a step, the values that begin there."""
        index, share = divmod(float(np.interp(time, self.knots, np.arange(len(self.knots)))), 1)
        after = self.values[min(int(index) + 1, len(self.knots) - 1)]
        return (1 - share) * self.values[int(index)] + share * after


def just_before(time: float) -> float:
    return float(np.nextafter(time, -np.inf))


def measured_inputs(external: Table, before_steps: Table | None, embryo: Embryo) -> Inputs:
    """On the nuclei of cycle 14. Gaps are interpolated in time, and are 0 at the first time."""
    if not external.values.size:
        return Inputs(np.zeros(1), np.zeros((1, external.values.shape[1], embryo.nuclei)))
    knots, values = _on_last_cycle(external, embryo)
    if before_steps:
        times, before = _on_last_cycle(before_steps, embryo)
        places = np.searchsorted(knots, times)
        before = np.where(np.isnan(before), values[places], before)
        knots, values = np.insert(knots, places, times), np.insert(values, places, before, axis=0)
    values[0] = np.nan_to_num(values[0])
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


def _on_last_cycle(table: Table, embryo: Embryo) -> Inputs:
    """Each row is copied to its nucleus's descendants. NaN where there is none."""
    times, block = np.unique(table.time, return_inverse=True)
    values = np.full((len(times), table.values.shape[1], embryo.nuclei), np.nan)
    brood = 2 ** (LAST_CYCLE - cycle_of(table.lineage))
    first = table.lineage * brood - embryo.first
    spans = np.clip([first, first + brood], 0, embryo.nuclei).T
    for index, (low, high), row in zip(block, spans, table.values, strict=True):
        values[index, :, low:high] = row[:, None]
    return Inputs(times, values)
