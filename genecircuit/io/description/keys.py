"""The keys of a description and what each may hold."""

from collections.abc import Collection, Mapping
from numbers import Integral, Real
from typing import Any

from genecircuit.errors import InputError, require, unknown

FORMAT_VERSION = 1
TABLES = ("observations", "sd", "weights", "initial", "bicoid", "external")

_KINDS: dict[str, Any] = {
    "a number": Real,
    "a whole number": Integral,
    "text": str,
    "a list": list | tuple,
    "a section": Mapping,
    "a table": object,
}
_DATA = dict.fromkeys(TABLES, "a table")
TOP = {
    "format_version": "a whole number",
    **dict.fromkeys(("genes", "unobserved", "inputs"), "a list"),
    **_DATA,
    **dict.fromkeys(
        ("genotypes", "embryo", "model", "limits", "fixed", "start", "answer", "truth", "flysa"),
        "a section",
    ),
}
GENOTYPE = {"knockout": "a list", "inactive": "a list", "letters": "text", **_DATA}
EMBRYO = {
    **dict.fromkeys(("nuclei", "divisions", "first_lineage"), "a whole number"),
    "mitoses": "a list",
    "gastrulation": "a number",
}
MITOSIS = {"end": "a number", "length": "a number"}
GRADIENT = {"amplitude": "a number", "length": "a number"}
MODEL = {
    **dict.fromkeys(("diffusion", "sigmoid", "solver"), "text"),
    **dict.fromkeys(("step", "penalty"), "a number"),
    "penalty_maxima": "a list",
}


def checked(section: Any, allowed: Mapping[str, str], *, complete: bool = False) -> dict[str, Any]:
    """The section, once every key is known and holds the right kind of thing."""
    require(
        isinstance(section, Mapping),
        f"expected a section with {', '.join(allowed)}, not {section!r}",
    )
    result = {}
    for given, value in section.items():
        key = given.lower()
        if key not in allowed:
            if key in TOP and key not in GENOTYPE:
                raise InputError(
                    f"{key} belongs at the top of the file, before the first [section]"
                )
            raise unknown("key", given, allowed)
        require(key not in result, f"{key} is given twice")
        if value is not None:
            require(
                isinstance(value, _KINDS[allowed[key]]) and not isinstance(value, bool),
                f"{key} must be {allowed[key]}, not {value!r}",
            )
            result[key] = value
    if complete:
        require(result.keys() == allowed.keys(), f"it needs {' and '.join(allowed)}")
    return result


def match_name(word: str, names: Collection[str]) -> str | None:
    """The name itself, or the only one that differs from it in case alone."""
    alike = [name for name in names if name.casefold() == word.casefold()]
    return word if word in names else alike[0] if len(alike) == 1 else None
