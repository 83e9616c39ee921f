"""Which format version a description has. docs/reference/files.md lists how they differ."""

from collections.abc import Iterator, Mapping
from typing import Any

from genecircuit.errors import check_format_version, require
from genecircuit.io.description import keys

FORMAT_VERSION = 4
_OF_LINKS = "complete", "regulators", "prior"
_KEYS_OF_3 = *_OF_LINKS, "positions", "tissue", "grid", *keys.ASSAY, *keys.TERMS
_NEW_KEYS = {"experiments", "pooling", "history", "delays", *keys.CONDITIONS}
_NEW_OPTIONS = {"columns", "times", "replicates", "clock", "block", "blank", "samples", "od"}
_NEW_RULES = ("steady", "relative", "maximum")


def version_of(description: Mapping[str, Any], notes: list[str]) -> int:
    """By default the newest, unless that could change a stored score."""
    sections = (description.get(name, ()) for name in ("embryo", "model", "pooling"))
    given = {*description}.union(*sections)
    newest = next((key for key in _KEYS_OF_3 if key in given), None)
    new = newest or next(_new_keys(description), None)
    if "format_version" in description:
        version = description["format_version"]
        require(version > 2 or not newest, f"{newest} needs format_version = 3")
        require(version > 1 or not new, f"{new} needs format_version = 2")
        return max(int(version), 1)
    if not stores_a_circuit(description):
        return FORMAT_VERSION
    if newest or _has_inputs_inline(description):
        return 3
    if new:
        return 2
    notes.append("With a stored circuit and no format_version, the description is of version 1.")
    return 1


def stores_a_circuit(description: Mapping[str, Any]) -> bool:
    return bool(description.keys() & {"answer", "truth", "start"})


def check_not_newer(given: Mapping[str, Any]) -> None:
    """Before its keys are looked at, as a later version will have others."""
    version = given.get("format_version")
    if isinstance(version, int):
        check_format_version(version, FORMAT_VERSION)


def _has_inputs_inline(description: Mapping[str, Any]) -> bool:
    """Earlier versions refuse inputs that have no table or stimulus of their own."""
    groups = (description.get(key, {}).values() for key in ("genotypes", "experiments"))
    sections = [description, *(s for group in groups for s in group if isinstance(s, Mapping))]
    given = {key.lower() for section in sections for key in section}
    return bool(description.get("inputs")) and not given & {"external", "stimulus"}


def _new_keys(description: Mapping[str, Any]) -> Iterator[str]:
    sections = [s for s in description.get("genotypes", {}).values() if isinstance(s, Mapping)]
    for section in (description, *sections):
        for key, value in section.items():
            is_old_knockout = key == "knockout" and not isinstance(value, str)
            if key in _NEW_KEYS and (section is description or not is_old_knockout):
                yield key
            elif key not in keys.TABLES:
                continue
            elif isinstance(value, dict):
                yield from value.keys() & _NEW_OPTIONS
            elif isinstance(value, list) or (isinstance(value, str) and value in _NEW_RULES):
                yield f"{key} = {value!r:.40}"
