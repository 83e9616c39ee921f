"""Read a description's tables, and say which belongs to which genotype."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from genecircuit.errors import require
from genecircuit.io.description import keys
from genecircuit.io.tables import Records, read_records

_WILD_NAMES = ("wt", "wild type", "wildtype", "wild-type", "wild_type", "control")
_UNCERTAINTIES = ("sd", "weights")


class Slot(NamedTuple):
    """Where a description gives a table."""

    owner: str | None  # a genotype's section, or None for the top, which all share
    key: str


def is_wild_type(name: str) -> bool:
    return name.casefold() in _WILD_NAMES


class Sources:
    """Every table of a description: Records, or a rule that stands in their place."""

    def __init__(
        self,
        description: Mapping[str, Any],
        genotypes: Mapping[str, Mapping[str, Any]],
        *,
        folder: Path,
        names: Collection[str],
        notes: list[str],
    ) -> None:
        # Shared observations that name no genotype are this one's.
        self.wild_type = next(filter(is_wild_type, genotypes), "wt")
        self.records: dict[Slot, Records] = {}
        self._rules: dict[Slot, Any] = {}
        for owner, section in [(None, description), *genotypes.items()]:
            given = {key: section[key] for key in keys.TABLES if key in section}
            for key, spec in given.items():
                if _is_rule(key, spec):
                    self._rules[Slot(owner, key)] = spec
                else:
                    table = read_records(spec, folder=folder, key=key, names=names, notes=notes)
                    self.records[Slot(owner, key)] = table
        self._check_times()

    @property
    def files(self) -> tuple[str, ...]:
        return tuple(table.source for table in self.all(*keys.TABLES))

    @property
    def shared_observations(self) -> Records | None:
        return self.records.get(Slot(None, "observations"))

    def all(self, *wanted: str) -> list[Records]:
        """The tables under these keys, whoever owns them."""
        slots = [slot for key in wanted for slot in self.records if slot.key == key]
        return [self.records[slot] for slot in slots]

    def has_own(self, genotype: str, key: str) -> bool:
        slot = Slot(genotype, key)
        return slot in self.records or slot in self._rules

    def of(self, genotype: str, key: str) -> Any:
        """A genotype's own table or rule, or else its part of the shared one, or else None."""
        is_own = self.has_own(genotype, key)
        slot = Slot(genotype if is_own else None, key)
        if slot not in self.records:
            return self._rules.get(slot)
        table = self.records[slot]
        if "genotype" not in table.roles:
            return table if is_own or self._shares(genotype, key) else None
        rows = table.rows[table.rows.genotype == genotype]
        if rows.empty:
            require(
                not self._needs(genotype, key),
                f"{table.source}: there are no rows for genotype {genotype}",
            )
            return None
        return replace(table, rows=rows)

    def _shares(self, genotype: str, key: str) -> bool:
        """Whether a shared table that names no genotypes holds for this one."""
        if key == "observations":
            return genotype == self.wild_type
        if key in _UNCERTAINTIES:  # they go with the shared observations
            return not self.has_own(genotype, "observations")
        return True

    def _needs(self, genotype: str, key: str) -> bool:
        """Whether a table that names genotypes must have rows for this one."""
        if key in _UNCERTAINTIES:
            return self.of(genotype, "observations") is not None
        return key != "observations"

    def _check_times(self) -> None:
        require(self.all("observations"), "the key `observations` is missing")
        for table in self.all("observations"):
            require("time" in table.roles, f"{table.source}: there is no column headed time")
        tables = self.all(*keys.TABLES)
        units = {table.time_unit: table.source for table in tables if table.time_unit}
        listed = ", ".join(f"{unit} in {source}" for unit, source in units.items())
        require(len(units) <= 1, f"the tables' times differ in unit: {listed}")


def _is_rule(key: str, spec: Any) -> bool:
    """Whether it is a gradient's formula or the word "replicates"."""
    if key == "bicoid":
        return isinstance(spec, dict) and "file" not in spec
    return key in _UNCERTAINTIES and isinstance(spec, str) and spec.lower() == "replicates"
