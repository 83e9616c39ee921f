"""What each lane of the tangents stands for, and which fields its source is made of."""

from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Array, Integers
from genecircuit.model import Space
from genecircuit.model.kinetics import HALF_LIFE, HALF_POINT
from genecircuit.native import record_dtype
from genecircuit.solver.operations import ADD, MULTIPLY
from genecircuit.solver.plan import Plan

# The fields of a gene, in each nucleus. Those of the inputs follow, then one of ones.
LEVEL, GAIN, SYNTHESIS, SPREAD, DECAY = range(5)
# What T multiplies, and its slopes by the level and by the half-point; dp/dt's by the half-life.
REGULATOR, STEEPNESS, SHIFT, LAG = range(5, 9)
FIELDS = 9


class Column(NamedTuple):
    """A free parameter's effect on one gene's equation. Its source is the product of two fields."""

    slot: int  # in x
    parameter: int  # the flat one that is free
    entry: int  # the circuit's parameter through which it acts, or −1
    gene: int  # the species; after them come the regulators, on which half-points act
    first: int
    second: int
    unit: float


class _Source(NamedTuple):
    """The equation in which a parameter of the circuit stands, and its two fields."""

    gene: int
    first: int
    second: int


def find_columns(plan: Plan, space: Space) -> Array:
    """Return a column for each entry of x, and then more for those that act on several genes."""
    entries = _sources(plan)
    uses = [(entry, entry) for entry in entries]
    perturbing = plan.operations[np.isin(plan.operations["code"], (MULTIPLY, ADD))]
    uses += sorted({(op["source"], op["operand"]) for op in perturbing if op["source"] >= 0})
    by_slot: dict[int, Column] = {}
    more = []
    for parameter, entry in uses:
        slot = space.slot[parameter]
        if slot >= 0:
            column = Column(slot, parameter, entry, *entries[entry], space.unit[slot])
            if by_slot.setdefault(slot, column) is not column:
                more.append(column)
    # Starts, scales and backgrounds have no source.
    idle = [Column(slot, -1, -1, 0, 0, 0, unit) for slot, unit in enumerate(space.unit)]
    columns = [by_slot.get(column.slot, column) for column in idle] + more
    return np.array(columns, record_dtype(Column))


def columns_of_operations(plan: Plan, columns: Array) -> Integers:
    """Return for each operation the column of its amount, or −1 if it has none that is free."""
    uses = columns[["parameter", "entry"]].tolist()
    by_use = {use: number for number, use in enumerate(uses) if use[0] >= 0}
    operations = plan.operations[["source", "operand"]].tolist()
    return np.array([by_use.get(use, -1) for use in operations], np.int64)


def _sources(plan: Plan) -> dict[int, _Source]:
    """Return the source of each parameter of the circuit, by its flat index."""
    genes, inputs = range(len(plan.problem.genes)), range(len(plan.problem.inputs))
    first_input = FIELDS * len(genes)
    bicoid = first_input + len(inputs)
    one = bicoid + 1

    def term(gene: int, field: int, factor: int = one) -> _Source:
        return _Source(gene, FIELDS * gene + field, factor)

    kinetics, extras = plan.problem.kinetics, plan.problem.extras
    regulator = REGULATOR if kinetics.proteins or kinetics.saturation else LEVEL
    classical = [
        *(term(a, SYNTHESIS) for a in genes),
        *(term(a, GAIN, FIELDS * b + regulator) for a in genes for b in genes),
        *(term(a, GAIN, first_input + e) for a in genes for e in inputs),
        *(term(a, GAIN, bicoid) for a in genes),
        *(term(a, field) for field in (GAIN, SPREAD, DECAY) for a in genes),
    ]
    entries = dict(enumerate(classical))
    species = 2 * len(genes) if kinetics.proteins else len(genes)
    rows = {HALF_LIFE: (len(genes), LAG), HALF_POINT: (species, SHIFT)}
    for place, name in enumerate(plan.problem.values.names, len(classical)):
        kind, gene, _ = extras[name]
        if kind in rows:
            first_row, field = rows[kind]
            entries[place] = _Source(first_row + gene, FIELDS * gene + field, one)
    return entries
