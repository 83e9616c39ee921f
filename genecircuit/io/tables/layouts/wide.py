"""A column for each gene, and perhaps another for its sd or weight.

time  hb    hb_sd  Kr
0     71.0  2.1    11.2
"""

from collections import Counter

from genecircuit.errors import require
from genecircuit.io.tables.headings import Quantity, bare, quantity_of
from genecircuit.io.tables.layouts.columns import Columns, Series

_NEVER_GENES = ("time", "lineage", "nucleus", "position")


def fits(columns: Columns) -> bool:
    return "name" not in columns.labels


def series(columns: Columns) -> list[Series]:
    prose = [column for column in columns.others if columns.is_prose(column)]
    columns.ignore(prose)
    quantities = {
        column: quantity_of(columns.headings[column], columns.names)
        for column in columns.others
        if column not in prose
    }
    genes = _genes(columns, quantities)
    require(genes, "there is no column of values")
    for column, quantity in quantities.items():
        if quantity.measure != "value":
            _add_uncertainty(columns, genes, column, quantity)
    return list(genes.values())


def _genes(columns: Columns, quantities: dict[int, Quantity]) -> dict[str, Series]:
    counts = Counter(quantities.values())
    genes = {}
    for column, quantity in quantities.items():
        if quantity.measure == "value":
            word = bare(quantity.gene)
            require(word not in _NEVER_GENES, f"two columns give the {word}")
            # What tells two columns apart is no unit: `hb (mRNA)` and `hb (protein)`.
            name = quantity.gene if counts[quantity] == 1 else columns.headings[column]
            genes[name] = Series({"value": column}, {"name": name})
    return genes


def _add_uncertainty(
    columns: Columns, genes: dict[str, Series], column: int, quantity: Quantity
) -> None:
    """Give a column of sd or weights to its gene, or to every gene if it names none."""
    heading = columns.headings[column]
    gene, measure = quantity
    owners = [name for name in genes if gene.casefold() in ("", name.casefold())]
    require(
        owners,
        f"column {heading!r} gives the {measure} of {gene!r}, which has no column of its own",
    )
    for name in owners:
        require(measure not in genes[name].columns, f"two columns give the {measure} of {name}")
        genes[name].columns[measure] = column
    if not gene:
        note = f"column {heading!r} is taken for the {measure} of every value in its row."
        columns.notes.append(note)
