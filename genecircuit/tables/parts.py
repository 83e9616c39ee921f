"""A table may come in several parts, which are files or sheets."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from genecircuit.arrays import Floats
from genecircuit.errors import listing, require
from genecircuit.tables.context import Context
from genecircuit.tables.measurements import Measurements
from genecircuit.tables.recipe import Recipe
from genecircuit.tables.records import Records, joined, repeated, stacked


class Depths(NamedTuple):
    """What normalising has found for some parts of counts."""

    factors: Floats  # by sample; NaN for one that has failed
    dispersion: float
    shown_in: str  # the table from which a note takes its example


@dataclass(eq=False)
class Part:
    recipe: Recipe
    table: Measurements
    context: Context  # with notes that are this part's alone
    is_detected: bool  # whether its recipe was incomplete, so that detection may add to it
    depths: Depths | None = None
    densities: "Part | None" = None
    companions: list["Part"] = field(default_factory=list)

    @property
    def title(self) -> str:
        has_sheet = self.recipe.sheet and self.recipe.experiment
        return f"{self.table.title}, sheet {self.recipe.sheet}" if has_sheet else self.table.title

    @property
    def assay(self) -> str | None:
        return self.context.assay or self.recipe.assay

    @property
    def log(self) -> str | None:
        return self.context.log or self.recipe.log

    def state(self, **options: object) -> None:
        """Add to the recipe."""
        self.recipe = replace(self.recipe, **options)  # type: ignore[arg-type]


def labelled(table: Records, recipe: Recipe) -> Records:
    """Add the experiment or the replicate that a recipe states for its whole table."""
    if recipe.experiment:
        field = "series" if "genotype" in table.roles else "genotype"
        table = _labelled(table, field, recipe.experiment)
        table.roles |= {"genotype"}
    return _labelled(table, "sample", recipe.replicate) if recipe.replicate else table


def _labelled(table: Records, field: str, name: str) -> Records:
    words = joined(repeated(name, len(table.rows)), table.rows[field])
    return replace(table, rows=table.rows.assign(**{field: words}))


def as_one(tables: Sequence[Records]) -> Records:
    """Put the records of several parts one under the other."""
    if len(tables) == 1:
        return tables[0]
    titles = listing(table.title for table in tables)
    places = {table.place for table in tables}
    frames = [table.rows for table in tables]
    if places == {"lineage", "position"}:  # pooling brings them together
        frames = [table.rows.assign(is_lineage=table.place == "lineage") for table in tables]
        places = {"lineage"}
    for what, kinds in (
        ("how they give nuclei", places),
        ("having times", {"time" in table.roles for table in tables}),
        ("naming experiments", {"genotype" in table.roles for table in tables}),
        (
            "the unit of time; --time-unit converts them",
            {table.time_unit for table in tables if table.time_unit},
        ),
    ):
        require(len(kinds) <= 1, f"the tables {titles} differ in {what}")
    return Records(
        sources=tuple(dict.fromkeys(source for table in tables for source in table.sources)),
        rows=stacked(frames),
        roles=frozenset().union(*(table.roles for table in tables)),
        names=list(dict.fromkeys(name for table in tables for name in table.names)),
        headings=tables[0].headings,
        time_unit=next((table.time_unit for table in tables if table.time_unit), None),
        has_replicates=any(table.has_replicates for table in tables),
    )


def check_units(parts: Sequence[Part]) -> None:
    """Units are not converted, so each gene has to keep to one."""
    first: dict[str, str] = {}
    for part in (part for part in parts if part.assay != "ct"):
        for gene, unit, place in _units(part.table):
            if first.setdefault(gene, unit).casefold() != unit.casefold():
                part.context.doubt(
                    f"{part.table.source}: {place}: the unit {unit} follows {first[gene]}",
                    "they are the same, and have to be spelt alike",
                    "the values have to be converted to one unit",
                )


def _units(table: Measurements) -> Iterator[tuple[str, str, str]]:
    """Yield each gene with each of its units, and the first place of that."""
    for labels in (labels for labels in (table.rows, table.columns) if "unit" in labels):
        for row in labels[labels.unit != ""].drop_duplicates(["name", "unit"]).itertuples():
            place = f"line {row.line}" if "line" in labels else f"column {row.heading!r}"
            yield row.name, re.sub("[µμ]", "u", row.unit).replace(".", ""), place


def gather_notes(parts: Sequence[Part], notes: list[str]) -> None:
    """Pass on the parts' notes. What holds for several is said once."""
    titles: dict[str, dict[str, None]] = {}
    companions = [other for part in parts for other in part.companions]
    for part in (*parts, *companions):
        for note in part.context.notes:
            titles.setdefault(note, {})[part.title] = None
    notes.extend(f"{listing(names, 3)}: {note}" for note, names in titles.items())
