"""The names of the genes and the external inputs, spelt alike in every table."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from genecircuit.ceilings import check_size
from genecircuit.errors import InputError, located, require, unknown
from genecircuit.io.description.keys import match_name
from genecircuit.io.description.sources import Sources
from genecircuit.io.tables import Records


class Naming(NamedTuple):
    key: str  # of the list in a description
    ceiling: str
    tables: tuple[str, ...]  # that use the names; the first gives them if there is no list


GENES = Naming("genes", ceiling="genes", tables=("observations", "initial", "sd", "weights"))
INPUTS = Naming("inputs", ceiling="external inputs", tables=("external",))


def listed_names(description: Mapping[str, Any]) -> list[str]:
    """The genes and inputs that are known before any table is read."""
    for key in ("genes", "inputs", "unobserved"):
        names = description.get(key, ())
        require(all(isinstance(name, str) for name in names), f"{key} must be a list of names")
    return [*description.get("genes", ()), *description.get("inputs", ())]


def settle_names(
    naming: Naming, description: Mapping[str, Any], sources: Sources, notes: list[str]
) -> list[str]:
    """The names in order. The tables' rows take their spelling, and rows of other names go."""
    key = naming.key
    is_listed = key in description
    leading = sources.all(naming.tables[0])
    names = list(description[key]) if is_listed else _names_in(leading, key)
    unobserved = description.get("unobserved", ()) if naming is GENES else ()
    names += [name for name in unobserved if name not in names]
    check_size(naming.ceiling, len(names))

    for table in sources.all(*naming.tables):
        with located(table.source):
            strangers = [word for word in table.names if not match_name(word, names)]
            if strangers and not is_listed:
                raise unknown("gene", strangers[0], names)
            listed = ", ".join(strangers)
            require(strangers != table.names, f"it has none of the {key}, only {listed}")
            _respell(table, names)
        if strangers:
            notes.append(f"{table.title}: not used, as they are not among the {key}: {listed}.")

    words = dict.fromkeys(word for table in leading for word in table.names)
    found = {match_name(word, names) for word in words}
    if absent := [name for name in names if name not in found and name not in unobserved]:
        present = ", ".join(words) or "nothing"
        advice = "; if it has no data, list it under `unobserved`" if naming is GENES else ""
        raise InputError(f"{key}: the tables have no {absent[0]!r}, only {present}{advice}")
    return names


def _names_in(tables: Sequence[Records], key: str) -> list[str]:
    names: list[str] = []
    for table in tables:
        names += [name for name in table.names if not match_name(name, names)]
        spellings = Counter(name.casefold() for name in table.names)
        twins = [name for name in table.names if spellings[name.casefold()] > 1]
        pair = " and ".join(twins[:2])
        require(not twins, f"{table.source}: are {pair} one gene or two? List the {key} to say")
    return names


def _respell(table: Records, names: Sequence[str]) -> None:
    spelling = {word: name for word in table.names if (name := match_name(word, names))}
    are_distinct = len(set(spelling.values())) == len(spelling)
    require(are_distinct or "name" in table.roles, "two columns differ only in case")
    table.rows = table.rows.assign(name=table.rows.name.map(spelling)).dropna(subset="name")
