"""Which of a file's first lines is the table's header."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from genecircuit.errors import InputError, listing, require
from genecircuit.io.tables.headings import PLACES, find_roles
from genecircuit.io.tables.reading import Reading
from genecircuit.io.tables.times import parse_time, time_unit
from genecircuit.io.text import NUMBER

SEARCHED_LINES = 1000
_UNIT = re.compile(
    r"[(\[].*[)\]]|[fpnuµμm]?M|%.{0,3}|\w+/\w+|(?i:a\.? ?u\.?|r[fl]u|[tc]pm|[fr]pkm|counts|fold|-|)"
)


class Line(NamedTuple):
    number: int
    cells: list[Any]  # text is trimmed, and a blank cell is ""

    @property
    def filled(self) -> list[bool]:
        return [cell != "" for cell in self.cells]


class Header(NamedTuple):
    cells: list[Any]
    body: int  # the index of the line after it
    is_sure: bool  # whether a known heading shows it, and not just the numbers under it
    units: Line | None = None  # a row of them, under it


def find_header(lines: Sequence[Line], reading: Reading) -> Header | None:
    index = _by_headings(lines, reading)
    is_sure = index is not None
    if index is None and reading.version > 1:
        index = _by_numbers(lines)
    if index is None:
        return None
    cells = lines[index].cells
    following = lines[index + 1] if index + 1 < len(lines) else Line(0, [])
    if _is_units(following, lines[index], reading):
        return Header(cells, index + 2, is_sure, units=following)
    lacks_corner = len(following.cells) == len(cells) + 1 and following.cells[-1] != ""
    if lacks_corner and not is_sure and not has_number(following.cells[:1]):  # as R writes it
        cells = ["", *cells]
    return Header(cells, index + 1, is_sure)


def no_header(lines: Sequence[Line]) -> InputError:
    first = next((line for line in lines if any(line.filled)), Line(1, []))
    found = listing(repr(str(cell)[:60]) for cell in first.cells if cell != "")
    return InputError(
        "no header row was found; it must name a column such as time, nucleus, lineage or "
        f"position, and line {first.number} has {found or 'nothing'}"
    )


def has_number(cells: Sequence[Any]) -> bool:
    return any(NUMBER.fullmatch(str(cell).replace(",", ".")) for cell in cells)


def _by_headings(lines: Sequence[Line], reading: Reading) -> int | None:
    """The header is the last line that looks like one before the numbers."""
    found = None
    for index, line in enumerate(lines):
        follows_header = found == index - 1
        if follows_header and _is_units(line, lines[index - 1], reading):
            continue
        is_like_last = index > 0 and lines[index - 1].filled == line.filled
        is_among_numbers = reading.version > 1 and is_like_last
        may_be_data = (found is not None or is_among_numbers) and has_number(line.cells)
        # Among numbers, one heading-like word may just be the name of a gene.
        if _is_header(line.cells, reading, least_roles=2 if may_be_data else 1):
            require(
                not (follows_header and is_like_last),
                f"line {line.number} looks like a second header row; "
                "keep one, with any units in brackets",
            )
            found = index
        elif may_be_data and found is not None:
            break
    return found


def _is_header(cells: Sequence[Any], reading: Reading, least_roles: int) -> bool:
    headings = [cell for cell in cells if isinstance(cell, str) and cell]
    filled = len(cells) - cells.count("")
    if least_roles == 1 and 0 < filled == len(headings) and set(headings) <= set(reading.names):
        return True
    roles = find_roles(headings, reading).keys() & {"time", "genotype", "name", *PLACES}
    return filled >= 2 and len(roles) >= least_roles


def _by_numbers(lines: Sequence[Line]) -> int | None:
    """The words just above the first numbers; or those numbers, if they can be times."""
    filled = [index for index, line in enumerate(lines) if any(line.filled)]
    for above, index in zip([None, *filled], filled, strict=False):
        line = lines[index]
        if not has_number(line.cells):
            continue
        if above is not None and sum(lines[above].filled) >= max(sum(line.filled) - 1, 2):
            return above
        words = [str(cell) for cell in line.cells if cell != ""]
        below = [
            cell for other in lines[index + 1 : index + 2] for cell in other.cells if cell != ""
        ]
        are_times = len(words) >= 2 and all(map(parse_time, words[1:]))
        return index if are_times and below and not has_number(below[:1]) else None
    return None


def _is_units(line: Line, header: Line, reading: Reading) -> bool:
    cells = [str(cell) for cell in line.cells]
    if reading.version == 1 or not any(cells) or has_number(cells):
        return False
    time = find_roles([str(cell) for cell in header.cells], reading).get("time", len(cells))
    if time < len(cells) and time_unit(cells[time]) and len(cells[time]) < 10:
        return not parse_time(cells[time]) and not cells[time].casefold().startswith("time")
    return all(map(_UNIT.fullmatch, cells))
