"""A column for each gene, and perhaps others for its sd or weight, or for its replicates.

time  hb    hb_sd  Kr
0     71.0  2.1    11.2
"""

from collections import Counter, defaultdict

from genecircuit.errors import require
from genecircuit.io.tables.headings import Quantity, bare, quantity_of
from genecircuit.io.tables.layouts.columns import Columns, Series

_NEVER_GENES = ("time", "lineage", "nucleus", "position")


def fits(columns: Columns) -> bool:
    return "name" not in columns.labels


def series(columns: Columns) -> list[Series]:
    columns.set_aside(filter(columns.is_prose, columns.others))
    quantities = {c: quantity_of(columns.headings[c], columns.reading) for c in columns.others}
    genes = _genes(columns, quantities)
    if not genes:
        raise columns.refusal("there is no column of values")
    for column, quantity in quantities.items():
        if quantity.measure != "value":
            _add_uncertainty(columns, genes, column, quantity)
    if any(len(replicates) > 1 for replicates in genes.values()):
        columns.notes.append("columns of the same gene are taken for replicates.")
        for replicates in genes.values():
            for number, one in enumerate(replicates, 1):
                one.labels["sample"] = quantities[one.columns["value"]].replicate or str(number)
    return [one for replicates in genes.values() for one in replicates]


def _genes(columns: Columns, quantities: dict[int, Quantity]) -> dict[str, list[Series]]:
    by_heading = {columns.headings[column]: quantity for column, quantity in quantities.items()}
    spellings = Counter(by_heading.values())
    genes = defaultdict(list)
    for column, quantity in quantities.items():
        if quantity.measure == "value":
            word = bare(quantity.gene)
            require(word not in _NEVER_GENES, f"two columns give the {word}")
            # What tells two columns apart is no unit: `hb (mRNA)` and `hb (protein)`.
            name = quantity.gene if spellings[quantity] == 1 else columns.headings[column]
            genes[name].append(Series({"value": column}, {"name": name}))
    return genes


def _add_uncertainty(
    columns: Columns, genes: dict[str, list[Series]], column: int, quantity: Quantity
) -> None:
    """Give a column of sd or weights to its gene, or to every gene if it names none."""
    heading = columns.headings[column]
    gene, measure, _ = quantity
    owners = [gene]
    if gene not in genes:
        owners = [name for name in genes if gene.casefold() in ("", name.casefold())]
    require(
        owners,
        f"column {heading!r} gives the {measure} of {gene!r}, which has no column of its own",
    )
    for name in owners:
        for one in genes[name]:
            require(measure not in one.columns, f"two columns give the {measure} of {name}")
            one.columns[measure] = column
    if not gene:
        note = f"column {heading!r} is taken for the {measure} of every value in its row."
        columns.notes.append(note)
