"""The observed slopes, laid out for their fits."""

import ctypes
import math
from typing import Any

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.fit.descent import Region, Workspace
from genecircuit.fit.descent.frame import DOUBLE, X
from genecircuit.fit.slopes.samples import slope_samples
from genecircuit.model import Problem, Space
from genecircuit.model.sigmoids import sigmoid_number
from genecircuit.native import vector_bytes

_LONG_ROW = 16  # entries, beyond which the fits are made less random; set by judgement


def slope_fields(
    problem: Problem, space: Space, rng: np.random.Generator
) -> tuple[dict[str, Any], Workspace]:
    """Return the fields of a `SlopeFrame`, and the workspace that they point into."""
    index = problem.values.with_flat(np.arange(len(space.slot)))
    rows = np.column_stack([index.R, index.D, index.lam, index.T, index.E, index.m, index.h])
    slots = space.slot[rows.astype(int)]
    fixed = space.fixed[rows.astype(int)]
    length = slots.shape[1]
    width = vector_bytes() // DOUBLE
    samples = slope_samples(problem)
    count = math.ceil(max(len(samples.slope), 1) / width) * width

    def padded(array: Floats) -> Floats:
        """Move the samples to the last axis, and fill its last register with zeros."""
        array = np.nan_to_num(np.moveaxis(array, 0, -1))
        missing = count - array.shape[-1]
        return np.pad(array, [(0, 0)] * (array.ndim - 1) + [(0, missing)]).copy()

    def by_entry(values: Floats, otherwise: Floats | float) -> Floats:
        """Lay out the free parameters' values as the genes' rows, with `otherwise` where fixed."""
        return np.ascontiguousarray(np.where(slots >= 0, np.append(values, 0)[slots], otherwise))

    workspace = Workspace(np.zeros(count), np.zeros(count), Region(*np.zeros((4, length))))
    descent = workspace.frame
    # Only a classical gene has the equation that is fitted here.
    has_row = [not (problem.formulas and problem.formulas.has(gene)) for gene in problem.genes]
    generator = rng.bit_generator.ctypes
    fields = {
        "sigmoid": sigmoid_number(problem.sigmoid),
        "width": width,
        "length": length,
        "samples": count,
        "randomness": min(1, _LONG_ROW / length),
        "regulators": padded(samples.regulators),
        "terms": padded(np.stack([samples.on, samples.laplacian, -samples.level], axis=-1)),
        "slopes": padded(samples.slope),
        "slope_weights": padded(samples.weight * has_row),
        "slots": np.ascontiguousarray(slots),
        "lows": by_entry(space.low, fixed),
        "highs": by_entry(space.high, fixed),
        "units": by_entry(space.unit, 1.0),
        "next_double": ctypes.cast(generator.next_double, ctypes.c_void_p).value,
        "generator": generator.state_address,
        "gene": np.zeros(1, np.int64),
        "slope_model": np.zeros(1, np.int64),
        "descent_routine": np.zeros(1, np.int64),
        "slope_descent": descent.address,
        "state": np.zeros(X + length + count),
    }
    shared = {
        name: getattr(descent, name) for name in ("data", "weights", "low", "high", "unit", "ridge")
    }
    return fields | shared, workspace
