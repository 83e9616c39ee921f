"""Read a description's tables, and say which belongs to which genotype."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from genecircuit.ceilings import check_size
from genecircuit.errors import InputError, located, require, unknown
from genecircuit.io.description import keys
from genecircuit.io.tables import Records, read_records

WILD_TYPE = "wt"
_WILD_NAMES = ("wt", "wild type", "wildtype", "wild-type", "wild_type", "control")


class Sources:
    """Every table of a description, with gene and genotype names made uniform."""

    def __init__(self, description: Mapping[str, Any], folder: Path, notes: list[str]) -> None:
        self.notes = notes
        for key in ("genes", "inputs", "unobserved"):
            require(
                all(isinstance(n, str) for n in description.get(key, ())),
                f"{key} must be a list of names",
            )
        declared = {}
        for name, section in description.get("genotypes", {}).items():
            with located(f"[genotypes.{name}]"):
                declared[name] = keys.checked(section, keys.GENOTYPE)
        known = [*description.get("genes", ()), *description.get("inputs", ())]
        self.tables: dict[tuple[str | None, str], Any] = {}
        for owner, section in [(None, description), *declared.items()]:
            for key in keys.TABLES:
                if key in section:
                    spec = section[key]
                    is_gradient = key == "bicoid" and isinstance(spec, dict) and "file" not in spec
                    is_word = (
                        key in ("sd", "weights")
                        and isinstance(spec, str)
                        and spec.lower() == "replicates"
                    )
                    self.tables[owner, key] = (
                        spec
                        if is_gradient or is_word
                        else read_records(spec, folder=folder, key=key, names=known, notes=notes)
                    )
        require(self.all("observations"), "the key `observations` is missing")
        for table in self.all("observations"):
            require("time" in table.roles, f"{table.source}: there is no column headed time")
        units = {
            table.time_unit: table.source
            for key in keys.TABLES
            for table in self.all(key)
            if table.time_unit
        }
        require(
            len(units) <= 1,
            "the tables' times differ in unit: "
            f"{', '.join(f'{u} in {s}' for u, s in units.items())}",
        )
        self.files = tuple(table.source for key in keys.TABLES for table in self.all(key))
        self.genes = self._names(description, "genes", ("observations", "initial", "sd", "weights"))
        self.inputs = self._names(description, "inputs", ("external",))
        self.genotypes = self._genotypes(declared)

    def all(self, key: str) -> list[Records]:
        return [
            table
            for (_, k), table in self.tables.items()
            if k == key and isinstance(table, Records)
        ]

    def of(self, genotype: str, key: str) -> Any:
        """A genotype's own table, or else its part of the shared one."""
        table = self.tables.get((genotype, key), self.tables.get((None, key)))
        own = (genotype, key) in self.tables
        if not isinstance(table, Records):
            return table
        if "genotype" not in table.roles:
            if key in ("sd", "weights") and not own and (genotype, "observations") in self.tables:
                return None  # they go with the shared observations
            # Shared observations are the wild type's; all other shared tables hold for everyone.
            return (
                replace(table)
                if own or key != "observations" or genotype == self._default
                else None
            )
        rows = table.rows[table.rows.genotype == genotype]
        if (
            rows.empty
            and key != "observations"
            and (key not in ("sd", "weights") or self.of(genotype, "observations"))
        ):
            raise InputError(f"{table.source}: there are no rows for genotype {genotype}")
        return None if rows.empty else replace(table, rows=rows)

    def _names(self, description: Mapping[str, Any], what: str, kinds: Sequence[str]) -> list[str]:
        names = list(description.get(what, ()))
        hidden = list(description.get("unobserved", ())) if what == "genes" else []
        if what not in description:
            for table in self.all(kinds[0]):
                names += [name for name in table.names if not keys.match_name(name, names)]
                twins = [
                    n
                    for n in table.names
                    if sum(n.casefold() == m.casefold() for m in table.names) > 1
                ]
                require(
                    not twins,
                    f"{table.source}: are {' and '.join(twins[:2])} one gene or two? List the "
                    f"{what} to say",
                )
        names += [name for name in hidden if name not in names]
        check_size("genes" if what == "genes" else "external inputs", len(names))
        seen: list[str] = []
        for kind in kinds:
            for table in self.all(kind):
                renamed = {name: keys.match_name(name, names) for name in table.names}
                strangers = [name for name, match in renamed.items() if not match]
                with located(table.source):
                    if strangers and what not in description:
                        raise unknown("gene", strangers[0], names)
                    require(
                        len(strangers) < len(renamed),
                        f"it has none of the {what}, only {', '.join(strangers)}",
                    )
                    merged = len(set(filter(None, renamed.values()))) < len(renamed) - len(
                        strangers
                    )
                    require("name" in table.roles or not merged, "two columns differ only in case")
                if strangers:
                    self.notes.append(
                        f"{Path(table.source).name}: not used, as they are not among the {what}: "
                        f"{', '.join(strangers)}."
                    )
                seen += table.names if kind == kinds[0] else []
                table.rows = table.rows.assign(name=table.rows.name.map(renamed)).dropna(
                    subset="name"
                )
        for name in set(names) - {keys.match_name(word, names) for word in seen} - set(hidden):
            advice = "; if it has no data, list it under `unobserved`" if what == "genes" else ""
            raise InputError(
                f"{what}: the tables have no {name!r}, only "
                f"{', '.join(dict.fromkeys(seen)) or 'nothing'}{advice}"
            )
        return names

    def _genotypes(self, declared: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
        shared: Any = self.tables.get((None, "observations"))
        self._default = next(
            (name for name in declared if name.casefold() in _WILD_NAMES), WILD_TYPE
        )
        genotypes = dict(declared)
        if shared and "genotype" not in shared.roles:
            genotypes = {self._default: {}} | genotypes
        elif shared:
            for name in sorted(set(shared.rows.genotype), key=lambda n: (n.casefold(), n)):
                if keys.match_name(name, genotypes):
                    continue
                if name.casefold() in _WILD_NAMES:
                    genotypes = {name: {}} | genotypes
                else:
                    genotypes[name] = {}
                    self.notes.append(
                        f"Genotype {name} has no [genotypes] section, so none of its genes is "
                        "mutated."
                    )
            for name in declared:  # a misspelt section would leave its mutant a wild type
                used = {keys.match_name(word, genotypes) for word in set(shared.rows.genotype)}
                if (
                    name not in used
                    and (name, "observations") not in self.tables
                    and len(genotypes) > len(declared)
                ):
                    raise unknown("genotype", name, genotypes.keys() - declared.keys())
        check_size("genotypes", len(genotypes))
        for name in genotypes if shared else ():
            served = (
                {name.casefold()} & set(shared.rows.genotype.str.casefold())
                if "genotype" in shared.roles
                else name == self._default
            )
            require(
                not (served and (name, "observations") in self.tables),
                f"genotype {name} has observations both in {shared.source} and in its own "
                "section; keep one",
            )
        for (owner, _), table in self.tables.items():
            if isinstance(table, Records) and "genotype" in table.roles:
                matched = table.rows.genotype.map(lambda word: keys.match_name(word, genotypes))
                table.refuse(
                    matched.isna(), "there are no observations of genotype {row.genotype!r}"
                )
                table.rows = table.rows.assign(genotype=matched)
                if owner:
                    table.refuse(
                        matched != owner,
                        "a row of genotype {row.genotype!r} in another genotype's table",
                    )
        return genotypes
