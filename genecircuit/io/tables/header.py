"""Which of a file's first lines is the table's header."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from genecircuit.errors import InputError, listing, require
from genecircuit.io.tables.headings import (
    PLACES,
    bare,
    find_roles,
    is_identifier,
    is_instrument,
    role_of,
)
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
    rows: Sequence[Line] = ()  # its other rows, and the titles above it


def find_header(lines: Sequence[Line], reading: Reading) -> Header | None:
    if reading.pair_headings:
        return _of_pairs(lines, reading.pair_headings)
    if reading.version > 1 and (header := _with_keyed_rows(lines, reading)):
        return header
    index = _by_samples(lines, reading)
    index = _by_headings(lines, reading) if index is None else index
    is_sure = index is not None
    if index is None:
        index = _by_numbers(lines)
    if index is None:
        return None
    header = Header(lines[index].cells, index + 1, is_sure, None, lines[:index])
    following = lines[index + 1] if index + 1 < len(lines) else Line(0, [])
    if _is_units(following, lines[index], reading):
        return header._replace(body=index + 2, units=following)
    if reading.version > 1 and _lacks_corner(header, lines[index + 1 :]):
        return header._replace(cells=["", *header.cells])
    return header


def _of_pairs(lines: Sequence[Line], headings: Sequence[str]) -> Header | None:
    """The first line with one of the headings, or else with two words."""
    worded = [
        n for n, line in enumerate(lines) if sum(line.filled) > 1 and not has_number(line.cells)
    ]
    known = [n for n in worded if any(bare(str(cell)) in headings for cell in lines[n].cells)]
    for index in known or worded:
        return Header(lines[index].cells, index + 1, True, None, lines[:index])
    return None


def _lacks_corner(header: Header, body: Sequence[Line]) -> bool:
    """R writes no heading over the row names, which are words or else count from 1."""
    body = [line for line in body[:20] if any(line.filled)]
    if not body or any(len(line.cells) != len(header.cells) + 1 for line in body):
        return False
    firsts = [str(line.cells[0]) for line in body]
    is_counted = firsts == [str(number + 1) for number in range(len(body))]
    return body[0].cells[-1] != "" and (is_counted or not has_number(firsts[:1]))


def _by_samples(lines: Sequence[Line], reading: Reading) -> int | None:
    """The line that names the samples of the user's sheet."""
    if reading.samples is None:
        return None
    known = {cell for cell in reading.samples.to_numpy().ravel() if not NUMBER.fullmatch(cell)}
    for index, line in enumerate(lines[:100]):
        named = known.intersection(map(str, line.cells))
        if len(named) > max(1, sum(line.filled) / 2) and not has_number(line.cells):
            return index
    return None


def _with_keyed_rows(lines: Sequence[Line], reading: Reading) -> Header | None:
    """Of a matrix whose corner says what each row of the header holds, such as the time."""
    block: list[int] = []
    for index, line in enumerate(lines[:100]):
        corner = str(line.cells[0]) if line.cells else ""
        role = role_of(corner, 2) if corner not in reading.names and len(corner) > 1 else None
        is_label = role or not corner or is_instrument(corner) or is_identifier(corner)
        if sum(line.filled) > 2 and is_label:
            block.append(index)
        elif block and corner and not has_number([corner]) and has_number(line.cells[1:]):
            break
        else:
            block = []
    else:
        return None
    timed = [
        lines[i]
        for i in block
        if role_of(str(lines[i].cells[0]), 2) == "time" or not lines[i].cells[0]
    ]
    timed = [own for own in timed if all(parse_time(str(c)) for c in own.cells[1:] if c != "")]
    if len(block) < 2 or not timed or sum(timed[0].filled[1:]) < 2 or parse_time(corner):
        return None
    if not timed[0].cells[0] and lines[block[-1]] is not timed[0]:
        return None  # it is a label above the header, like any other
    named = [lines[i] for i in block if role_of(str(lines[i].cells[0]), 2) == "name"]
    main = (named or [own for i in block if (own := lines[i]) is not timed[0]])[-1]
    keyed = timed[0]._replace(cells=[timed[0].cells[0] or "time", *timed[0].cells[1:]])
    is_label = role_of(str(main.cells[0]), 2) in ("replicate", "genotype")
    above = [own for own in lines[: block[-1] + 1] if own is not main or is_label]
    rows = [keyed if own is timed[0] else own for own in above]
    cells = [main.cells[0] if named else "gene", *main.cells[1:]]
    return Header(cells, block[-1] + 1, True, None, rows)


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
        elif may_be_data and found is not None and not _is_preamble(lines, found, reading):
            break
    return found


def _is_preamble(lines: Sequence[Line], index: int, reading: Reading) -> bool:
    """Whether the line is a setting and its value, such as `Time, 9:15 AM`, among others."""
    following = lines[index + 1 : index + 2]
    is_pair = sum(lines[index].filled) == 2 and reading.version > 2
    return (
        is_pair
        and str(lines[index].cells[1])[:1].isdigit()
        and not any(has_number(own.cells[:1]) for own in following)
    )


def _is_header(cells: Sequence[Any], reading: Reading, least_roles: int) -> bool:
    headings = [cell for cell in cells if isinstance(cell, str) and cell]
    filled = len(cells) - cells.count("")
    if least_roles == 1 and 0 < filled == len(headings) and set(headings) <= set(reading.names):
        return True
    roles = find_roles(headings, reading).keys() & {"time", "genotype", "name", *PLACES}
    is_matrix = reading.version > 1 and is_identifier(str(cells[0] if cells else "")) and filled > 2
    return filled >= 2 and len(roles) + (is_matrix and not roles) >= least_roles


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
