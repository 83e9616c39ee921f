"""Descriptions written out: a whole problem with its tables, or a commented start for a table."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from genecircuit.io.description.keys import FORMAT_VERSION
from genecircuit.io.tables import csv_bytes
from genecircuit.model import Genotype, Parameters, Problem
from genecircuit.model.parameters import half_life


def description_files(problem: Problem, path: Path) -> dict[Path, bytes]:
    """The TOML file and a long table for each kind of data. Nothing is left to defaults."""
    files, embryo = {}, problem.embryo
    description: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "genes": problem.genes,
        "inputs": problem.inputs,
    }
    genotypes: dict[str, dict[str, Any]] = {
        g.name: {"letters": g.letters} for g in problem.genotypes
    }

    def table(title: str, header: Sequence[str], rows: list[Any]) -> dict[str, Any]:
        file = path.with_name(f"{path.stem}_{title}.csv")
        files[file] = csv_bytes(header, rows)
        return {"file": file.name, "missing": []}

    long = ["genotype", "time", "lineage", "gene", "value"]
    for key, attribute, names in (
        ("observations", "observed", problem.genes),
        ("initial", "initial", problem.genes),
        ("external", "external", problem.inputs),
    ):
        if rows := [row for g in problem.genotypes for row in _long_rows(g, attribute, names)]:
            description[key] = table(key, long + ["weight"] * (key == "observations"), rows)
    for index, genotype in enumerate(problem.genotypes):
        if len(bicoid := genotype.bicoid):
            pairs = list(zip(bicoid.lineage.tolist(), bicoid.values[:, 0].tolist(), strict=True))
            genotypes[genotype.name]["bicoid"] = table(
                f"bicoid_{index + 1}", ["lineage", "bicoid"], pairs
            )

    model = {
        "diffusion": problem.diffusion,
        "sigmoid": problem.sigmoid,
        "solver": problem.solver.method,
        "penalty": problem.penalty,
    }
    labels, free = problem.labels(), problem.free.flat()

    def listed(parameters: Parameters, chosen: Any = True) -> dict[str, float]:
        flat = parameters.flat()
        return {labels[i]: float(flat[i]) for i in np.flatnonzero(chosen & np.isfinite(flat))}

    description |= {
        "genotypes": genotypes,
        "embryo": {
            "nuclei": embryo.nuclei,
            "first_lineage": embryo.first,
            "gastrulation": embryo.gastrulation,
            "mitoses": [mitosis._asdict() for mitosis in embryo.mitoses],
        },
        "model": model
        | ({"step": problem.solver.step} if problem.solver.step else {})
        | (
            {}
            if problem.other_maxima is None
            else {"penalty_maxima": problem.other_maxima.tolist()}
        ),
        "fixed": listed(problem.values, ~free),
        "start": listed(problem.values, free),
    }
    description |= {
        name: listed(p) for name, p in (("answer", problem.answer), ("truth", problem.truth)) if p
    }
    limits = dict(
        zip(
            labels,
            zip(problem.low.flat().tolist(), problem.high.flat().tolist(), strict=True),
            strict=True,
        )
    )
    text = tomli_w.dumps(description) + "\n[limits]\n"
    text += "".join(
        f"{_quoted(k)} = [{a!r}, {b!r}]\n"
        for k, (a, b) in limits.items()
        if np.isfinite([a, b]).any() or k[0] in "RDl"
    )
    if problem.legacy:
        text += "\n" + tomli_w.dumps({"flysa": dict(problem.legacy)})
    return {path: text.encode(), **files}


def _long_rows(genotype: Genotype, attribute: str, names: Sequence[str]) -> Iterator[list[Any]]:
    table = getattr(genotype, attribute)
    for row, (time, lineage) in enumerate(
        zip(table.time.tolist(), table.lineage.tolist(), strict=True)
    ):
        for column, name in enumerate(names):
            weight = [genotype.weights[row, column]] if attribute == "observed" else []
            yield [genotype.name, time, lineage, name, table.values[row, column], *weight]


def _quoted(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def starter_text(problem: Problem, observations: Mapping[str, Any]) -> str:
    """A commented description of a problem that was inferred from one table."""
    genes, embryo = problem.genes, problem.embryo
    first, last = genes[0], genes[-1]
    spec = ", ".join(f"{key} = {_quoted(value)}" for key, value in observations.items())
    lines = [
        "# Lines that start with # are examples or defaults. `gcfit info` on this file shows what is assumed.",
        f"format_version = {FORMAT_VERSION}",
        "observations = "
        f"{_quoted(observations['file']) if len(observations) == 1 else f'{{ {spec} }}'}",
        f"genes = {_quoted(genes)}",
        "",
        '# weights = "replicates"      # 1/sd of replicate rows; or a table, as weights = "…" or sd = "…"',
        '# initial = "initial.csv"     # without it, the first observations are the initial state',
        '# external = "inputs.csv"     # regulators that are measured and not modelled',
        "# bicoid = { amplitude = 100, length = 20 }    # or a table",
        "",
        "[embryo]",
        f"divisions = {len(embryo.mitoses)}    # 0 to 4, timed as in Drosophila; or your own:",
        "# mitoses = [{ end = 21.1, length = 5.1 }]",
        "",
        "[model]",
        f'diffusion = "{problem.diffusion}"    # a D for each gene; "C" has one for all',
        "",
        "[limits]    # these come from the data's range and duration; narrow them to what you know",
        *(
            f"{_quoted(f'R[{g}]')} = [{problem.low.R[i]:.3g}, {problem.high.R[i]:.3g}]"
            for i, g in enumerate(genes)
        ),
        f"half_life = [{half_life(problem.high.lam[0]):.3g}, {half_life(problem.low.lam[0]):.3g}]",
        *([f"D = [0, {problem.high.D[0]:.3g}]"] if embryo.nuclei > 1 else []),
        f'# {_quoted(f"T[{first},{last}]")} = "negative"    # a known sign: the second gene represses the first',
        "",
        "[fixed]",
        f"# {_quoted(f'T[{last},{first}]')} = 0    # a known absent interaction",
    ]
    for genotype in problem.genotypes if len(problem.genotypes) > 1 else ():
        lines += [
            "",
            f"[genotypes.{_quoted(genotype.name)}]",
            "knockout = []    # the genes that it cannot express",
        ]
    return "\n".join(lines) + "\n"
