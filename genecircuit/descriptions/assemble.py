"""Put a description's tables and sections together into a Problem."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from genecircuit.ceilings import check_size
from genecircuit.descriptions import keys
from genecircuit.descriptions.baseline import share_baseline
from genecircuit.descriptions.data import Tabulator
from genecircuit.descriptions.default_weights import with_default_weights
from genecircuit.descriptions.doubts import note_doubts, note_uneven_weights
from genecircuit.descriptions.experiments import declared_experiments, settle_experiments
from genecircuit.descriptions.extent import find_row
from genecircuit.descriptions.formulas import with_formulas
from genecircuit.descriptions.ligands import with_ligands
from genecircuit.descriptions.migration import migrated
from genecircuit.descriptions.mitoses import earlier_mitoses, find_mitoses
from genecircuit.descriptions.names import GENES, INPUTS, settle_names
from genecircuit.descriptions.parameters import with_parameters
from genecircuit.descriptions.pooling import pool_scattered
from genecircuit.descriptions.prior import read_prior
from genecircuit.descriptions.ratios import with_reference
from genecircuit.descriptions.references import divide_by_references
from genecircuit.descriptions.row import Row
from genecircuit.descriptions.series import split_series
from genecircuit.descriptions.sources import UNCERTAINTIES, Slot, Sources
from genecircuit.descriptions.terms import with_terms
from genecircuit.descriptions.tissue import TrackSets
from genecircuit.errors import located, require
from genecircuit.model import Parameters, Problem
from genecircuit.model.defaults import default_penalty
from genecircuit.model.extras import find_extras
from genecircuit.model.notes import RoutineNote
from genecircuit.model.provenance import Provenance
from genecircuit.tables import Folder, Recipe


def assemble(
    given: Mapping[str, Any],
    folder: Path,
    notes: list[str],
    recipes: dict[Slot, list[Recipe]] | None = None,
) -> Problem:
    """Return the problem that a description gives.

    The tables' paths start at `folder`. If `recipes` is given, it receives their complete recipes.
    """
    files = Folder(folder, notes)
    description = migrated(given, files, notes)
    model = _model_section(description)
    declared = declared_experiments(description)
    sources = Sources(description, declared, files, notes)
    divide_by_references(sources, notes)
    genes = settle_names(GENES, sources, notes)
    inputs = settle_names(INPUTS, sources, notes)
    layout = _laid_out(sources, notes)
    split_series(sources, genes, notes)
    share_baseline(sources, notes)
    outlines = settle_experiments(declared, sources, notes)

    tabulator = Tabulator(sources=sources, layout=layout, genes=genes, inputs=inputs, notes=notes)
    tissue, experiments = tabulator.experiments(outlines)
    relative_to = description.get("relative_to", "").lower()
    if relative_to:
        with located("relative_to"):
            experiments = with_reference(experiments, tissue, relative_to, notes)
        if tabulator.unweighted and experiments[0].name not in {o.name for o in outlines}:
            tabulator.unweighted.append(experiments[0].name)
    experiments = with_ligands(experiments, description, genes, inputs)
    note_doubts(experiments, genes, notes)
    delayed = description.get("delays", False)
    if not delayed and any(experiment.history for experiment in experiments):
        notes.append("The history counts only with `delays = true` or --delays.")
    delayed_genes = genes if delayed else []
    extras = tuple(find_extras(experiments, delayed_genes))
    check_size("extra parameters", len(extras))

    shape = len(genes), len(inputs)
    if "penalty" not in model:
        model["penalty"] = default_penalty(*shape)
        notes.append(RoutineNote(f"Λ of the penalty is {model['penalty']:.3g}."))
    if "diffusion" not in model and tissue.is_row and tissue.nuclei > 1:
        notes.append(
            RoutineNote(
                "Each gene has its own D, "
                "which is four times smaller in each earlier cycle (schedule B)."
            )
        )
    maxima = model.get("penalty_maxima")
    problem = Problem(
        genes=tuple(genes),
        inputs=tuple(inputs),
        tissue=tissue,
        experiments=tuple(experiments),
        values=Parameters.full(*shape, np.nan, extras),
        free=Parameters.full(*shape, True, extras),
        low=Parameters.full(*shape, -np.inf, extras),
        high=Parameters.full(*shape, np.inf, extras),
        penalty=float(model["penalty"]),
        diffusion=model.get("diffusion", "B").upper(),
        other_maxima=None if maxima is None else np.array(maxima, float),
        legacy=_flysa_section(description),
        delayed=delayed,
        complete=description.get("complete", False),
        relative_to=relative_to,
        provenance=Provenance(tuple(description.get("flaws", ()))),
        earlier_mitoses=earlier_mitoses(description.get("embryo", {}), tissue, delayed=delayed),
    )
    with located("[model]"):
        problem = problem.with_model(
            solver=model.get("solver", "").lower(),
            step=model.get("step"),
            sigmoid=model.get("sigmoid", "").lower(),
        )
        problem = with_terms(problem, model)
    problem = with_default_weights(problem, tabulator.unweighted, sources.default("weights"), notes)
    note_uneven_weights(problem.experiments, notes)
    if "prior" in description:
        problem = replace(problem, prior=read_prior(sources, genes, notes))
    problem = with_formulas(problem, description)
    problem = with_parameters(problem, description, notes)
    if recipes is not None:
        recipes |= sources.recipes
    return replace(problem, sources=tuple(files.files), notes=tuple(dict.fromkeys(notes)))


def _laid_out(sources: Sources, notes: list[str]) -> Row | TrackSets:
    """Return the cells. Steady states get a time, and scattered measurements their nuclei."""
    placing = sources.all("observations", "initial")
    if sources.is_tissue:
        _give_times(sources, 0.0)
        return TrackSets(sources, notes)
    with located("[embryo]"):
        section = keys.checked(sources.description.get("embryo", {}), keys.EMBRYO)
        embryo = find_mitoses(section, placing, notes)
    in_last_cycle = max(embryo.gastrulation, embryo.mitoses[-1].end + 1) if embryo.mitoses else 0.0
    _give_times(sources, in_last_cycle)
    row = pool_scattered(sources, embryo, notes) if sources.default("pooling") else None
    if row is None:
        row = find_row(section, placing, embryo, notes)
    with located("[embryo] positions"):
        return row.with_ruler(section.get("positions"))


def _give_times(sources: Sources, time: float) -> None:
    for table in sources.all("observations", *UNCERTAINTIES):
        if "time" not in table.roles:
            table.rows = table.rows.assign(time=time)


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
