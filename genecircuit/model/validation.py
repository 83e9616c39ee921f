"""What makes the parts of a problem sound. Every problem is checked, whatever its source."""

import math
from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from genecircuit.arrays import Array
from genecircuit.ceilings import check_size
from genecircuit.errors import InputError, check_known, located, require
from genecircuit.model.embryo import FIRST_LINEAGE
from genecircuit.model.experiment import Experiment
from genecircuit.model.parameters import RATES, half_life
from genecircuit.model.perturbation import FACTOR, PUSH, STIMULUS, Perturbation
from genecircuit.model.table import Table
from genecircuit.model.tissue import Tissue

# The tissue, and the numbers of genes and inputs, with which each experiment has passed.
_sound = WeakKeyDictionary[Experiment, tuple[Tissue, int, int]]()


def check_names(what: str, names: Sequence[str]) -> None:
    seen = set()
    for name in names:
        require(isinstance(name, str) and name, f"each {what} needs a name, not {name!r}")
        require(name not in seen, f"the {what} name {name!r} is used twice")
        seen.add(name)


def check_letters(letters: str, genes: int) -> None:
    require(
        len(letters) == genes and set(letters) <= set("WRTS"),
        f"{letters!r} must be one of the letters W, R, T and S for each of the {genes} genes",
    )


def check_parameter(label: str, value: float, free: bool, low: float, high: float) -> None:
    reversed_limits = f"the limits of {label} are the wrong way round"
    if label.startswith("lambda[") and low > high >= 0:
        shortest, longest = half_life([high, low])
        raise InputError(f"{reversed_limits}: half-life from {shortest:g} to {longest:g}")
    require(low <= high, f"{reversed_limits}: {low:g} to {high:g}")
    require(low < math.inf and high > -math.inf, f"the limits of {label} leave no value")
    require(math.isfinite(value) or (free and math.isnan(value)), f"{label} has no finite value")
    if label == "D" or label.startswith(tuple(f"{rate}[" for rate in RATES)):
        require(free or value >= 0, f"{label} cannot be negative: {value:g}")


def check_experiment(experiment: Experiment, tissue: Tissue, genes: int, inputs: int) -> None:
    """Check an experiment, but only once, since problems are often derived from each other."""
    setting = tissue, genes, inputs
    if _sound.get(experiment) != setting:
        _check_experiment(experiment, *setting)
        _sound[experiment] = setting


def _check_experiment(experiment: Experiment, tissue: Tissue, genes: int, inputs: int) -> None:
    check_letters(experiment.letters, genes)
    require(len(experiment.initial), "there is no initial state")
    for name, table, columns in (
        ("initial state", experiment.initial, genes),
        ("observations", experiment.observed, genes),
        ("Bicoid", experiment.bicoid, 1),
        ("external inputs", experiment.external, inputs),
    ):
        with located(name):
            _check_table(tissue, table, columns)
    with located("initial state"):
        _check_initial_state(experiment, tissue)
    with located("observations"):
        _check_observations(experiment, tissue)
    if len(experiment.bicoid):
        with located("Bicoid"):
            rows = np.arange(len(experiment.bicoid))
            for cycle in range(tissue.cycle_at(experiment.start), tissue.cycles.stop):
                _check_complete(tissue, experiment.bicoid, rows, tissue.cells(cycle))
    if experiment.history:
        with located("history"):
            _check_table(tissue, experiment.history, genes)
    if steps := experiment.before_steps:
        with located("steps of the external inputs"):
            _check_table(tissue, steps, inputs)
            lone = ~np.isin(steps.time, experiment.external.time)
            _refuse(tissue, steps, lone, "the inputs have no value to step to")
    for perturbation in experiment.perturbations:
        _check_perturbation(perturbation, genes, inputs)
    starting = tissue.cells_at(experiment.start)
    for start in experiment.starts:
        exists = 0 <= start.gene < genes and start.lineage in starting
        require(exists, f"{start.name} is of a gene or nucleus that does not exist")
    require(len(experiment.readouts) in (0, genes), "there must be a readout for every gene")
    if replicates := experiment.replicates:
        require(replicates.table.values.shape[1] == genes, "the replicates are of other genes")


def _check_initial_state(experiment: Experiment, tissue: Tissue) -> None:
    """Require a state for each cell at the start, and for each that enters later."""
    initial, start = experiment.initial, experiment.start
    _check_cells_exist(tissue, initial)
    _check_complete(tissue, initial, initial.time == start, tissue.cells_at(start))
    later = Table.grid(tissue, [start, *tissue.changes], 0)
    is_new = tissue.enters(later.lineage, later.time) & (later.time > start)
    is_entry = tissue.enters(initial.lineage, initial.time)
    _check_complete(tissue, initial, is_entry, later.lineage[is_new])


def _check_observations(experiment: Experiment, tissue: Tissue) -> None:
    observed, weights = experiment.observed, experiment.weights
    _check_cells_exist(tissue, observed)
    _refuse(tissue, observed, observed.time < experiment.start, "it precedes the initial state")
    require(weights.shape == observed.values.shape, "the weights have another shape")
    is_sound = (np.isfinite(weights) & (weights >= 0)) | np.isnan(observed.values)
    _refuse(tissue, observed, ~is_sound.all(axis=1), "a weight is missing, negative or infinite")


def _check_perturbation(perturbation: Perturbation, genes: int, inputs: int) -> None:
    kind, target, size, on, off = perturbation
    check_known("perturbation", [kind], (FACTOR, PUSH, STIMULUS))
    targets = inputs if kind == STIMULUS else genes
    require(0 <= target < targets, f"a {kind} has a target that does not exist")
    require(on < off, f"a perturbation must begin before it ends, not at {on:g} and {off:g}")
    if isinstance(size, str):
        require(kind != STIMULUS, "the level of a stimulus must be known")
    else:
        require(abs(size) <= 1e100, f"a {kind} of {size:g} is infinite or absurd")
        require(kind != FACTOR or size >= 0, f"a factor cannot be negative: {size:g}")


def _check_table(tissue: Tissue, table: Table, columns: int) -> None:
    require(table.values.shape[1] == columns, f"{table.values.shape[1]} columns, not {columns}")
    if not len(table):
        return
    _refuse(tissue, table, ~np.isfinite(table.time), "the time is not a finite number")
    is_absurd = (np.abs(table.values) > 1e100).any(axis=1)
    _refuse(tissue, table, is_absurd, "a value is infinite or absurd")
    last = 2 * FIRST_LINEAGE - 1 if tissue.is_row else tissue.nuclei
    outside = (table.lineage < 1) | (table.lineage > last)
    _refuse(tissue, table, outside, f"no such nucleus exists; lineage numbers run from 1 to {last}")
    check_size("times", len(table.times))
    order = np.lexsort((table.lineage, table.time))
    twice = np.zeros(len(table), bool)
    twice[order[1:]] = (np.diff(table.lineage[order]) == 0) & (np.diff(table.time[order]) == 0)
    _refuse(tissue, table, twice, "it is given twice")


def _check_cells_exist(tissue: Tissue, table: Table) -> None:
    cycles = np.array([tissue.cycle_at(time) for time in table.times.tolist()], int)
    cycle_of_row = cycles[table.times.searchsorted(table.time)]
    for cycle in np.unique(cycles).tolist():
        cells = tissue.cells(cycle)
        in_cycle = cycle_of_row == cycle
        absent = np.zeros(len(table), bool)
        absent[in_cycle] = ~np.isin(table.lineage[in_cycle], cells)
        others = f"; the nuclei are {cells[0]} to {cells[-1]}" if tissue.is_row else ""
        _refuse(tissue, table, absent, f"it does not exist then{others}")


def _check_complete(tissue: Tissue, table: Table, rows: Array, cells: Array) -> None:
    """Require that these rows of the table give every value of each of the cells."""
    complete = table.lineage[rows][np.isfinite(table.values[rows]).all(axis=1)]
    lacking = np.setdiff1d(cells, complete)
    if lacking.size:
        raise InputError(f"a value for {tissue.words(lacking[0])} is missing")


def _refuse(tissue: Tissue, table: Table, bad: Any, cause: str) -> None:
    """Raise an error that names the first bad row, if there is one."""
    if bad.any():
        row = int(bad.argmax())
        point = f"{tissue.words(table.lineage[row])} at time {table.time[row]:g}"
        raise InputError(f"{table.place(row)}: {point}: {cause}")
