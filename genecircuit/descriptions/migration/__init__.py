"""An older description as one of the newest format, with what were its defaults stated as keys.

Nothing else looks at a description's version. docs/reference/files.md lists how they differ.
"""

from collections.abc import Mapping
from typing import Any

from genecircuit.descriptions import keys
from genecircuit.descriptions.migration.tables import stated_recipes
from genecircuit.descriptions.sources import context_of, is_rule
from genecircuit.errors import check_format_version
from genecircuit.tables import Folder

FORMAT_VERSION = 4
_KEYS_OF_4 = {"defaults", "synthesis", "reactions"}
_KEYS_OF_3 = "complete", "regulators", "prior", "positions", "tissue", "grid"
_KEYS_OF_2 = {"experiments", "pooling", "history", "delays", *keys.CONDITIONS}
_OPTIONS_OF_2 = {"columns", "times", "replicates", "clock", "block", "blank", "samples", "od"}
# By the first version that has another default, those of the versions before it.
_DEFAULTS_BEFORE: dict[int, dict[str, Any]] = {
    2: {"half_life": "duration", "pooling": False, "missing_inputs": "zero", "labels": "plain"},
    3: {"tissues": False},
    4: {"weights": "none", "doubts": "note", "background": True, "register": False},
}


def migrated(given: Mapping[str, Any], folder: Folder, notes: list[str]) -> dict[str, Any]:
    """Return the description with its keys checked, as the newest format would have it."""
    if isinstance(given.get("format_version"), int):  # a later version will have other keys
        check_format_version(given["format_version"], FORMAT_VERSION)
    description = keys.checked(given, keys.TOP)
    version = _version_of(description, notes)
    if version == FORMAT_VERSION:
        return description
    keeps_score = keys.stores_a_circuit(description)
    defaults: dict[str, Any] = {"missing_inputs": "zero"} if keeps_score else {}
    for later in range(version + 1, FORMAT_VERSION + 1):
        defaults |= _DEFAULTS_BEFORE[later]
    description["defaults"] = defaults | dict(description.get("defaults", {}))
    if version == 1:
        description["estimate"] = {"start": False, **description.get("estimate", {})}
    named = set()
    for group in description.keys() & {"genotypes", "experiments"}:
        description[group] = {  # copies, since their tables are replaced below
            name: dict(section) if isinstance(section, Mapping) else section
            for name, section in description[group].items()
        }
        named |= description[group].keys()
    for section in keys.sections_of(description):
        for key, spec in list(section.items()):
            if key in keys.TABLES and spec is not None and not is_rule(key, spec):
                context = context_of(description, section, key, [])
                section[key] = stated_recipes(
                    spec, folder, context, version, keeps_score=keeps_score, named=named
                )
    return description


def _version_of(description: dict[str, Any], notes: list[str]) -> int:
    """Return the stated version, or else the newest that cannot change a stored score."""
    if "format_version" in description:
        return max(int(description["format_version"]), 1)
    if not keys.stores_a_circuit(description) or description.keys() & _KEYS_OF_4:
        return FORMAT_VERSION
    given = set(description)
    for name in ("embryo", "model", "pooling"):
        given.update(description.get(name, ()))
    tables = {key.lower() for section in keys.sections_of(description) for key in section}
    has_inputs_inline = description.get("inputs") and not tables & {"external", "stimulus"}
    if given & {*_KEYS_OF_3, *keys.ASSAY, *keys.TERMS} or has_inputs_inline:
        return 3
    if _has_keys_of_2(description):
        return 2
    notes.append("With a stored circuit and no format_version, the description is of version 1.")
    return 1


def _has_keys_of_2(description: dict[str, Any]) -> bool:
    """Say whether the description uses anything that version 2 brought."""
    for section in keys.sections_of(description):
        for key, value in section.items():
            is_old = key == "knockout" and not isinstance(value, str) and section is not description
            if key in _KEYS_OF_2 and not is_old:
                return True
            if key in keys.TABLES and _is_table_of_2(value):
                return True
    return False


def _is_table_of_2(spec: Any) -> bool:
    if isinstance(spec, str):
        return spec in ("steady", "relative", "maximum")
    if isinstance(spec, dict):
        return bool(spec.keys() & _OPTIONS_OF_2)
    return isinstance(spec, list)
