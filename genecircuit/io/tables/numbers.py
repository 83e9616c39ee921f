"""Numbers in any locale. A table has one decimal mark, which is never guessed without evidence."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any, NamedTuple

from genecircuit.errors import InputError, require
from genecircuit.io.text import NUMBER

_MISSING_WORDS = {"na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "nd", "n.d."}
MISSING = _MISSING_WORDS | {"", "-", "--", "–", "—", ".", "?"}
_OTHER_MARK = {".": ",", ",": "."}


class Cell(NamedTuple):
    line: int
    content: Any


class NumberReader:
    """`cells` are all the table's numeric cells, from which the decimal mark is found."""

    def __init__(
        self, cells: Iterable[Cell], delimiter: str, decimal: str | None, missing: Sequence[Any]
    ) -> None:
        require(decimal in (None, ".", ","), f'decimal must be "." or ",", not {decimal!r}')
        words = {str(word).strip().casefold() for word in missing}
        self._missing = MISSING | {word for word in words if not NUMBER.fullmatch(word)}
        self._missing_numbers = [float(word) for word in words if NUMBER.fullmatch(word)]
        self._decimal = decimal or _decimal_mark(cells, delimiter)

    def __call__(self, cell: Any, *, measured: bool = False) -> float:
        """NaN for a missing value. Numbers that stand for one apply to measured values only."""
        number = None
        if isinstance(cell, Real) and not isinstance(cell, bool):
            with suppress(OverflowError):  # a whole number may have any length
                number = float(cell)
        elif str(cell).casefold() in self._missing:
            return math.nan
        elif isinstance(cell, str):
            number = _parse(cell.removeprefix("'").replace("–", "-"), self._decimal)
        if number is None or math.isinf(number):
            raise InputError(f"{str(cell)!r} is not a number")
        return math.nan if measured and number in self._missing_numbers else number


def _parse(text: str, decimal: str) -> float | None:
    thousands = f"[{_OTHER_MARK[decimal]} '’]"
    if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}({thousands}\d{{3}})+([{decimal}]\d*)?", text):
        text = re.sub(thousands, "", text)
    if _OTHER_MARK[decimal] in text:
        return None
    text = text.replace(",", ".")
    return float(text) if NUMBER.fullmatch(text) else None


def _decimal_mark(cells: Iterable[Cell], delimiter: str) -> str:
    # By mark, the first cell in which it must be decimal, and the first in which it may be.
    sure: dict[str, Cell] = {}
    unsure: dict[str, Cell] = {}
    for cell in cells:
        text = cell.content
        if isinstance(text, str) and ("," in text or "." in text):
            marks = [mark for mark in ".," if _parse(text, mark) is not None]
            if len(marks) == 1:
                sure.setdefault(marks[0], cell)
            elif marks:
                unsure.setdefault("," if "," in text else ".", cell)
    if len(sure) == 2:
        point, comma = sure["."], sure[","]
        raise InputError(
            f"line {point.line} has a decimal point ({point.content}) "
            f"and line {comma.line} a decimal comma ({comma.content}); use one"
        )
    if "." in sure and delimiter == ",":
        return "."  # so a comma inside a quoted number sets off thousands
    usual = "," if delimiter == ";" else "."
    mark = next(iter(sure), usual)
    if doubtful := unsure.get(_OTHER_MARK[mark]):
        raise InputError(
            f"line {doubtful.line}: {doubtful.content} may have decimals or thousands; "
            'say which mark is decimal with decimal = "," or "."'
        )
    return mark
