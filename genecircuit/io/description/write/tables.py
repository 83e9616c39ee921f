"""A problem's data as long tables."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.io.tables import csv_bytes
from genecircuit.model import Experiment, Problem, Table

_HEADER = ("genotype", "time", "lineage", "gene", "value")
_Rows = Iterator[list[Any]]


def long_tables(problem: Problem) -> dict[str, bytes]:
    """By key. With replicates, the weights of their means stand in a table of their own."""
    has_replicates = any(experiment.replicates for experiment in problem.experiments)
    genes = problem.genes
    rows: dict[str, list[list[Any]]] = {"observations": [], "weights": [], "initial": []}
    rows["external"], rows["history"] = [], []
    for experiment in problem.experiments:
        name, observed = experiment.name, experiment.observed
        if has_replicates:
            rows["observations"] += _replicate_rows(experiment, genes)
            rows["weights"] += _rows(name, observed.with_values(experiment.weights), genes)
        else:
            rows["observations"] += _rows(name, observed, genes, experiment.weights)
        if not _starts_from_observations(experiment):
            rows["initial"] += _rows(name, experiment.initial, genes)
        rows["external"] += _input_rows(experiment, problem.inputs)
        if experiment.history:
            rows["history"] += _rows(name, experiment.history, genes)
    headers = {"observations": (*_HEADER, "replicate" if has_replicates else "weight")}
    return {key: csv_bytes(headers.get(key, _HEADER), rows[key]) for key in rows if rows[key]}


def bicoid_csv(bicoid: Table) -> bytes:
    return csv_bytes(["lineage", "bicoid"], zip(bicoid.lineage, bicoid.values[:, 0], strict=True))


def _starts_from_observations(experiment: Experiment) -> bool:
    """A table of its own would be of concentrations, which have no scale or background."""
    return experiment.settles or (experiment.start_is_observed and bool(experiment.readouts))


def _rows(name: str, table: Table, names: Sequence[str], more: Floats | None = None) -> _Rows:
    for row, column in np.ndindex(table.values.shape):
        point = [name, table.time[row], table.lineage[row], names[column]]
        yield [*point, table.values[row, column], *([] if more is None else [more[row, column]])]


def _replicate_rows(experiment: Experiment, genes: Sequence[str]) -> _Rows:
    name, observed, replicates = experiment.name, experiment.observed, experiment.replicates
    means = ([*row, ""] for row in _rows(name, observed, genes))
    if replicates is None:
        yield from means
        return
    samples = np.array(replicates.names, object)[replicates.sample]
    yield from _rows(name, replicates.table, genes, np.tile(samples[:, None], len(genes)))
    is_empty = np.repeat(np.isnan(observed.values).all(axis=1), len(genes))
    yield from (row for row, empty in zip(means, is_empty, strict=True) if empty)


def _input_rows(experiment: Experiment, inputs: Sequence[str]) -> list[list[Any]]:
    """The time of a step stands twice."""
    rows = list(_rows(experiment.name, experiment.external, inputs))
    if not experiment.before_steps:
        return rows
    before = _rows(experiment.name, experiment.before_steps, inputs)
    return sorted([*(row for row in before if not np.isnan(row[-1])), *rows], key=lambda r: r[1])
