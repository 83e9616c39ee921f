"""Put a description's tables and sections together into a Problem."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from genecircuit.errors import check_format_version, located, require, unknown
from genecircuit.io.description import keys
from genecircuit.io.description.parameters import with_parameters
from genecircuit.io.description.row import Row
from genecircuit.io.description.sources import Sources
from genecircuit.io.description.tabulate import Tabulator
from genecircuit.model import Genotype, Parameters, Problem, Table
from genecircuit.model.defaults import default_penalty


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
    if isinstance(version, int):  # anything else is refused with the other keys
        check_format_version(version, keys.FORMAT_VERSION)
    description = keys.checked(given, keys.TOP)
    with located("[model]"):
        model = keys.checked(description.get("model", {}), keys.MODEL)
        require(
            all(isinstance(v, int | float) for v in model.get("penalty_maxima", ())),
            "penalty_maxima must be numbers",
        )
    sources = Sources(description, folder, notes)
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
        initial = tabulator.initial(tables["initial"], observed)
        if not (observed.time > initial.time.min()).any():
            notes.append(
                f"Genotype {name} has no observation after its initial state, so it constrains "
                "nothing."
            )
        bicoid, external = (
            tabulator.bicoid(tables["bicoid"]),
            tabulator.external(tables["external"], inputs),
        )
        genotypes.append(Genotype(name, letters, initial, observed, weights, bicoid, external))

    for what, lacking in (
        ("Bicoid", [g.name for g in genotypes if not len(g.bicoid)]),
        (
            "weights",
            [g.name for g in genotypes if (g.weights == 1)[np.isfinite(g.observed.values)].all()],
        ),
    ):
        if 0 < len(lacking) < len(genotypes):
            notes.append(f"Unlike the other genotypes, these have no {what}: {', '.join(lacking)}.")

    shape = len(genes), len(inputs)
    if "penalty" not in model:
        notes.append(f"Λ of the penalty is {default_penalty(*shape):.3g}.")
    if "diffusion" not in model and row.embryo.nuclei > 1:
        notes.append(
            "Each gene has its own D, which is four times smaller in each earlier cycle (schedule "
            "B)."
        )
    legacy = description.get("flysa", {})
    require(all(isinstance(text, str) for text in legacy.values()), "[flysa] must hold text only")
    problem = Problem(
        tuple(genes),
        tuple(inputs),
        row.embryo,
        tuple(genotypes),
        Parameters.full(*shape, np.nan),
        Parameters.full(*shape, True),
        Parameters.full(*shape, -np.inf),
        Parameters.full(*shape, np.inf),
        float(model.get("penalty", default_penalty(*shape))),
        model.get("diffusion", "B").upper(),
        other_maxima=np.array(model["penalty_maxima"], float)
        if "penalty_maxima" in model
        else None,
        legacy=legacy,
    )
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
