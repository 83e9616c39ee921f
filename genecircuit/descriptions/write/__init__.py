"""A whole problem as a description with its tables. Nothing is left to defaults."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from genecircuit.descriptions.migration import FORMAT_VERSION
from genecircuit.descriptions.terms import terms_section
from genecircuit.descriptions.write.experiment import experiment_section
from genecircuit.descriptions.write.tables import bicoid_csv, long_tables
from genecircuit.descriptions.write.tissue import tissue_section
from genecircuit.files.csv_output import csv_bytes
from genecircuit.model import Parameters, Problem
from genecircuit.model.findings import PriorLink
from genecircuit.model.parameters import WEIGHTS
from genecircuit.tables import Recipe
from genecircuit.tables.recipe import LONG, WIDE

_ROLES = {"genotype": "experiment", "bicoid": "value"}  # of the headings that are none themselves


def description_files(problem: Problem, path: Path) -> dict[Path, bytes]:
    """Return the TOML file, and beside it a table for each kind of data."""
    files = {}

    def table(title: str, content: bytes) -> dict[str, Any]:
        file = path.with_name(f"{path.stem}_{title}.csv")
        files[file] = content
        headings = content.partition(b"\n")[0].decode("utf-8-sig").split(",")
        columns = {heading: _ROLES.get(heading, heading) for heading in headings}
        layout = WIDE if "bicoid" in headings else LONG
        recipe = Recipe(file=file.name, encoding="utf-8-sig", layout=layout, columns=columns)
        return recipe.options()

    description: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "genes": problem.genes,
        "inputs": problem.inputs,
        "defaults": {"missing_inputs": "zero"},  # as the problem has them
    }
    if problem.delayed:
        description["delays"] = True
    if problem.complete:
        description["complete"] = True
    if problem.relative_to:
        description["relative_to"] = problem.relative_to
    for ligand in problem.ligands:
        targets = description.setdefault("inhibits" if ligand.inhibits else "activates", {})
        targets.setdefault(ligand.name, []).append(problem.genes[ligand.gene])
    if problem.provenance.flaws:
        description["flaws"] = problem.provenance.flaws
    if problem.prior:
        description["prior"] = table("prior", csv_bytes(PriorLink._fields, problem.prior))
    for key, content in long_tables(problem).items():
        description[key] = table(key, content)
    description["experiments"] = {}
    for number, experiment in enumerate(problem.experiments, 1):
        section = experiment_section(problem, experiment)
        if len(experiment.bicoid):
            section["bicoid"] = table(f"bicoid_{number}", bicoid_csv(problem, experiment))
        elif problem.has_bicoid:
            section["bicoid"] = "none"
        description["experiments"][experiment.name] = section
    if problem.tissue.is_row:
        description["embryo"] = _embryo_section(problem)
    else:
        description["tissue"] = tissue_section(problem, table)
    description["model"] = _model_section(problem)
    if problem.formulas:
        description |= problem.formulas.texts
    description |= _parameter_sections(problem)

    parts = [tomli_w.dumps(description), _limits_text(problem)]
    if problem.legacy:
        parts.append(tomli_w.dumps({"flysa": dict(problem.legacy)}))
    return {path: "\n".join(parts).encode(), **files}


def description_losses(problem: Problem) -> list[str]:
    """Return what a description leaves out of the problem."""
    replicates = [e.replicates for e in problem.experiments if e.replicates]
    if not any((samples.scale != 1).any() or samples.background.any() for samples in replicates):
        return []
    return ["The tables hold each embryo as corrected, and not its own scale and background."]


def quoted(value: Any) -> str:
    """Return text, a number, or a list or mapping of them, as TOML on one line."""
    if isinstance(value, dict):
        pairs = ", ".join(f"{toml_key(key)} = {quoted(part)}" for key, part in value.items())
        return f"{{ {pairs} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(quoted, value))}]"
    return json.dumps(value, ensure_ascii=False)


def toml_key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else quoted(name)


def _embryo_section(problem: Problem) -> dict[str, Any]:
    embryo = problem.row
    section: dict[str, Any] = {
        "nuclei": embryo.nuclei,
        "first_lineage": embryo.first,
        "gastrulation": embryo.gastrulation,
        "mitoses": [mitosis._asdict() for mitosis in embryo.mitoses],
    }
    if embryo.own_ruler:
        section["positions"] = embryo.own_ruler._asdict()
    if problem.delayed or problem.earlier_mitoses:
        section["earlier_mitoses"] = [mitosis._asdict() for mitosis in problem.earlier_mitoses]
    return section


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
    return section | terms_section(problem)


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
    """Return [limits] with one pair to a line, where tomli_w would take four."""
    pairs = np.column_stack([problem.low.flat(), problem.high.flat()]).tolist()
    limits = dict(zip(problem.labels(), pairs, strict=True))  # a shared D stands once
    lines = ["[limits]"]
    for label, pair in limits.items():
        # Only a weight has no limits by default.
        if label.partition("[")[0] not in WEIGHTS or np.isfinite(pair).any():
            lines.append(f"{quoted(label)} = {pair}")
    return "\n".join(lines) + "\n"
