"""Results as tidy CSV."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from genecircuit.io.tables.export import csv_bytes
from genecircuit.model import Parameters, Problem
from genecircuit.model.parameters import DIMENSIONS


def parameters_csv(problem: Problem, circuits: Sequence[Parameters]) -> bytes:
    regulators = {"T": problem.genes, "E": problem.inputs, "m": ("Bicoid",)}
    rows = (
        [
            number,
            kind,
            problem.genes[index[0]],
            regulators.get(kind, ("",))[index[1] if index[1:] else 0],
            circuit[kind][index],
            bool(problem.free[kind][index]),
        ]
        for number, circuit in enumerate(circuits, 1)
        for kind in DIMENSIONS
        for index in np.ndindex(circuit[kind].shape)
    )
    return csv_bytes(["circuit", "parameter", "gene", "regulator", "value", "free"], rows)


def trajectories_csv(simulation: Any) -> bytes:
    """From `simulate`'s array. A nucleus that has yet to divide is listed once, under its lineage."""
    frame = simulation.to_dataframe("value").reset_index()
    columns = [name for name in ("circuit", "genotype", "time", "lineage", "gene") if name in frame]
    frame = frame.drop_duplicates(columns)[[*columns, "value"]]
    return csv_bytes([*columns, "value"], frame.itertuples(index=False))
