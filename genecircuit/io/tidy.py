"""Results as tidy CSV."""

from collections.abc import Sequence
from itertools import product
from typing import Any

from genecircuit.io.tables.export import csv_bytes
from genecircuit.model import Parameters, Problem
from genecircuit.model.parameters import DIMENSIONS


def parameters_csv(problem: Problem, circuits: Sequence[Parameters]) -> bytes:
    regulators = {"T": problem.genes, "E": problem.inputs, "m": ("Bicoid",)}
    rows = []
    for number, circuit in enumerate(circuits, 1):
        for kind in DIMENSIONS:
            pairs = product(problem.genes, regulators.get(kind, ("",)))
            entries = zip(pairs, circuit[kind].flat, problem.free[kind].flat, strict=True)
            rows += [[number, kind, *pair, value, bool(free)] for pair, value, free in entries]
    return csv_bytes(["circuit", "parameter", "gene", "regulator", "value", "free"], rows)


def trajectories_csv(simulation: Any) -> bytes:
    """From `simulate`'s array. A nucleus that has yet to divide is listed once, by its lineage."""
    frame = simulation.to_dataframe("value").reset_index()
    columns = [name for name in ("circuit", "genotype", "time", "lineage", "gene") if name in frame]
    frame = frame.drop_duplicates(columns)[[*columns, "value"]]
    return csv_bytes([*columns, "value"], frame.itertuples(index=False))
