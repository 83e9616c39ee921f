"""The grammar of a fly_sa file: sections, labelled entries, and rows of numbers."""

import re
from dataclasses import dataclass, field

import numpy as np

from genecircuit.errors import InputError, require
from genecircuit.io.text import NUMBER
from genecircuit.model import Table

NONE = ("N/A", "NA")
# Our own section, for what the format has no place for. fly_sa skips it.
EXTRAS = "genecircuit"
EXTRAS_VERSION = 1


@dataclass
class Entry:
    """A label and the words under it."""

    line: int
    label: str
    words: list[str] = field(default_factory=list)

    @property
    def absent(self) -> bool:
        return len(self.words) <= 1 and all(word.upper() in NONE for word in self.words)

    def fail(self, cause: str) -> InputError:
        return InputError(f"line {self.line}, {self.label} {cause}")

    def numbers(self, count: int | None = None) -> list[float]:
        words = [] if self.absent else self.words
        for word in words:
            if not NUMBER.fullmatch(word) or not np.isfinite(float(word)):
                raise self.fail(f"{word!r} is not a number")
        if count is not None and len(words) != count:
            raise self.fail(f"expected {count} numbers, found {len(words)}")
        return [float(word) for word in words]

    def whole(self) -> int:
        (number,) = self.numbers(1)
        if number != int(number) or number < 0:
            raise self.fail(f"{number:g} is not a count")
        return int(number)


@dataclass
class Section:
    name: str
    lines: list[tuple[int, str]] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "\n".join(text for _, text in self.lines)

    def rows(self) -> list[tuple[int, list[str]]]:
        """The lines that are neither blank nor comments, as words."""
        return [(n, words) for n, text in self.lines if (words := text.split("#")[0].split())]

    def entries(self, least: int) -> list[Entry]:
        """Labels vary between forks and their order does not, so entries go by position."""
        entries: list[Entry] = []
        for line, words in self.rows():
            text = " ".join(words)
            label, colon, rest = text.rpartition(":")
            if colon and "correspond" in label.lower():
                continue  # the sentence that heads $tweak
            if colon:
                entries.append(Entry(line, label + colon, rest.split()))
            elif re.fullmatch(r"[A-Za-z]+(_[A-Za-z()]+)+", text):
                entries.append(Entry(line, text + ":"))
            elif entries:
                entries[-1].words += words
        require(
            len(entries) >= least,
            f"${self.name} has {len(entries)} labelled entries, and needs {least}",
        )
        return entries

    def caption(self, columns: int) -> list[str] | None:
        """The column names, if a caption row gives them."""
        for _, words in self.rows():
            if NUMBER.fullmatch(words[0]):
                break
            if len(words) == columns + 2 and words[0].lower().startswith("lin"):
                return words[2:]
        return None

    def table(self, columns: int, *, timed: bool = True) -> Table:
        """Rows of `lineage [time] value…`, where −1 is missing."""
        width, rows, places = 1 + timed + columns, [], []
        for line, words in self.rows():
            numeric = [bool(NUMBER.fullmatch(word)) for word in words]
            if (
                not numeric[0]
                and sum(numeric) <= (1 if width > 2 or words[-1].endswith(":") else 0)
                and not words[0][0].isdigit()
            ):
                continue  # a caption
            place = f"line {line} in ${self.name}"
            require(len(words) == width, f"{place}: expected {width} numbers, found {len(words)}")
            for column, word in enumerate(words):
                missing = column > timed and word.upper() in (*NONE, "NAN")
                require(numeric[column] or missing, f"{place}: {word!r} is not a number")
            rows.append([float(w) if ok else -1.0 for w, ok in zip(words, numeric, strict=True)])
            require(
                abs(rows[-1][0]) < 1e9 and rows[-1][0].is_integer(),
                f"{place}: {words[0]!r} is not a lineage number",
            )
            places.append(place)
        cells = np.array(rows).reshape(-1, width)
        values = cells[:, 1 + timed :]
        time = cells[:, 1] if timed else np.zeros(len(cells))
        return Table(cells[:, 0], time, np.where(values == -1, np.nan, values), places)


def split_sections(text: str, notes: list[str]) -> dict[str, Section]:
    sections: dict[str, Section] = {}
    current: Section | None = None
    for number, line in enumerate(text.split("\n"), 1):
        bare = line.strip()
        if bare.startswith("$$"):
            require(
                not re.search(r"\$\w", bare), f"line {number}: a section must open on its own line"
            )
            current = None
        elif opening := re.match(r"\$(\S+)", bare):
            current = Section(opening[1])
            if sections.setdefault(current.name, current) is not current:
                notes.append(f"${current.name} is given again on line {number}; the first is used.")
        elif current is not None:
            current.lines.append((number, line.rstrip()))
        elif len(words := bare.split()) > 1 and all(NUMBER.fullmatch(word) for word in words):
            raise InputError(f"line {number}: numbers outside any section")
    if current is not None:
        raise InputError(
            f"the file ends inside ${current.name}: it is cut short, or its last $$ is missing"
        )
    return sections
