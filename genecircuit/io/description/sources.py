"""Read a description's tables, and say which belongs to which experiment."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from genecircuit.arrays import Integers
from genecircuit.ceilings import CEILINGS
from genecircuit.errors import InputError, check_known, listing, match_name, require
from genecircuit.io.description import keys
from genecircuit.io.tables import Reading, Records, read_records
from genecircuit.io.tables.records import joined
from genecircuit.io.tables.sheets.names import CURE
from genecircuit.model.rules import NO_WEIGHTS, WEIGHT_RULES

Section = Mapping[str, Any]

_WILD_NAMES = ("wt", "wild type", "wildtype", "wild-type", "wild_type", "control")
_ASSAYS = ("counts", "ct", "levels")
UNCERTAINTIES = ("sd", "weights")
_RULES = {
    "sd": ("replicates",),
    "weights": (*WEIGHT_RULES, NO_WEIGHTS),
    "initial": ("steady",),
}


class Slot(NamedTuple):
    """Where a description gives a table."""

    owner: str | None  # a section, or None for the top, which all share
    key: str


class Outline(NamedTuple):
    """An experiment before its data are tabulated."""

    genotype: str  # the section or label that it comes from
    series: str  # what tells it from others of these, if there are any
    section: Section

    @property
    def name(self) -> str:
        return f"{self.genotype} {self.series}" if self.series else self.genotype

    @property
    def aliases(self) -> list[str]:
        """What sections and other tables may call it, the most particular first."""
        return [self.name, self.series, self.genotype] if self.series else [self.name]


def is_wild_type(name: str) -> bool:
    return name.casefold() in _WILD_NAMES


class Sources:
    """Every table of a description: Records, or a rule that stands in their place."""

    def __init__(
        self, description: Section, declared: Mapping[str, Section], folder: Path, reading: Reading
    ) -> None:
        self.version = reading.version
        # Shared observations that name no experiment are this one's.
        self.wild_type = next(filter(is_wild_type, declared), "wt")
        self.parts: dict[Slot, dict[str, Integers]] = {}  # by label; see `experiments`
        self.sections: dict[str | None, Section] = {None: description}
        self.sections.update(declared.items())
        self._rules: dict[Slot, Any] = {}
        self.asks_for_tissue = "tissue" in description or "grid" in description.get("pooling", ())
        slots = [
            Slot(o, key) for o, own in self.sections.items() for key in keys.TABLES if key in own
        ]
        is_tissue, found = self.asks_for_tissue, {}
        # The observations come first, as they say whether the other tables are of a tissue.
        for slot in sorted(slots, key=lambda slot: slot.key != "observations"):
            spec = self.sections[slot.owner][slot.key]
            if _is_rule(slot.key, spec):
                self._rules[slot] = spec
                continue
            own = replace(self._reading(reading, slot), is_tissue=is_tissue)
            found[slot] = read_records(spec, folder=folder, key=slot.key, reading=own)
            is_tissue |= found[slot].place == "cell"
        self.records = {slot: found[slot] for slot in slots if slot in found}
        if self.version > 2:
            self._part_inputs()
        self._check_times()

    def _reading(self, reading: Reading, slot: Slot) -> Reading:
        """With what the description says of that table."""
        top, sections = self.sections[None], self.sections.values()
        reading = replace(reading, wanted=_wanted(top, slot.key), has_steps=slot.key == "external")
        if slot.key != "observations":
            return replace(reading, may_correct=reading.may_correct and slot.key == "initial")
        owners = [self.sections[slot.owner]] if slot.owner else sections
        assay = top.get("assay", "").lower() or None
        check_known("assay", filter(None, [assay]), _ASSAYS)
        require(
            not (assay in _ASSAYS[:2] and "log" in top), f"with the assay {assay}, leave out log"
        )
        require(
            0 < top.get("top", 1) <= CEILINGS["genes"], f"top must be from 1 to {CEILINGS['genes']}"
        )
        require(not ("top" in top and "genes" in top), "give either genes or top")
        return replace(
            reading,
            is_observed=True,
            is_steady=bool(top.get("steady") or any(section.get("steady") for section in owners)),
            has_weights=any(key in section for section in sections for key in UNCERTAINTIES),
            is_logged=self.setting(slot, "log") is not None,
            assay=assay,
            reference=top.get("reference", ()),
            top=top.get("top"),
            samples=top.get("samples"),
        )

    @property
    def files(self) -> tuple[str, ...]:
        return tuple(
            source for table in self.records.values() for source in (*table.sources, *table.sheets)
        )

    @property
    def shared_observations(self) -> Records | None:
        return self.records.get(Slot(None, "observations"))

    def all(self, *wanted: str) -> list[Records]:
        """The tables under these keys, whoever owns them."""
        return [table for _, table in self.slots(*wanted)]

    def slots(self, *wanted: str) -> Iterator[tuple[Slot, Records]]:
        for key in wanted:
            yield from ((slot, table) for slot, table in self.records.items() if slot.key == key)

    def setting(self, slot: Slot, key: str) -> Any:
        """What the table's own section says under a key, or else the top."""
        return self.sections[slot.owner].get(key, self.sections[None].get(key))

    def has_own(self, owner: str, key: str) -> bool:
        slot = Slot(owner, key)
        return slot in self.records or slot in self._rules

    def of(self, outline: Outline, key: str) -> Any:
        """An experiment's own table or rule, or else its part of the shared one, or else None."""
        owners = [outline.genotype] if key == "observations" else outline.aliases
        owner = next((name for name in owners if self.has_own(name, key)), None)
        slot = Slot(owner, key)
        if slot not in self.records:
            return self._rules.get(slot)
        table, parts = self.records[slot], self.parts[slot]
        if parts.keys() == {""}:
            return table if owner or self._shares(outline, key) else None
        for label in (*outline.aliases, *([""] if owner else [])):
            if label in parts:
                return replace(table, rows=table.rows.take(parts[label]))
        if self._needs(outline, key):
            raise InputError(f"{table.source}: there are no rows for {outline.name}")
        return None

    def _shares(self, outline: Outline, key: str) -> bool:
        """Whether a shared table that names no experiments holds for this one."""
        if key == "observations":
            return outline.genotype == self.wild_type
        if key in UNCERTAINTIES:  # they go with the shared observations
            return not self.has_own(outline.genotype, "observations")
        return True

    def _needs(self, outline: Outline, key: str) -> bool:
        """Whether a table that names experiments must have rows for this one."""
        if key in UNCERTAINTIES:
            return self.of(outline, "observations") is not None
        if key == "external":
            return "stimulus" not in outline.section
        return key == "bicoid" or (key == "initial" and self.version == 1)

    def _part_inputs(self) -> None:
        """Inputs without a table of their own may be columns of the observations."""
        listed = self.sections[None].get("inputs", ())
        for slot, table in list(self.slots("observations")):
            names = [name for name in table.names if match_name(name, listed)]
            if not names or self.setting(slot, "external") is not None:
                continue
            is_input, roles = table.rows["name"].isin(names), table.roles | {"inline"}
            inputs = replace(table, rows=table.rows[is_input], names=names, roles=roles)
            self.records[Slot(slot.owner, "external")] = inputs
            table.rows = table.rows[~is_input]
            table.names = [name for name in table.names if name not in names]
            require(table.names, f"{table.source}: it has only inputs, and no genes")

    def _check_times(self) -> None:
        require(self.all("observations"), "the key `observations` is missing")
        for slot, table in self.slots("observations"):
            sections = [self.sections[slot.owner]] if slot.owner else self.sections.values()
            is_steady = self.setting(slot, "steady") or any(s.get("steady") for s in sections)
            if "time" not in table.roles and not is_steady:
                raise untimed(table)
        tables = self.records.values()
        units = {table.time_unit: table.source for table in tables if table.time_unit}
        listed = ", ".join(f"{unit} in {source}" for unit, source in units.items())
        require(len(units) <= 1, f"the tables' times differ in unit: {listed}")


def untimed(table: Records) -> InputError:
    return InputError(
        f"{table.source}: there is no column headed time, only {listing(map(repr, table.headings))}"
        '; give the rows\' times with --times or times = "0:1000:50", or say steady = true. '
        f"If these are samples, {CURE}"
    )


def labels_of(table: Records) -> Any:
    return joined(table.rows.genotype, table.rows.series)


def _wanted(description: Section, key: str) -> Collection[str] | None:
    listed = description.get("inputs" if key == "external" else "genes")
    others = ["unobserved", "reference", *["inputs"] * (key == "observations")]
    if listed is None:
        return None
    return [*listed, *(name for other in others for name in description.get(other, ()))]


def _is_rule(key: str, spec: Any) -> bool:
    """Whether it is a gradient's formula, or a word such as "replicates"."""
    if key == "bicoid":
        return isinstance(spec, dict) and "file" not in spec
    return isinstance(spec, str) and spec.lower() in _RULES.get(key, ())
