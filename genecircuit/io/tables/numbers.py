"""Numbers in any locale. A table has one decimal mark, which is never guessed without evidence."""

import copy
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from genecircuit.arrays import Array, Floats
from genecircuit.errors import InputError, require
from genecircuit.io.tables.grid import Grid
from genecircuit.io.tables.reading import Reading
from genecircuit.io.text import NUMBER

_MISSING_WORDS = {"na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "nd", "n.d."}
MISSING = _MISSING_WORDS | {"", "-", "--", "–", "—", ".", "?"}
BELOW = -1e308  # stands for a value below a limit of detection that is not stated
_BELOW_WORDS = re.compile(
    r"undet(ermined|ected|\.)?|no ?c[tq]|no amp|bdl|bql|< ?l?lo[dq]|not detected"
)
_OVER_WORDS = {"ovrflw", "over", "overflow", "#sat", "invalid"}
_OTHER_MARK = {".": ",", ",": "."}


class _Cell(NamedTuple):
    line: int
    text: str


class NumberReader:
    """`columns` are all that hold numbers, from which the decimal mark is found."""

    def __init__(self, grid: Grid, columns: Iterable[int], reading: Reading) -> None:
        decimal = reading.decimal
        require(decimal in (None, ".", ","), f'decimal must be "." or ",", not {decimal!r}')
        words = {str(word).strip().casefold() for word in reading.missing or ()}
        self._grid = grid
        self._missing = MISSING | {word for word in words if not NUMBER.fullmatch(word)}
        self._missing_numbers = [float(word) for word in words if NUMBER.fullmatch(word)]
        self._reading, self._said = reading, set[str]()
        self._decimal = decimal or _decimal_mark(grid, list(columns))

    def on(self, grid: Grid) -> "NumberReader":
        """For a part of the same table."""
        reader = copy.copy(self)
        reader._grid = grid
        return reader

    def measured(self, column: int) -> Floats:
        """Only here may a number stand for a missing value, or a value lie beyond a limit."""
        text = self._grid.cells[:, column]
        odd = set(
            text[~(self._grid.is_typed[:, column] | _looks_plain(text, self._decimal))].tolist()
        )
        limits = {word: self._beyond(word) for word in odd if word.casefold() not in self._missing}
        numbers = self(column, {word: own for word, own in limits.items() if own is not None})
        return np.where(np.isin(numbers, self._missing_numbers), np.nan, numbers)

    def _beyond(self, word: str) -> float | None:
        """What stands for `<0.5`, `Undetermined` and the like."""
        limit = _parse(word[1:].lstrip("= "), self._decimal) if word[:1] in "<≤" else None
        if limit is not None:
            number, meaning = limit / 2, "is below the limit of detection, and counts as half of it"
        elif _BELOW_WORDS.fullmatch(word.casefold()) or re.fullmatch("> ?(3[5-9]|4[0-9]|50)", word):
            number = BELOW
            meaning = "is below the limit of detection, and counts as half the lowest value"
        elif word.casefold() in _OVER_WORDS:
            number, meaning = math.nan, "is beyond the instrument's range, and counts as missing"
        else:
            return None
        if meaning not in self._said:
            self._said.add(meaning)
            self._reading.notes.append(f"{word!r} {meaning}; --missing leaves such values out.")
        return number

    def __call__(self, column: int, known: Mapping[str, float] | None = None) -> Floats:
        """NaN for a missing value. `known` has words that stand for numbers."""
        text, is_typed = self._grid.cells[:, column], self._grid.is_typed[:, column]
        numbers = np.full(len(text), np.nan)
        is_plain = is_typed | _looks_plain(text, self._decimal)
        try:
            plain = text if is_plain.all() else text[is_plain]
            if self._decimal == ",":
                plain = np.strings.replace(plain, ",", ".")
            with np.errstate(over="ignore"):
                numbers[is_plain] = plain.astype(float)
        except ValueError:  # such as 1.2.3
            is_plain = is_typed
            numbers[is_typed] = text[is_typed].astype(float)
        which, words = pd.factorize(text[~is_plain].astype(object))
        known = known or {}
        numbers[~is_plain] = np.array([known.get(word, self._one(word)) for word in words])[which]
        if np.isinf(numbers).any():
            row = int(np.isinf(numbers).argmax())
            raise InputError(f"{self._grid.place(row, column)}: {text[row]!r} is not a number")
        return numbers

    def _one(self, text: str) -> float:
        """Infinite if it is no number."""
        if text.casefold() in self._missing:
            return math.nan
        number = _parse(text.removeprefix("'").replace("–", "-"), self._decimal)
        return math.inf if number is None else number


def is_beyond_a_limit(word: str) -> bool:
    return bool(_BELOW_WORDS.fullmatch(word.casefold())) or word.casefold() in _OVER_WORDS


def rough_numbers(cells: Array, delimiter: str, reading: Reading) -> Floats:
    """Many cells at once, with NaN for any that is no plain number."""
    flat = cells.ravel()
    commas = flat[np.strings.find(flat, ",") >= 0]
    if len(commas):
        are_thousands = (np.strings.str_len(commas) - np.strings.rfind(commas, ",") == 4).all()
        is_decimal = reading.decimal == "," or not (
            reading.decimal or (are_thousands and delimiter != ";")
        )
        flat = np.strings.replace(flat, ",", "." if is_decimal else "")
    try:
        numbers = flat.astype(float)
    except ValueError:
        numbers = pd.to_numeric(flat.astype(object), errors="coerce").astype(float)
    marks = [
        float(word) for word in map(str, reading.missing or ()) if NUMBER.fullmatch(word.strip())
    ]
    is_number = (np.abs(numbers) <= 1e100) & ~np.isin(numbers, marks)
    return np.where(is_number, numbers, np.nan).reshape(cells.shape)


def _looks_plain(text: Array, decimal: str) -> Array:
    """Whether each begins as a number does, and has nothing that Python would misread."""
    looks = ((text >= "0") & (text < ":")) | ((text >= "-0") & (text < "-:"))
    for sign in "_." if decimal == "," else "_":
        looks &= np.strings.find(text, sign) < 0
    return np.asarray(looks)


def _parse(text: str, decimal: str) -> float | None:
    thousands = f"[{_OTHER_MARK[decimal]} '’]"
    if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}({thousands}\d{{3}})+([{decimal}]\d*)?", text):
        text = re.sub(thousands, "", text)
    if _OTHER_MARK[decimal] in text:
        return None
    text = text.replace(",", ".")
    return float(text) if NUMBER.fullmatch(text) else None


def _decimal_mark(grid: Grid, columns: list[int]) -> str:
    # By mark, the first cell in which it must be decimal, and the first in which it may be.
    sure: dict[str, _Cell] = {}
    unsure: dict[str, _Cell] = {}
    for mark in ".,":
        for cell in _evidence(grid, columns, mark):
            marks = [other for other in ".," if _parse(cell.text, other) is not None]
            if marks == [mark]:
                sure[mark] = cell
                break
            if len(marks) == 2:
                unsure.setdefault(mark, cell)
    if len(sure) == 2:
        point, comma = sure["."], sure[","]
        raise InputError(
            f"line {point.line} has a decimal point ({point.text}) "
            f"and line {comma.line} a decimal comma ({comma.text}); use one"
        )
    if "." in sure and grid.delimiter == ",":
        return "."  # so a comma inside a quoted number sets off thousands
    usual = "," if grid.delimiter == ";" else "."
    mark = next(iter(sure), usual)
    if doubtful := unsure.get(_OTHER_MARK[mark]):
        raise InputError(
            f"line {doubtful.line}: {doubtful.text} may have decimals or thousands; "
            'say which mark is decimal with decimal = "," or "."'
        )
    return mark


def _evidence(grid: Grid, columns: list[int], mark: str) -> Iterator[_Cell]:
    """The cells that have the mark. Of those like 12.345, which settle nothing, one will do."""
    for column in columns:
        text = grid.cells[:, column]
        rows = np.flatnonzero((np.strings.find(text, mark) >= 0) & ~grid.is_typed[:, column])
        for row in rows[:1]:
            yield _Cell(grid.lines[row], text[row])
        digits = text[rows]
        before = np.strings.find(digits, mark)
        is_like_thousands = (
            (before > 0) & (before <= 3) & (np.strings.str_len(digits) == before + 4)
        )
        for row in rows[~is_like_thousands | (digits < "1")]:
            yield _Cell(grid.lines[row], text[row])
