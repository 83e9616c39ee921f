"""An experiment: its conditions, and the data that belong to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.model.inputs import Inputs, measured_inputs, on_both_sides, with_stimuli
from genecircuit.model.ligands import Ligand
from genecircuit.model.parameters import Parameters
from genecircuit.model.perturbation import FACTOR, PUSH, STIMULUS, Perturbation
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
    """The conditions and data of one experiment. A genotype is one with only mutations.

    All experiments of a problem share the circuit.
    """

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
    has_errors: bool = False  # whether the weights are one over standard deviations as stated
    drivers: tuple[Perturbation, ...] = ()  # the steps of the unmeasured drivers; see `Kinetics`
    ligands: tuple[Ligand, ...] = ()  # the same in all experiments of a problem
    specimen_tissue: Tissue | None = (
        None  # if its cells are not the problem's; see `tissue_of` there
    )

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

    @cached_property
    def changes(self) -> tuple[Perturbation, ...]:
        """The perturbations that were applied, the drivers' steps, and what the ligands do."""
        bound = [c for ligand in self.ligands for c in ligand.changes(self.doses_of(ligand))]
        return (*self.perturbations, *self.drivers, *bound)

    def doses_of(self, ligand: Ligand) -> list[Perturbation]:
        """Return a ligand's dose in each stretch of time, as the size of a perturbation."""
        base = np.nan_to_num(self.external.maxima()[ligand.input])
        return list(ligand.doses(self.stimuli, float(base)))

    @property
    def switches(self) -> list[float]:
        """The times at which a condition steps."""
        steps = self.before_steps.time.tolist() if self.before_steps else []
        return [*steps, *(time for p in self.changes for time in p.switches)]

    @property
    def variances(self) -> Floats:
        """The variance of each observed value, or NaN where none was stated."""
        is_stated = self.has_errors & (self.weights > 0)
        return np.asarray(np.where(is_stated, self.weights, np.nan) ** -2.0)

    def conditions(self) -> tuple[tuple[object, ...], tuple[Perturbation, ...]]:
        """Return a key that experiments done alike share: what is given, then what is switched."""
        inputs = self.bicoid.values.tobytes(), self.external.values.tobytes()
        return (self.letters, self.settles, self.is_steady_state, *inputs), self.perturbations

    def treatment(self) -> object:
        """Return a key for all that was done in the experiment, but for its genotype."""
        switched = tuple(p for p in self.perturbations if p.kind != FACTOR)
        return switched, self.external.values.tobytes(), self.is_steady_state

    def departures(self) -> tuple[bool, ...]:
        """Return how it departs from an unperturbed wild-type time course, the gravest first."""
        is_mutant = set(self.letters) != {"W"}
        return is_mutant, self.is_steady_state, bool(self.perturbations)

    def mask(self, like: Parameters) -> Parameters:
        """Return 0 for each parameter that the mutations remove, and 1 for the others."""
        mask = like.with_flat(np.ones(like.flat().size))
        mask.R[[letter in "RS" for letter in self.letters]] = 0
        mask.T[:, [letter in "TS" for letter in self.letters]] = 0
        return mask

    def changes_at(self, time: float) -> list[Perturbation]:
        """Return the perturbations that change the circuit's parameters at a time."""
        return [p for p in self.changes if p.kind != STIMULUS and p.acts_at(time)]

    def circuit_at(self, circuit: Parameters, time: float) -> Parameters:
        """Return the circuit as it acts at a time, with the mutations and perturbations in it."""
        acting = circuit.with_flat(circuit.flat() * self.mask(circuit).flat())
        for change in self.changes_at(time):
            size = change.size
            amount = circuit.extra[circuit.names.index(size)] if isinstance(size, str) else size
            changed = change.changed_in(acting)
            changed[:] = changed + amount if change.kind == PUSH else changed * amount
        return acting

    def maxima(self) -> Floats:
        """Return the largest value of each gene, each input and Bicoid, or NaN for none."""
        inputs = self.external.maxima()
        if self.before_steps:
            inputs = np.fmax(inputs, self.before_steps.maxima())
        for stimulus in self.stimuli:
            inputs[stimulus.target] = np.fmax(inputs[stimulus.target], float(stimulus.size))
        return np.concatenate([self.observed.maxima(), inputs, self.bicoid.maxima()])

    def is_predicted(self, tissue: Tissue) -> Array:
        """Say for each observed row whether the model predicts it.

        The first state of a cell is given and not predicted, unless the experiment settles.
        """
        observed = self.observed
        is_later = (observed.time > self.start) & ~tissue.enters(observed.lineage, observed.time)
        return np.asarray(is_later | (self.settles & (observed.time == self.start)))

    def inputs(self, tissue: Tissue, cycle: int) -> Inputs:
        """Return the external inputs, and after them Bicoid, on the cells of a cycle."""
        measured = measured_inputs(self.external, self.before_steps, tissue)
        span = tissue.span(cycle)
        cells = tissue.cells(cycle)
        knots, external = with_stimuli(measured.during(*span), self.stimuli).during(*span)
        bicoid = np.zeros((len(knots), 1, len(cells)))
        if len(self.bicoid):
            rows = np.isin(self.bicoid.lineage, cells)
            columns = tissue.index(self.bicoid.lineage[rows], cycle)
            bicoid[:, 0, columns] = self.bicoid.values[rows, 0]
        return Inputs(knots, np.concatenate([tissue.in_cycle(external, cycle), bicoid], axis=1))

    def inputs_and_history(self, tissue: Tissue, cycle: int) -> Inputs:
        """Return the inputs, and after them the genes' history, which is 0 if there is none."""
        inputs = self.inputs(tissue, cycle)
        given = self.history or Table.empty(len(self.letters))
        knots, values = measured_inputs(given, None, tissue)
        history = Inputs(knots, tissue.in_cycle(values, cycle))
        times = np.unique([*inputs.knots, *history.knots]).tolist()
        both = [np.vstack([inputs.at(time), history.at(time)]) for time in on_both_sides(times)]
        return Inputs(np.repeat(times, 2), np.array(both))

    def inputs_at(self, tissue: Tissue, times: Sequence[float] | Floats) -> list[Floats]:
        """Return the inputs as [input, cell] at each of the times."""
        cycles = [tissue.cycle_at(time) for time in times]
        by_cycle = {cycle: self.inputs(tissue, cycle) for cycle in set(cycles)}
        return [by_cycle[cycle].at(time) for time, cycle in zip(times, cycles, strict=True)]
