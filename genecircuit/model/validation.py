"""What makes a problem sound. Every problem passes here, whatever its source."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from genecircuit.arrays import Array
from genecircuit.ceilings import check_size
from genecircuit.errors import InputError, located, require, unknown
from genecircuit.model.embryo import FIRST_LINEAGE, Embryo
from genecircuit.model.genotype import Genotype, Table
from genecircuit.model.parameters import RATES, half_life

if TYPE_CHECKING:
    from genecircuit.model.problem import Problem

SIGMOIDS = ("sqrt", "tanh")
DIFFUSION_SCHEDULES = tuple("ABCDE")


def validate(problem: "Problem") -> None:
    require(problem.genes, "there are no genes")
    require(problem.genotypes, "there are no genotypes")
    check_size("genes", len(problem.genes))
    check_size("external inputs", len(problem.inputs))
    check_size("genotypes", len(problem.genotypes))
    for what, names in (
        ("gene or input", problem.genes + problem.inputs),
        ("genotype", tuple(g.name for g in problem.genotypes)),
    ):
        for name in names:
            require(isinstance(name, str) and name, f"a {what} needs a name, not {name!r}")
            require(names.count(name) == 1, f"the {what} name {name!r} is used twice")
    if problem.diffusion not in DIFFUSION_SCHEDULES:
        raise unknown("diffusion schedule", problem.diffusion, DIFFUSION_SCHEDULES)
    if problem.sigmoid not in SIGMOIDS:
        raise unknown("sigmoid", problem.sigmoid, SIGMOIDS)
    require(0 <= problem.penalty < math.inf, f"Λ must be 0 or more, not {problem.penalty}")
    columns = len(problem.genes) + len(problem.inputs) + 1
    require(
        problem.other_maxima is None
        or (problem.other_maxima.shape == (columns,) and not np.isinf(problem.other_maxima).any()),
        "the penalty's maxima must be one finite number for each gene, each input and Bicoid",
    )
    _check_parameters(problem)
    times = sum(
        len(np.unique(table.time))
        for g in problem.genotypes
        for table in (g.initial, g.observed, g.external)
    )
    check_size("concentrations (times × nuclei × genes)", times * problem.embryo.nuclei * columns)
    for genotype in problem.genotypes:
        with located(f"genotype {genotype.name}"):
            _check_genotype(problem, genotype)
    require(problem.points, "there is no observed value")


def check_letters(letters: str, genes: int) -> None:
    require(
        len(letters) == genes and set(letters) <= set("WRTS"),
        f"{letters!r} must be one of the letters W, R, T and S for each of the {genes} genes",
    )


def _check_parameters(problem: "Problem") -> None:
    shape = len(problem.genes), len(problem.inputs)
    for name in ("values", "free", "low", "high", "truth", "answer"):
        if (given := getattr(problem, name)) is None:
            continue
        require(given.E.shape == shape, f"{name}: not for {shape[0]} genes and {shape[1]} inputs")
        require(
            not problem.shared_diffusion or len(np.unique(given.D)) == 1,
            f"{name}: diffusion schedule {problem.diffusion} has one D for all genes",
        )
        if name in ("truth", "answer"):
            require(np.isfinite(given.flat()).all(), f"{name}: a parameter is not a finite number")
    require(problem.free.flat().dtype == bool, "the free/fixed mask must be true or false")
    columns = (problem.values, problem.free, problem.low, problem.high)
    for label, value, free, low, high in zip(
        problem.labels(), *(c.flat() for c in columns), strict=True
    ):
        if label.startswith("lambda") and low > high >= 0:
            raise InputError(
                f"the limits of {label} are the wrong way round: half-life from "
                f"{half_life(high):g} to {half_life(low):g}"
            )
        require(low <= high, f"the limits of {label} are the wrong way round: {low:g} to {high:g}")
        require(low < math.inf and high > -math.inf, f"the limits of {label} leave no value")
        require(
            math.isfinite(value) or (free and math.isnan(value)), f"{label} has no finite value"
        )
        if label.split("[")[0] in RATES:
            require(free or value >= 0, f"{label} cannot be negative: {value:g}")


def _check_genotype(problem: "Problem", genotype: Genotype) -> None:
    genes, embryo = len(problem.genes), problem.embryo
    check_letters(genotype.letters, genes)
    require(len(genotype.initial), "there is no initial state")
    for name, table, columns in (
        ("initial state", genotype.initial, genes),
        ("observations", genotype.observed, genes),
        ("Bicoid", genotype.bicoid, 1),
        ("external inputs", genotype.external, len(problem.inputs)),
    ):
        with located(name):
            _check_table(table, columns)
    with located("initial state"):
        _check_nuclei_exist(embryo, genotype.initial)
        _, first = next(genotype.initial.blocks())
        _check_complete(genotype.initial, first, embryo.lineages(embryo.cycle_at(genotype.start)))
    with located("observations"):
        observed, weights = genotype.observed, genotype.weights
        _check_nuclei_exist(embryo, observed)
        _refuse(observed, observed.time < genotype.start, "it precedes the initial state")
        require(weights.shape == observed.values.shape, "the weights have another shape")
        sound = (np.isfinite(weights) & (weights >= 0)) | np.isnan(observed.values)
        _refuse(observed, ~sound.all(axis=1), "a weight is missing, negative or infinite")
    if len(genotype.bicoid):
        with located("Bicoid"):
            for cycle in range(embryo.cycle_at(genotype.start), embryo.cycles.stop):
                _check_complete(
                    genotype.bicoid, np.arange(len(genotype.bicoid)), embryo.lineages(cycle)
                )
    require(len(genotype.external) or not problem.inputs, "the external inputs have no data")


def _check_table(table: Table, columns: int) -> None:
    require(table.values.shape[1] == columns, f"{table.values.shape[1]} columns, not {columns}")
    _refuse(table, ~np.isfinite(table.time), "the time is not a finite number")
    _refuse(table, (np.abs(table.values) > 1e100).any(axis=1), "a value is infinite or absurd")
    outside = (table.lineage < 1) | (table.lineage >= 2 * FIRST_LINEAGE)
    _refuse(table, outside, "no such nucleus exists; lineage numbers run from 1 to 16383")
    check_size("times", len(np.unique(table.time)))
    order = np.lexsort((table.lineage, table.time))
    twice = np.zeros(len(table), bool)
    twice[order[1:]] = (np.diff(table.lineage[order]) == 0) & (np.diff(table.time[order]) == 0)
    _refuse(table, twice, "it is given twice")


def _check_nuclei_exist(embryo: Embryo, table: Table) -> None:
    for time, rows in table.blocks():
        lineages = embryo.lineages(embryo.cycle_at(time))
        absent = (table.lineage[rows] < lineages.start) | (table.lineage[rows] >= lineages.stop)
        if absent.any():
            cause = f"it does not exist then; the nuclei are {lineages[0]} to {lineages[-1]}"
            _refuse(table, np.isin(np.arange(len(table)), rows[absent]), cause)


def _check_complete(table: Table, rows: Array, lineages: range) -> None:
    complete = table.lineage[rows][np.isfinite(table.values[rows]).all(axis=1)]
    lacking = np.setdiff1d(lineages, complete)
    if lacking.size:
        raise InputError(f"a value for nucleus {lacking[0]} is missing")


def _refuse(table: Table, bad: Any, cause: str) -> None:
    if bad.any():
        row = int(bad.argmax())
        raise InputError(
            f"{table.place(row)}: nucleus {table.lineage[row]} at time {table.time[row]:g}: {cause}"
        )
