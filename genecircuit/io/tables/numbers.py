"""Numbers in any locale. A table has one decimal mark, and it is never guessed without evidence."""

import math
import re
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

from genecircuit.errors import InputError, require
from genecircuit.io.text import NUMBER

MISSING = {
    "",
    "na",
    "n/a",
    "n.a.",
    "nan",
    "null",
    "none",
    "nd",
    "n.d.",
    "#n/a",
    "-",
    "--",
    "–",
    "—",
    ".",
    "?",
    "<na>",
}
_OTHER = {".": ",", ",": "."}


def _grouped(text: str, decimal: str) -> bool:
    """Whether it is a number with its thousands set apart."""
    return bool(
        re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}([{_OTHER[decimal]} '’]\d{{3}})+([{decimal}]\d*)?", text)
    )


def _read(text: str, decimal: str) -> float | None:
    if _grouped(text, decimal):
        text = re.sub(f"[{_OTHER[decimal]} '’]", "", text)
    if _OTHER[decimal] in text or not NUMBER.fullmatch(text := text.replace(",", ".")):
        return None
    return float(text)


class NumberReader:
    """`cells` are all the table's numeric cells with their lines, from which the mark is found."""

    def __init__(
        self,
        cells: Iterable[tuple[int, Any]],
        delimiter: str,
        decimal: str | None,
        missing: Sequence[Any] | None,
    ) -> None:
        require(decimal in (None, ".", ","), f'decimal must be "." or ",", not {decimal!r}')
        words = {str(word).strip().casefold() for word in missing or ()}
        self._missing = MISSING | {word for word in words if not NUMBER.fullmatch(word)}
        self._missing_numbers = [float(word) for word in words if NUMBER.fullmatch(word)]
        self.decimal = decimal or _decimal_mark(cells, delimiter)

    def __call__(self, cell: Any, *, measured: bool = False) -> float:
        """NaN for a missing value. Numbers that stand for one apply to measured values only."""
        if isinstance(cell, Real) and not isinstance(cell, bool):
            number: float | None = float(cell)
        elif str(cell).casefold() in self._missing:
            return math.nan
        else:
            number = (
                _read(cell.removeprefix("'").replace("–", "-"), self.decimal)
                if isinstance(cell, str)
                else None
            )
        if number is None or math.isinf(number):
            raise InputError(f"{str(cell)!r} is not a number")
        return math.nan if measured and number in self._missing_numbers else number


def _decimal_mark(cells: Iterable[tuple[int, Any]], delimiter: str) -> str:
    sure: dict[str, tuple[int, str]] = {}
    unsure: dict[str, tuple[int, str]] = {}
    for line, cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell):
            marks = [mark for mark in ".," if _read(cell, mark) is not None]
            if len(marks) == 1:
                sure.setdefault(marks[0], (line, cell))
            elif marks:
                unsure.setdefault("," if "," in cell else ".", (line, cell))
    if len(sure) == 2:
        (line, point), (other_line, comma) = sure["."], sure[","]
        raise InputError(
            f"line {line} has a decimal point ({point}) and line {other_line} a decimal comma "
            f"({comma}); use one"
        )
    mark = next(iter(sure), "," if delimiter == ";" else ".")  # semicolons come with decimal commas
    # With commas between cells, one inside a quoted number of a table of points sets off thousands.
    if _OTHER[mark] in unsure and not (sure and mark == "." and delimiter == ","):
        line, cell = unsure[_OTHER[mark]]
        raise InputError(
            f"line {line}: {cell} may have decimals or thousands; "
            'say which mark is decimal with decimal = "," or "."'
        )
    return mark
