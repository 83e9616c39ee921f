"""The keys of a description and what each may hold."""

from collections.abc import Collection, Mapping
from numbers import Integral, Real
from typing import Any, NamedTuple

from genecircuit.errors import InputError, require, unknown

FORMAT_VERSION = 1


class Kind(NamedTuple):
    name: str
    types: Any

    def admits(self, value: Any) -> bool:
        return isinstance(value, self.types) and not isinstance(value, bool)


NUMBER = Kind("a number", Real)
WHOLE = Kind("a whole number", Integral)
TEXT = Kind("text", str)
LIST = Kind("a list", list | tuple)
SECTION = Kind("a section", Mapping)
TABLE = Kind("a table", object)

TABLES = {
    "observations": TABLE,
    "sd": TABLE,
    "weights": TABLE,
    "initial": TABLE,
    "bicoid": TABLE,
    "external": TABLE,
}
TOP = {
    "format_version": WHOLE,
    "genes": LIST,
    "unobserved": LIST,
    "inputs": LIST,
    **TABLES,
    "genotypes": SECTION,
    "embryo": SECTION,
    "model": SECTION,
    "limits": SECTION,
    "fixed": SECTION,
    "start": SECTION,
    "answer": SECTION,
    "truth": SECTION,
    "flysa": SECTION,
}
GENOTYPE = {"knockout": LIST, "inactive": LIST, "letters": TEXT, **TABLES}
EMBRYO = {
    "nuclei": WHOLE,
    "divisions": WHOLE,
    "first_lineage": WHOLE,
    "mitoses": LIST,
    "gastrulation": NUMBER,
}
MITOSIS = {"end": NUMBER, "length": NUMBER}
GRADIENT = {"amplitude": NUMBER, "length": NUMBER}
MODEL = {
    "diffusion": TEXT,
    "sigmoid": TEXT,
    "solver": TEXT,
    "step": NUMBER,
    "penalty": NUMBER,
    "penalty_maxima": LIST,
}


def checked(section: Any, allowed: Mapping[str, Kind], *, complete: bool = False) -> dict[str, Any]:
    """The section, once every key is known and holds the right kind of thing."""
    if not isinstance(section, Mapping):
        raise InputError(f"expected a section with {', '.join(allowed)}, not {section!r}")
    result = {}
    for given, value in section.items():
        key = given.lower()
        if key not in allowed:
            misplaced = key in TOP and key not in GENOTYPE
            advice = f"{key} belongs at the top of the file, before the first [section]"
            raise InputError(advice) if misplaced else unknown("key", given, allowed)
        require(key not in result, f"{key} is given twice")
        if value is None:
            continue
        if not allowed[key].admits(value):
            raise InputError(f"{key} must be {allowed[key].name}, not {value!r}")
        result[key] = value
    if complete:
        require(result.keys() == allowed.keys(), f"it needs {' and '.join(allowed)}")
    return result


def match_name(word: str, names: Collection[str]) -> str | None:
    """The name itself, or the only one that differs from it in case alone."""
    if word in names:
        return word
    alike = [name for name in names if name.casefold() == word.casefold()]
    return alike[0] if len(alike) == 1 else None
