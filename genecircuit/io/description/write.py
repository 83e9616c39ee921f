"""A whole problem as a description with its tables. Nothing is left to defaults."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from genecircuit.arrays import Floats
from genecircuit.io.description.keys import FORMAT_VERSION
from genecircuit.io.tables import csv_bytes
from genecircuit.model import Embryo, Parameters, Problem, Table
from genecircuit.model.parameters import RATES

_LONG_HEADER = ("genotype", "time", "lineage", "gene", "value")


def description_files(problem: Problem, path: Path) -> dict[Path, bytes]:
    """The TOML file, and beside it a table for each kind of data."""
    files = {}

    def table(title: str, content: bytes) -> dict[str, Any]:
        file = path.with_name(f"{path.stem}_{title}.csv")
        files[file] = content
        return {"file": file.name, "missing": []}

    description: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "genes": problem.genes,
        "inputs": problem.inputs,
    }
    for key, content in _long_tables(problem).items():
        description[key] = table(key, content)
    description["genotypes"] = {}
    for number, genotype in enumerate(problem.experiments, 1):
        section: dict[str, Any] = {"letters": genotype.letters}
        if len(genotype.bicoid):
            section["bicoid"] = table(f"bicoid_{number}", _bicoid_csv(genotype.bicoid))
        description["genotypes"][genotype.name] = section
    description["embryo"] = _embryo_section(problem.embryo)
    description["model"] = _model_section(problem)
    description |= _parameter_sections(problem)

    parts = [tomli_w.dumps(description), _limits_text(problem)]
    if problem.legacy:
        parts.append(tomli_w.dumps({"flysa": dict(problem.legacy)}))
    return {path: "\n".join(parts).encode(), **files}


def quoted(value: Any) -> str:
    """Text, or a list of it, as TOML on one line."""
    return json.dumps(value, ensure_ascii=False)


def _long_tables(problem: Problem) -> dict[str, bytes]:
    rows: dict[str, list[list[Any]]] = {"observations": [], "initial": [], "external": []}
    for genotype in problem.experiments:
        name = genotype.name
        rows["observations"] += _long_rows(name, genotype.observed, problem.genes, genotype.weights)
        rows["initial"] += _long_rows(name, genotype.initial, problem.genes)
        rows["external"] += _long_rows(name, genotype.external, problem.inputs)
    headers = {"observations": (*_LONG_HEADER, "weight")}
    return {key: csv_bytes(headers.get(key, _LONG_HEADER), rows[key]) for key in rows if rows[key]}


def _long_rows(
    genotype: str, table: Table, names: Sequence[str], weights: Floats | None = None
) -> Iterator[list[Any]]:
    for row, column in np.ndindex(table.values.shape):
        point = [genotype, table.time[row], table.lineage[row], names[column]]
        weight = [] if weights is None else [weights[row, column]]
        yield [*point, table.values[row, column], *weight]


def _bicoid_csv(bicoid: Table) -> bytes:
    return csv_bytes(["lineage", "bicoid"], zip(bicoid.lineage, bicoid.values[:, 0], strict=True))


def _embryo_section(embryo: Embryo) -> dict[str, Any]:
    return {
        "nuclei": embryo.nuclei,
        "first_lineage": embryo.first,
        "gastrulation": embryo.gastrulation,
        "mitoses": [mitosis._asdict() for mitosis in embryo.mitoses],
    }


def _model_section(problem: Problem) -> dict[str, Any]:
    section: dict[str, Any] = {
        "diffusion": problem.diffusion,
        "sigmoid": problem.sigmoid,
        "solver": problem.solver.method,
        "penalty": problem.penalty,
    }
    if problem.solver.step:
        section["step"] = problem.solver.step
    if problem.other_maxima is not None:
        section["penalty_maxima"] = problem.other_maxima.tolist()
    return section


def _parameter_sections(problem: Problem) -> dict[str, dict[str, float]]:
    labels = problem.labels()
    free = problem.free.flat()

    def listed(parameters: Parameters, chosen: Any = True) -> dict[str, float]:
        flat = parameters.flat()
        return {labels[i]: float(flat[i]) for i in np.flatnonzero(chosen & np.isfinite(flat))}

    sections = {"fixed": listed(problem.values, ~free), "start": listed(problem.values, free)}
    if problem.answer:
        sections["answer"] = listed(problem.answer)
    if problem.truth:
        sections["truth"] = listed(problem.truth)
    return sections


def _limits_text(problem: Problem) -> str:
    """One pair to a line, where tomli_w would take four."""
    pairs = np.column_stack([problem.low.flat(), problem.high.flat()]).tolist()
    limits = dict(zip(problem.labels(), pairs, strict=True))  # a shared D stands once
    lines = ["[limits]"]
    for label, pair in limits.items():
        # A rate that is not listed would get default limits.
        if label.startswith(RATES) or np.isfinite(pair).any():
            lines.append(f"{quoted(label)} = {pair}")
    return "\n".join(lines) + "\n"
