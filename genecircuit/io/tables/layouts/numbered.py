"""A column of gene names, and a column for each time; or for each position, if one gives the time.

gene  0     5     10
hb    71.0  80.2  85.9
"""

from genecircuit.errors import require
from genecircuit.io.tables.headings import PLACES
from genecircuit.io.tables.layouts.columns import Columns, Series
from genecircuit.io.text import NUMBER


def fits(columns: Columns) -> bool:
    return "name" in columns.labels and not columns.measures and bool(_numbers(columns))


def series(columns: Columns) -> list[Series]:
    role = "position" if "time" in columns.labels else "time"
    has_place = columns.labels.keys() & PLACES
    require(role == "time" or not has_place, "there is no column of values")
    columns.notes.append(f"the numbered columns are taken for {role}s.")
    numbers = _numbers(columns)
    columns.ignore([column for column in columns.others if column not in numbers])
    return [Series({"value": column}, {role: number}) for column, number in numbers.items()]


def _numbers(columns: Columns) -> dict[int, float]:
    """By column, the headings that are numbers."""
    headings = {column: columns.headings[column].replace(",", ".") for column in columns.others}
    return {column: float(text) for column, text in headings.items() if NUMBER.fullmatch(text)}
