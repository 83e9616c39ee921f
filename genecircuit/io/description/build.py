"""Put a description's tables and sections together into a Problem."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from genecircuit.ceilings import check_size
from genecircuit.errors import InputError, located, require, unknown
from genecircuit.io.description import keys
from genecircuit.io.description.data import Tabulator
from genecircuit.io.description.parameters import with_parameters
from genecircuit.io.description.row import Row
from genecircuit.io.tables import Records, read_records
from genecircuit.model import Genotype, Parameters, Problem, Table
from genecircuit.model.defaults import default_penalty

WILD_TYPE = "wt"
_WILD_NAMES = ("wt", "wild type", "wildtype", "wild-type", "wild_type", "control")


def build_problem(
    observations: Any, *, times: Sequence[float] | None = None, **description: Any
) -> Problem:
    """A problem from tables in memory. The keywords are the keys of a TOML description.

    A table is a DataFrame, an xarray object or a path. With `times`, the observations, `sd`,
    `weights` and `external` may be arrays of [time, nucleus, gene], `initial` one of
    [nucleus, gene], and `bicoid` one of [nucleus].
    """
    description["observations"] = observations
    for key in keys.TABLES:
        if isinstance(description.get(key), np.ndarray | list):
            with located(key):
                description[key] = _labelled(
                    np.asarray(description[key], float), key, times, description
                )
    for key in ("genes", "inputs"):
        if description.get(key) is not None:
            description[key] = list(description[key])
    for key in ("start", "answer", "truth"):
        if isinstance(description.get(key), Parameters):
            description[key] = description[key].to_dict()
    return assemble(description, Path(), [])


def _labelled(
    array: np.ndarray, key: str, times: Sequence[float] | None, description: dict[str, Any]
) -> pd.DataFrame:
    axes = {"initial": ["nucleus", "gene"], "bicoid": ["nucleus"]}.get(
        key, ["time", "nucleus", "gene"]
    )
    require(
        array.ndim == len(axes),
        f"expected an array of [{', '.join(axes)}], not of shape {array.shape}",
    )
    labels: dict[str, Any] = {"time": times, "nucleus": range(array.shape[axes.index("nucleus")])}
    if "gene" in axes:
        names, prefix = ("inputs", "x") if key == "external" else ("genes", "g")
        labels["gene"] = description.setdefault(
            names, [f"{prefix}{i + 1}" for i in range(array.shape[-1])]
        )
    for axis, length in zip(axes, array.shape, strict=True):
        require(
            labels[axis] is not None and len(labels[axis]) == length,
            f"the array needs {length} {axis}s to go with it",
        )
    return pd.DataFrame(
        {"value": array.ravel()}, pd.MultiIndex.from_product([labels[a] for a in axes], names=axes)
    )


def assemble(given: Mapping[str, Any], folder: Path, notes: list[str]) -> Problem:
    version = given.get("format_version", keys.FORMAT_VERSION)
    require(
        not isinstance(version, int) or version <= keys.FORMAT_VERSION,
        f"it has format version {version}, and this genecircuit reads up to {keys.FORMAT_VERSION}; upgrade it",
    )
    description = keys.checked(given, keys.TOP)
    with located("[model]"):
        model = keys.checked(description.get("model", {}), keys.MODEL)
        require(
            all(isinstance(v, int | float) for v in model.get("penalty_maxima", ())),
            "penalty_maxima must be numbers",
        )
    sources = _Sources(description, folder, notes)
    genes, inputs = sources.genes, sources.inputs
    row = Row(
        description.get("embryo", {}), sources.all("observations") + sources.all("initial"), notes
    )
    tabulator = Tabulator(row, genes, notes)
    genotypes = []
    for name, section in sources.genotypes.items():
        tables = {key: sources.of(name, key) for key in keys.TABLES}
        observed, weights = Table.empty(len(genes)), np.empty((0, len(genes)))
        if tables["observations"]:
            observed, weights = tabulator.observed(
                tables["observations"], tables["sd"], tables["weights"]
            )
        require(len(observed) or tables["initial"], f"genotype {name} has no observations")
        with located(f"[genotypes.{name}]"):
            letters = _letters(section, genes)
        if not len(observed):
            notes.append(f"Genotype {name} has no observations, and adds nothing to the cost.")
        initial = tabulator.initial(tables["initial"], observed)
        bicoid, external = (
            tabulator.bicoid(tables["bicoid"]),
            tabulator.external(tables["external"], inputs),
        )
        genotypes.append(Genotype(name, letters, initial, observed, weights, bicoid, external))

    shape = len(genes), len(inputs)
    if "penalty" not in model:
        notes.append(f"Λ of the penalty is {default_penalty(*shape):.3g}.")
    if "diffusion" not in model and row.embryo.nuclei > 1:
        notes.append(
            "Each gene has its own D, which is four times smaller in each earlier cycle (schedule B)."
        )
    legacy = description.get("flysa", {})
    require(all(isinstance(text, str) for text in legacy.values()), "[flysa] must hold text only")
    problem = Problem(
        tuple(genes), tuple(inputs), row.embryo, tuple(genotypes), Parameters.full(*shape, np.nan),
        Parameters.full(*shape, True), Parameters.full(*shape, -np.inf), Parameters.full(*shape, np.inf),
        float(model.get("penalty", default_penalty(*shape))), model.get("diffusion", "B").upper(),
        other_maxima=np.array(model["penalty_maxima"], float) if "penalty_maxima" in model else None, legacy=legacy,
    )  # fmt: skip
    with located("[model]"):
        problem = problem.with_model(
            model.get("solver", "").lower(), model.get("step"), model.get("sigmoid", "").lower()
        )
    return replace(
        with_parameters(problem, description, notes),
        notes=tuple(dict.fromkeys(notes)),
        sources=sources.files,
    )


def _letters(section: Mapping[str, Any], genes: Sequence[str]) -> str:
    if "letters" in section:
        require(
            not section.keys() & {"knockout", "inactive"},
            "give letters, or knockout and inactive, but not both",
        )
        return str(section["letters"]).upper()
    marked = {}
    for key in ("knockout", "inactive"):
        for word in section.get(key, ()):
            if not keys.match_name(str(word), genes):
                raise unknown("gene", word, genes)
        marked[key] = [keys.match_name(str(word), genes) for word in section.get(key, ())]
    return "".join(
        "WRTS"[(gene in marked["knockout"]) + 2 * (gene in marked["inactive"])] for gene in genes
    )


class _Sources:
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
                        else read_records(spec, folder, notes, key, known)
                    )
        require(self.all("observations"), "the key `observations` is missing")
        for table in self.all("observations"):
            require("time" in table.roles, f"{table.source}: there is no column headed time")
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
        if key in ("sd", "weights") and not own and (genotype, "observations") in self.tables:
            return table if isinstance(table, str) else None
        if not isinstance(table, Records):
            return table
        if "genotype" not in table.roles:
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
                    f"{table.source}: are {' and '.join(twins[:2])} one gene or two? List the {what} to say",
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
                        f"{Path(table.source).name}: not used, as they are not among the {what}: {', '.join(strangers)}."
                    )
                seen += table.names if kind == kinds[0] else []
                table.rows = table.rows.assign(name=table.rows.name.map(renamed)).dropna(
                    subset="name"
                )
        for name in set(names) - {keys.match_name(word, names) for word in seen} - set(hidden):
            advice = "; if it has no data, list it under `unobserved`" if what == "genes" else ""
            raise InputError(
                f"{what}: the tables have no {name!r}, only {', '.join(dict.fromkeys(seen)) or 'nothing'}{advice}"
            )
        return names

    def _genotypes(self, declared: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
        shared = self.tables.get((None, "observations"))
        self._default = next(
            (name for name in declared if name.casefold() in _WILD_NAMES), WILD_TYPE
        )
        genotypes = dict(declared)
        if shared and "genotype" not in shared.roles:
            genotypes = {self._default: {}} | genotypes
        elif shared:
            for name in sorted(
                set(shared.rows.genotype),
                key=lambda n: (n.casefold() not in _WILD_NAMES, n.casefold(), n),
            ):
                if keys.match_name(name, genotypes):
                    continue
                genotypes[name] = {}
                if name.casefold() not in _WILD_NAMES:
                    self.notes.append(
                        f"Genotype {name} has no [genotypes] section, so none of its genes is mutated."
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
