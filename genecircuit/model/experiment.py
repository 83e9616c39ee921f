"""An experiment: its conditions, and the data that belong to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.model.inputs import Inputs, just_before, measured_inputs, with_stimuli
from genecircuit.model.parameters import Parameters
from genecircuit.model.perturbation import CHANGED, FACTOR, STIMULUS, Perturbation
from genecircuit.model.replicates import Replicates
from genecircuit.model.table import Table
from genecircuit.model.tissue import Tissue


class Start(NamedTuple):
    """An initial concentration that an extra parameter holds. `initial` has a guess there."""

    name: str
    gene: int
    lineage: int


class Readout(NamedTuple):
    """A gene is observed as scale·v + background. Each is an extra parameter's name, or None."""

    scale: str | None = None
    background: str | None = None


@dataclass(frozen=True, eq=False)
class Experiment:
    """All experiments of a problem share the circuit. A genotype is one with only mutations."""

    name: str
    letters: str  # by gene: W wild type, R no synthesis, T a product that regulates nothing, S both
    initial: Table  # its earliest block is the initial state, and later blocks replace the state
    observed: Table  # means
    weights: Floats  # in the shape of the observed values
    bicoid: Table  # its times are unused
    external: Table
    before_steps: Table | None = None  # where an input steps, the value that it steps from
    perturbations: tuple[Perturbation, ...] = ()
    settles: bool = False  # to a steady state before its start, from the initial state
    starts: tuple[Start, ...] = ()
    readouts: tuple[Readout, ...] = ()  # by gene; none if concentrations are observed as they are
    start_is_observed: bool = False  # so that the readouts apply to it
    replicates: Replicates | None = None
    history: Table | None = None  # of the genes before the start, for delays
    weight_rule: str | None = None  # by which the weights follow from the data; see `rules`
    has_errors: bool = False  # whether they are one over standard deviations that were stated
    drivers: tuple[Perturbation, ...] = ()  # the steps of those that the problem's kinetics name
    own_tissue: Tissue | None = None  # if its cells are not the problem's; see `tissue_of` there

    @cached_property
    def start(self) -> float:
        return float(self.initial.time.min())

    @cached_property
    def has_time_course(self) -> bool:
        return bool((self.observed.time > self.start).any())

    @property
    def is_steady_state(self) -> bool:
        return self.settles and not self.has_time_course

    @property
    def stimuli(self) -> list[Perturbation]:
        return [p for p in self.perturbations if p.kind == STIMULUS]

    @property
    def changes(self) -> tuple[Perturbation, ...]:
        """What was done to it, and what happened unseen."""
        return self.perturbations + self.drivers

    @property
    def switches(self) -> list[float]:
        """The times at which a condition steps."""
        steps = self.before_steps.time.tolist() if self.before_steps else []
        return [*steps, *(time for p in self.changes for time in p.switches)]

    @property
    def variances(self) -> Floats:
        """Of the observed values, or NaN where none was stated."""
        is_stated = self.has_errors & (self.weights > 0)
        return np.asarray(np.where(is_stated, self.weights, np.nan) ** -2.0)

    def conditions(self) -> tuple[object, ...]:
        """The same for experiments that were done alike: what is given, then what is switched."""
        inputs = self.bicoid.values.tobytes(), self.external.values.tobytes()
        return (self.letters, self.settles, self.is_steady_state, *inputs), self.perturbations

    def treatment(self) -> object:
        """All that was done to it, but for its genotype."""
        switched = tuple(p for p in self.perturbations if p.kind != FACTOR)
        return switched, self.external.values.tobytes(), self.is_steady_state

    def oddities(self) -> tuple[bool, ...]:
        """How it departs from an unperturbed time course of the wild type, the gravest first."""
        return set(self.letters) != {"W"}, self.is_steady_state, bool(self.perturbations)

    def mask(self, like: Parameters) -> Parameters:
        """0 for each parameter that the mutations remove, 1 for the others."""
        mask = like.with_flat(np.ones(like.flat().size))
        mask.R[[letter in "RS" for letter in self.letters]] = 0
        mask.T[:, [letter in "TS" for letter in self.letters]] = 0
        return mask

    def changes_at(self, time: float) -> list[Perturbation]:
        """The perturbations that change the circuit's parameters then."""
        return [p for p in self.changes if p.kind in CHANGED and p.acts_at(time)]

    def circuit_at(self, circuit: Parameters, time: float) -> Parameters:
        """As it acts then, with the mutations and perturbations in its R, T and h."""
        acting = circuit.with_flat(circuit.flat() * self.mask(circuit).flat())
        for kind, gene, size, *_ in self.changes_at(time):
            amount = circuit.extra[circuit.names.index(size)] if isinstance(size, str) else size
            row = acting[CHANGED[kind]]
            row[gene] = row[gene] * amount if kind == FACTOR else row[gene] + amount
        return acting

    def maxima(self) -> Floats:
        """The largest value of each gene, each input and Bicoid; NaN where there is none."""
        inputs = self.external.maxima()
        if self.before_steps:
            inputs = np.fmax(inputs, self.before_steps.maxima())
        for stimulus in self.stimuli:
            inputs[stimulus.target] = np.fmax(inputs[stimulus.target], float(stimulus.size))
        return np.concatenate([self.observed.maxima(), inputs, self.bicoid.maxima()])

    def is_predicted(self, tissue: Tissue) -> Array:
        """For each observed row. The first state of a cell is given, unless it settles."""
        observed = self.observed
        is_later = (observed.time > self.start) & ~tissue.enters(observed.lineage, observed.time)
        return np.asarray(is_later | (self.settles & (observed.time == self.start)))

    def inputs(self, tissue: Tissue, cycle: int) -> Inputs:
        """On the cells of a cycle. Bicoid comes last, after the external inputs."""
        measured = measured_inputs(self.external, self.before_steps, tissue)
        span, cells = tissue.span(cycle), tissue.cells(cycle)
        knots, external = with_stimuli(measured.during(*span), self.stimuli).during(*span)
        bicoid = np.zeros((len(knots), 1, len(cells)))
        if len(self.bicoid):
            rows = np.isin(self.bicoid.lineage, cells)
            bicoid[:, 0, tissue.index(self.bicoid.lineage[rows], cycle)] = self.bicoid.values[
                rows, 0
            ]
        return Inputs(knots, np.concatenate([tissue.in_cycle(external, cycle), bicoid], axis=1))

    def inputs_and_history(self, tissue: Tissue, cycle: int) -> Inputs:
        """The genes' history follows Bicoid, as further inputs. Without one it is 0."""
        inputs, given = self.inputs(tissue, cycle), self.history or Table.empty(len(self.letters))
        knots, values = measured_inputs(given, None, tissue)
        history = Inputs(knots, tissue.in_cycle(values, cycle))
        times = np.unique([*inputs.knots, *history.knots]).tolist()
        moments = [moment for time in times for moment in (just_before(time), time)]
        both = [np.vstack([inputs.at(moment), history.at(moment)]) for moment in moments]
        return Inputs(np.repeat(times, 2), np.array(both))

    def inputs_at(self, tissue: Tissue, times: Sequence[float] | Floats) -> list[Floats]:
        """The inputs as [input, cell] at each of the times."""
        cycles = [tissue.cycle_at(time) for time in times]
        by_cycle = {cycle: self.inputs(tissue, cycle) for cycle in set(cycles)}
        return [by_cycle[cycle].at(time) for time, cycle in zip(times, cycles, strict=True)]
