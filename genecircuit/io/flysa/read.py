"""A fly_sa file as a Problem."""

import json
import re
from typing import Any

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.ceilings import check_size
from genecircuit.errors import InputError, check_format_version, located, require, unknown
from genecircuit.io.flysa.sections import (
    EXTRAS,
    EXTRAS_VERSION,
    NONE,
    Entry,
    Section,
    split_sections,
)
from genecircuit.model import Embryo, Genotype, Mitosis, Parameters, Problem, Solver, Table
from genecircuit.model.embryo import FIRST_LINEAGE, LAST_CYCLE, cycle_of
from genecircuit.model.parameters import half_life, shapes

_UNOBSERVED_MAXIMUM = 255.0  # fly_sa's penalty takes the top of its scale for a gene without data


def read_flysa(text: str, notes: list[str], section: str | None = None) -> Problem:
    """`section` names the parameters to take as the stored answer."""
    return _Reader(text, notes).problem(section)


class _Reader:
    def __init__(self, text: str, notes: list[str]) -> None:
        self.notes = notes
        self.sections = split_sections(text, notes)
        self.used: set[str] = set()
        self.kept: dict[str, str] = {}  # under names with a space, which no section can have
        head = self.section("problem").entries(5)
        if len(head) < 7:  # from before external inputs
            head = [head[0], Entry(0, "", ["0"]), head[1], Entry(0, ""), *head[2:]]
        self.genes, self.inputs = head[0].whole(), head[1].whole()
        check_size("genes", self.genes)
        check_size("external inputs", self.inputs)
        require(self.genes, "$problem: there are no genes")
        self.ids = ["".join(head[2].words), "".join(head[3].words) if self.inputs else ""]
        for entry, ids, count in zip(head[2:4], self.ids, (self.genes, self.inputs), strict=True):
            if len(ids) != count:
                raise entry.fail(f"expected {count} one-letter IDs, found {ids!r}")
        self.divisions, self.nuclei = head[4].whole(), head[5].whole()
        self.diffusion = "".join(head[6].words).upper()
        self.sizes = [int(np.prod(shape)) for shape in shapes(self.genes, self.inputs).values()]
        if self.diffusion in ("A", "C"):
            self.sizes[5] = 1

    def section(self, name: str) -> Section:
        if name not in self.sections:
            raise InputError(f"there is no section ${name}")
        self.used.add(name)
        return self.sections[name]

    def problem(self, answer_section: str | None) -> Problem:
        rows = self.genotype_rows()
        extras = self.extras(len(rows))
        genotypes = [
            self.genotype(name, row)
            for name, row in zip(
                extras.get("genotypes") or _genotype_names(rows), rows, strict=True
            )
        ]
        if answer_section and answer_section not in self.sections:
            raise unknown("section", answer_section, self.sections)
        answer_section = answer_section or ("eqparms" if "eqparms" in self.sections else None)
        penalty, low, high = self.limits()
        values = self.circuit(
            "input" if "input" in self.sections else answer_section or "input", low, high
        )
        answer = self.circuit(answer_section, low, high) if answer_section else None
        truth = (
            self.circuit("genecircuit_truth", low, high)
            if "genecircuit_truth" in self.sections
            else None
        )
        free = self.tweak()
        if extras.get("placeholders"):
            values = values.with_flat(np.where(free.flat(), np.nan, values.flat()))
        genes = extras.get("genes") or self.names(
            [row[1] for row in rows] + [rows[0][0]], self.ids[0]
        )
        inputs = extras.get("inputs") or self.names([row[4] for row in rows], self.ids[1])
        embryo, maxima = self.embryo(genotypes), self.other_maxima(genotypes)
        self.kept["IDs "] = "".join(self.ids)
        for index, row in enumerate(rows):
            if row[4] in self.sections and not self.inputs and not self.sections[row[4]].rows():
                self.used.add(row[4])
            if row[3] in self.sections and row[3] not in (*row[:3], *row[4:6]):
                self.kept[f"history {index}"] = self.section(row[3]).text
        unused = {name: s.text for name, s in self.sections.items() if name not in self.used}
        return Problem(
            tuple(genes), tuple(inputs), embryo, tuple(genotypes), values, free, low, high, penalty,
            self.diffusion, extras.get("sigmoid", "sqrt"), Solver(*extras.get("solver", ())),
            maxima, truth, answer, tuple(dict.fromkeys(self.notes)), unused | self.kept,
        )  # fmt: skip

    def extras(self, genotypes: int) -> dict[str, Any]:
        if EXTRAS not in self.sections:
            return {}
        try:
            extras: dict[str, Any] = json.loads(self.section(EXTRAS).text)
            version = int(extras["format_version"])
            counts = [len(extras[key]) for key in ("genes", "inputs", "genotypes", "solver")]
            float(extras["solver"][1] or 0)
        except (ValueError, KeyError, TypeError, IndexError) as error:
            raise InputError(f"${EXTRAS} is damaged: {error}") from None
        with located(f"${EXTRAS}"):
            check_format_version(version, EXTRAS_VERSION)
        require(
            counts == [self.genes, self.inputs, genotypes, 2],
            f"${EXTRAS} names other genes, inputs or genotypes than the file has; mend or delete "
            "it",
        )
        return extras

    def genotype_rows(self) -> list[list[str]]:
        """Each as: bias, facts, Bicoid, history, external, weights, letters."""
        rows = []
        for line, words in self.section("genotypes").rows():
            require(
                len(words) in (4, 6, 7),
                f"line {line} in $genotypes: expected five or six section names and the letters",
            )
            rows.append(words[:-1] + [""] * (7 - len(words)) + [words[-1].upper()])
        require(rows, "$genotypes is empty")
        check_size("genotypes", len(rows))
        return rows

    def genotype(self, name: str, row: list[str]) -> Genotype:
        bias, facts, bicoid, _, external, weights, letters = row
        initial, observed = (self.section(s).table(self.genes) for s in (bias, facts))
        if len(np.unique(initial.time)) > 1:
            self.notes.append(
                f"Later blocks of ${bias} replace the state; older forks of fly_sa add them."
            )
        return Genotype(
            name,
            letters,
            initial,
            observed,
            self.weights(weights, observed),
            self.section(bicoid).table(1, timed=False),
            self.section(external).table(self.inputs) if self.inputs else Table.empty(0),
        )

    def weights(self, name: str, observed: Table) -> Floats:
        if not name or name.upper() in NONE:
            return np.ones_like(observed.values)
        table = self.section(name).table(self.genes)
        by_point = {key: row for row, key in enumerate(zip(table.lineage, table.time, strict=True))}
        require(len(by_point) == len(table), f"${name} gives a nucleus and time twice")
        rows = [by_point.pop(key, -1) for key in zip(observed.lineage, observed.time, strict=True)]
        for row in by_point.values():
            raise InputError(f"{table.place(row)}: a weight for a row that the data do not have")
        return np.asarray(np.vstack([table.values, np.full(self.genes, np.nan)])[rows])

    def names(self, sections: list[str], ids: str) -> list[str]:
        captions = (
            self.sections[s].caption(len(ids)) for s in sections if s in self.sections and ids
        )
        return next((c for c in captions if c and len(set(c)) == len(c)), list(ids))

    def embryo(self, genotypes: list[Genotype]) -> Embryo:
        lineages = genotypes[0].bicoid.lineage
        last = lineages[cycle_of(lineages) == LAST_CYCLE]
        require(len(last), "the Bicoid section has no nucleus of cycle 14 (lineage 8192 and up)")
        first = int(last.min())
        if len(last) > self.nuclei:  # Bicoid is given beyond the row, so the data must place it
            seen = np.concatenate([g.observed.lineage for g in genotypes])
            seen = seen[seen >= FIRST_LINEAGE]
            require(
                len(seen) and np.ptp(seen) + 1 == self.nuclei,
                f"$problem has {self.nuclei} nuclei in cycle 14, but Bicoid has {len(last)}",
            )
            first = int(seen.min())
        if "times" not in self.sections:
            with located("$problem"):
                return Embryo.drosophila(self.nuclei, self.divisions, first)
        total, gastrulation, ends, lengths = self.section("times").entries(4)[:4]
        n, columns = self.divisions, total.whole()
        row = ends.numbers()[n * columns :][:n]
        require(
            len(row) == n <= len(lengths.numbers()) and n < len(gastrulation.numbers()),
            f"$times has no schedule for {n} divisions",
        )
        mitoses = tuple(map(Mitosis, row, lengths.numbers()))[::-1]
        with located("$times"):
            return Embryo(self.nuclei, mitoses, gastrulation.numbers()[n], first)

    def entries(self, name: str, skip: int = 0) -> tuple[list[Entry], list[Entry]]:
        """The seven classes of parameter, and the delays if they are there."""
        entries = self.section(name).entries(6 + skip)[skip:]
        if not self.inputs and "ext" not in entries[2].label.lower():
            entries.insert(2, Entry(0, ""))
        require(
            len(entries) in (7, 8), f"${name} has {len(entries)} entries for parameters, not 7 or 8"
        )
        return entries[:7], entries[7:]

    def shaped(self, parts: list[Any]) -> Parameters:
        parts[5] = np.resize(parts[5], self.genes)
        return Parameters(*map(np.reshape, parts, shapes(self.genes, self.inputs).values()))

    def circuit(self, name: str, low: Parameters, high: Parameters) -> Parameters:
        entries, delays = self.entries(name)
        with located(f"${name}"):
            parts: list[Any] = [e.numbers(n) for e, n in zip(entries, self.sizes, strict=True)]
            if min(parts[6]) <= 0:
                raise entries[6].fail("a half-life must be positive")
        rates = half_life(parts[6])
        # A rate at its limit may have come back from its half-life a rounding error outside.
        inside = np.clip(rates, low.lam, high.lam)
        parts[6] = np.where(np.isclose(rates, inside, rtol=1e-14, atol=0), inside, rates)
        if delays:
            self.kept[f"delays {name}"] = " ".join(delays[0].words)
        return self.shaped(parts)

    def tweak(self) -> Parameters:
        if "tweak" not in self.sections:
            self.notes.append("There is no $tweak, so every parameter is fixed.")
            return Parameters.full(self.genes, self.inputs, False)
        entries, delays = self.entries("tweak")
        with located("$tweak"):
            for entry in entries:
                if not set(entry.numbers()) <= {0, 1}:
                    raise entry.fail("expected only 0 and 1")
            if delays and any(delays[0].numbers()):
                raise delays[0].fail("a delay is free, and there is no delay solver")
            return self.shaped(
                [np.array(e.numbers(n), bool) for e, n in zip(entries, self.sizes, strict=True)]
            )

    def limits(self) -> tuple[float, Parameters, Parameters]:
        entries, delays = self.entries("limits", skip=1)
        with located("$limits"):
            strengths = self.section("limits").entries(1)[0].numbers() or [0.0]
            pairs = [_pairs(entry, size) for entry, size in zip(entries, self.sizes, strict=True)]
        if len(strengths) > 1:
            self.notes.append(
                f"$limits lists a Λ for each gene; the first, {strengths[0]:g}, is used."
            )
        if delays:
            self.kept["delays limits"] = " ".join(delays[0].words)
        pairs[6] = half_life(np.maximum(pairs[6], 0))[:, ::-1]
        low, high = (self.shaped([p[:, side] for p in pairs]) for side in (0, 1))
        return strengths[0], low, high

    def other_maxima(self, genotypes: list[Genotype]) -> Floats:
        maxima = np.full(self.genes + self.inputs + 1, np.nan)
        genes, inputs, bicoid = np.split(maxima, [self.genes, self.genes + self.inputs])
        for key in [*map(str, range(len(genotypes))), *(g.letters for g in genotypes)]:
            for prefix, part in (("", genes), ("external_", inputs), ("maternal_", bicoid)):
                name = f"{prefix}penalty_data.{key}"
                if name in self.sections and part.size:
                    table = self.section(name).table(part.size, timed=part is not bicoid)
                    np.fmax(part, table.maxima(), out=part)
        seen = np.fmax.reduce([genes, *(g.observed.maxima() for g in genotypes)])
        genes[np.isnan(seen)] = _UNOBSERVED_MAXIMUM
        return maxima


def _pairs(entry: Entry, count: int) -> Floats:
    """`(low, high)` pairs, where N/A stands for an end, a pair or all of them."""
    words: list[str] = []
    for pair, lone in re.findall(r"\(([^()]*)\)|(\S+)", " ".join(entry.words)):
        ends = re.split(r"[,\s]+", pair.strip()) if pair else [lone, lone]
        if len(ends) != 2 or (not pair and lone.upper() not in NONE):
            raise entry.fail(f"{pair or lone!r} is not a (low, high) pair")
        words += ends
    if all(word.upper() in NONE for word in words):
        words = 2 * count * ["NA"]
    if len(words) != 2 * count:
        raise entry.fail(f"expected {count} (low, high) pairs, found {len(words) // 2}")
    numbers = [
        (Entry(entry.line, entry.label, [word]).numbers() or [np.inf if i % 2 else -np.inf])[0]
        for i, word in enumerate(words)
    ]
    pairs = np.reshape(numbers, (count, 2))
    for low, high in pairs[pairs[:, 0] > pairs[:, 1]]:
        raise entry.fail(f"the limits ({low:g}, {high:g}) are the wrong way round")
    return pairs


def _genotype_names(rows: list[list[str]]) -> list[str]:
    """`wt` from `facts_wt`."""
    names = [re.sub(r"^facts[_.](?=.)", "", row[1]) for row in rows]
    return names if len(set(names)) == len(names) else [f"{n}_{i}" for i, n in enumerate(names)]
