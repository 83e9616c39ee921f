"""The keys of a description and what each may hold."""

from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any, NamedTuple

from genecircuit.errors import InputError, check_known, match_name, require, unknown


class ValueType(NamedTuple):
    """What a key may hold."""

    name: str  # for messages
    types: Any
    admits_bool: bool = False  # Python takes true for a number, and a description must not

    def admits(self, value: Any) -> bool:
        return isinstance(value, self.types) and (self.admits_bool or not isinstance(value, bool))


NUMBER = ValueType("a number", Real)
WHOLE = ValueType("a whole number", Integral)
TEXT = ValueType("text", str)
LIST = ValueType("a list", list | tuple)
SECTION = ValueType("a section", Mapping)
TABLE = ValueType("a table", object)
SWITCH = ValueType("true or false", bool, admits_bool=True)

TABLES = {
    "observations": TABLE,
    "sd": TABLE,
    "weights": TABLE,
    "initial": TABLE,
    "bicoid": TABLE,
    "external": TABLE,
    "history": TABLE,
}
_FACTORS = ValueType("a list of genes, or genes with their factors", list | tuple | Mapping)
# What is said of one experiment, or at the top of all.
CONDITIONS = {
    "knockout": ValueType('a list, or "each"', list | tuple | str),
    "knockdown": _FACTORS,
    "overexpression": _FACTORS,
    "perturbation": ValueType("true, or a section", bool | Mapping, admits_bool=True),
    "stimulus": SECTION,
    "steady": SWITCH,
    "log": ValueType('2, 10 or "e"', int | float | str),
    "estimate": SECTION,
}
ASSAY = {"samples": TABLE, "assay": TEXT, "reference": LIST, "top": WHOLE, "baseline": TEXT}
TOP = {
    "format_version": WHOLE,
    "genes": LIST,
    "unobserved": LIST,
    "inputs": LIST,
    **TABLES,
    **CONDITIONS,
    "experiments": SECTION,
    "genotypes": SECTION,
    "pooling": SECTION,
    "embryo": SECTION,
    "tissue": SECTION,
    "model": SECTION,
    "definitions": SECTION,
    "synthesis": SECTION,
    "reactions": SECTION,
    "limits": SECTION,
    "fixed": SECTION,
    "start": SECTION,
    "answer": SECTION,
    "truth": SECTION,
    "flaws": LIST,
    "flysa": SECTION,
    "delays": SWITCH,
    "complete": SWITCH,
    "inhibits": SECTION,
    "activates": SECTION,
    "relative_to": TEXT,
    "regulators": LIST,
    "prior": TABLE,
    "defaults": SECTION,
    **ASSAY,
}
EXPERIMENT = {**CONDITIONS, "inactive": LIST, "letters": TEXT, **TABLES}
WINDOW = {"on": NUMBER, "off": NUMBER}
FACTOR = {"factor": ValueType('a number or "unknown"', Real | str), **WINDOW}
PERTURBATION = {"genes": LIST, **WINDOW}
STIMULUS = {"level": NUMBER, **WINDOW}
_READOUT = ValueType(
    '"gene", "experiment", "embryo" or a list of them', str | list | tuple | Mapping
)
ESTIMATE = {
    "start": ValueType("true, false or a list of genes", bool | list | tuple, admits_bool=True),
    "scale": _READOUT,
    "background": _READOUT,
}
# By key of [defaults], what it may be. The first holds if nothing is said.
DEFAULTS: dict[str, tuple[Any, ...]] = {
    "doubts": ("refuse", "note"),
    "weights": ("level", "none"),
    "pooling": (True, False),
    "background": (False, True),
    "register": (True, False),
    "missing_inputs": ("hold", "zero"),
    "half_life": ("sampling", "duration"),
    "labels": ("natural", "plain"),
    "tissues": (True, False),
}
TISSUE = {"neighbours": TABLE, "cells": TABLE}
POOLING = {
    "nuclei": WHOLE,
    "grid": LIST,
    "range": LIST,
    "time_bins": WHOLE,
    "background": SWITCH,
    "register": ValueType("true, false or a gene", bool | str, admits_bool=True),
}
EMBRYO = {
    "nuclei": WHOLE,
    "divisions": WHOLE,
    "first_lineage": WHOLE,
    "mitoses": LIST,
    "earlier_mitoses": LIST,
    "gastrulation": NUMBER,
    "positions": SECTION,
}
POSITIONS = {"origin": NUMBER, "spacing": NUMBER, "unit": TEXT}
MITOSIS = {"end": NUMBER, "length": NUMBER}
GRADIENT = {"amplitude": NUMBER, "length": NUMBER}
TERMS = {
    "proteins": SWITCH,
    "saturation": SWITCH,
    "measured": TEXT,
    "drivers": LIST,
    "driver_steps": WHOLE,
    "errors": TEXT,
    "detection_limit": ValueType("a number, or genes with their numbers", Real | Mapping),
}
MODEL = {
    "diffusion": TEXT,
    "sigmoid": TEXT,
    "solver": TEXT,
    "step": NUMBER,
    "penalty": NUMBER,
    "penalty_maxima": LIST,
    **TERMS,
}


def checked(
    section: Any, allowed: Mapping[str, ValueType], *, complete: bool = False
) -> dict[str, Any]:
    """Return the section with its keys in lower case, and refuse an unknown key or a wrong type.

    If it must be `complete`, it needs every key that is allowed.
    """
    if not isinstance(section, Mapping):
        raise InputError(f"expected a section with {', '.join(allowed)}, not {section!r}")
    result = {}
    for given, value in section.items():
        key = given.lower()
        if key not in allowed:
            if key in TOP and key not in EXPERIMENT:
                raise InputError(
                    f"{key} belongs at the top of the file, before the first [section]"
                )
            raise unknown("key", given, allowed)
        require(key not in result, f"{key} is given twice")
        if value is None:
            continue
        if not allowed[key].admits(value):
            raise InputError(f"{key} must be {allowed[key].name}, not {value!r}")
        result[key] = value
    if complete:
        require(result.keys() == allowed.keys(), f"it needs {' and '.join(allowed)}")
    return result


def default(description: Mapping[str, Any], key: str) -> Any:
    """Return what holds under a key of [defaults]."""
    section = description.get("defaults", {})
    choices = DEFAULTS[key]
    check_known("key of [defaults]", section, DEFAULTS)
    value = section.get(key, choices[0])
    require(value in choices, f"[defaults] {key} must be one of {list(choices)}, not {value!r}")
    return value


def sections_of(description: Mapping[str, Any]) -> list[Any]:
    """Return the description's top, and the sections of its experiments."""
    groups = (description.get(key, {}).values() for key in ("genotypes", "experiments"))
    return [description, *(s for group in groups for s in group if isinstance(s, Mapping))]


def stores_a_circuit(description: Mapping[str, Any]) -> bool:
    """Say whether the description has parameters, whose score must not change."""
    return bool(description.keys() & {"answer", "truth", "start"})


def gene_index(word: Any, genes: Sequence[str]) -> int:
    """Return the index of the gene that a word names, and refuse any other word."""
    if gene := match_name(str(word), genes):
        return genes.index(gene)
    raise unknown("gene", word, genes)
