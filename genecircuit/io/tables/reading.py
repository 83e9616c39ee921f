"""What is known before a table is read."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from os import PathLike
from typing import Any

from genecircuit.errors import check_known, require
from genecircuit.io.tables.times import CLOCKS

# The options that a description may give with a table, and their types.
_OPTIONS: dict[str, Any] = {
    "file": object,
    "sheet": str,
    "encoding": str,
    "decimal": str,
    "missing": list,
    "columns": dict,
    "times": str | list,
    "replicates": bool,
    "clock": str,
    "block": str | int,
    "blank": list,
    "samples": object,
    "od": object,
}


@dataclass(frozen=True, kw_only=True)
class Reading:
    version: int  # of the description; version 1 knows fewer headings, and no labels
    notes: list[str]
    names: Collection[str] = ()  # the genes and inputs that the description lists
    wanted: Collection[str] | None = None  # those to take from this table, if they are listed
    has_steps: bool = False  # whether a time may stand twice, as in a table of inputs
    is_observed: bool = False  # whether it holds observations
    is_tissue: bool = False  # whether its cells are known to be of a sheet or a volume
    pair_headings: tuple[str, ...] = ()  # of a table of pairs, which may hold no number at all
    is_steady: bool = False  # whether it may lack times
    has_weights: bool = False  # whether the description gives them
    is_logged: bool = False  # whether it says that the values are logarithms
    may_correct: bool = False  # whether an assay may be recognised, though that changes a cost
    assay: str | None = None
    reference: Collection[str] = ()  # genes
    top: int | None = None
    samples: Any = None  # the user's sample sheet; once it is loaded, a frame of text
    sheets: list[Any] = field(default_factory=list)  # those that were used, for `init` to show

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    missing: Sequence[Any] | None = None  # words and numbers that stand for no value
    columns: Mapping[str, str] = field(default_factory=dict)  # roles, by heading
    times: str | Sequence[float] | None = None  # of the rows, if no column has them
    replicates: bool = False  # whether rows of the same point are, whatever their order
    clock: str | None = None  # what 1:30 means
    block: str | int | None = None  # of a plate reader's
    blank: Sequence[str] | None = None  # the wells or genes that are

    def with_options(self, options: Mapping[str, Any]) -> "Reading":
        check_known("key", options, _OPTIONS)
        for key, value in options.items():
            require(isinstance(value, _OPTIONS[key]), f"{key} cannot be {value!r}")
        check_known("clock", [options.get("clock", "h:mm")], CLOCKS)
        own = {field.name for field in fields(self)} - {"samples"}
        return replace(self, **{key: options[key] for key in options.keys() & own})


def is_path(table: Any) -> bool:
    return isinstance(table, str | PathLike)
