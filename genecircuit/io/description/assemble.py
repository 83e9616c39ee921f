"""Put a description's tables and sections together into a Problem."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from genecircuit.ceilings import check_size
from genecircuit.errors import check_format_version, located, require
from genecircuit.io.description import keys
from genecircuit.io.description.data import Tabulator, note_uneven_data
from genecircuit.io.description.extent import find_row
from genecircuit.io.description.genotypes import declared_genotypes, settle_genotypes
from genecircuit.io.description.names import GENES, INPUTS, listed_names, settle_names
from genecircuit.io.description.parameters import with_parameters
from genecircuit.io.description.sources import Sources
from genecircuit.model import Parameters, Problem
from genecircuit.model.defaults import default_penalty


def assemble(given: Mapping[str, Any], folder: Path, notes: list[str]) -> Problem:
    """`folder` is where the tables' paths start."""
    version = given.get("format_version")
    if isinstance(version, int):  # anything else is refused with the other keys
        check_format_version(version, keys.FORMAT_VERSION)
    description = keys.checked(given, keys.TOP)
    model = _model_section(description)

    listed = listed_names(description)
    declared = declared_genotypes(description)
    sources = Sources(description, declared, folder=folder, names=listed, notes=notes)
    genes = settle_names(GENES, description, sources, notes)
    inputs = settle_names(INPUTS, description, sources, notes)
    sections = settle_genotypes(declared, sources, notes)
    placing = sources.all("observations") + sources.all("initial")
    row = find_row(description.get("embryo", {}), placing, notes)

    initial_values = len(sections) * row.embryo.nuclei * len(genes)
    check_size("concentrations (times × nuclei × genes)", initial_values)
    tabulator = Tabulator(sources=sources, row=row, genes=genes, inputs=inputs, notes=notes)
    genotypes = [tabulator.genotype(name, section) for name, section in sections.items()]
    note_uneven_data(genotypes, notes)

    shape = len(genes), len(inputs)
    if "penalty" not in model:
        model["penalty"] = default_penalty(*shape)
        notes.append(f"Λ of the penalty is {model['penalty']:.3g}.")
    if "diffusion" not in model and row.embryo.nuclei > 1:
        notes.append(
            "Each gene has its own D, "
            "which is four times smaller in each earlier cycle (schedule B)."
        )
    maxima = model.get("penalty_maxima")
    problem = Problem(
        genes=tuple(genes),
        inputs=tuple(inputs),
        embryo=row.embryo,
        genotypes=tuple(genotypes),
        values=Parameters.full(*shape, np.nan),
        free=Parameters.full(*shape, True),
        low=Parameters.full(*shape, -np.inf),
        high=Parameters.full(*shape, np.inf),
        penalty=float(model["penalty"]),
        diffusion=model.get("diffusion", "B").upper(),
        other_maxima=None if maxima is None else np.array(maxima, float),
        legacy=_flysa_section(description),
        sources=sources.files,
    )
    with located("[model]"):
        problem = problem.with_model(
            solver=model.get("solver", "").lower(),
            step=model.get("step"),
            sigmoid=model.get("sigmoid", "").lower(),
        )
    problem = with_parameters(problem, description, notes)
    return replace(problem, notes=tuple(dict.fromkeys(notes)))


def _model_section(description: Mapping[str, Any]) -> dict[str, Any]:
    with located("[model]"):
        model = keys.checked(description.get("model", {}), keys.MODEL)
        maxima = model.get("penalty_maxima", ())
        require(all(isinstance(m, int | float) for m in maxima), "penalty_maxima must be numbers")
    return model


def _flysa_section(description: Mapping[str, Any]) -> Mapping[str, str]:
    section = description.get("flysa", {})
    require(all(isinstance(text, str) for text in section.values()), "[flysa] must hold text only")
    return section
