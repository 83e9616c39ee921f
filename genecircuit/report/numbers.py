"""The numbers of a report, as its JSON and its page show them. They need no matplotlib."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import xarray as xr

from genecircuit.analysis.assessment import Assessment
from genecircuit.analysis.convergence import quenched
from genecircuit.analysis.ensemble import VOTES, good_circuits
from genecircuit.analysis.goodness import goodness_of_fit
from genecircuit.analysis.recovery.errors import recovery
from genecircuit.files.command_lines import without_folders
from genecircuit.jobs import Circuit, Fit
from genecircuit.model.links import link_slots
from genecircuit.model.parameters import LINKS
from genecircuit.report.findings import findings
from genecircuit.report.link_tables import json_rows
from genecircuit.report.verdict import verdict
from genecircuit.report.verdict.links import what_would_change
from genecircuit.report.verdict.methods import methods
from genecircuit.report.verdict.repeat import fit_line

# These keep the list of sloppy directions short, and were set by judgement.
_SLOPPY_DIRECTIONS = 5
_MOST_PARTS = 4  # the parameters that are named in a direction
_SMALLEST_PART = 0.15  # the loading from which a parameter is named


def report_numbers(
    fits: Fit | Sequence[Fit], *, profiles: Sequence[str] | None = None
) -> dict[str, Any]:
    """Return the numbers behind the page, as `gcfit report --json` gives them.

    Args:
        fits: A fit, or several of one problem, whose circuits are pooled.
        profiles: The parameters whose likelihood is profiled, such as "T[hb,Kr]". An empty list is
            all.
    """
    return numbers(Assessment(fits, profiles, agree=True))


def numbers(assessment: Assessment) -> dict[str, Any]:
    """Return an assessment as the sections of the report's JSON."""
    fit = assessment.fit
    sections = {
        "verdict": verdict(assessment),
        **asdict(fit.best.score),
        "parameters": fit.parameters.to_dict(),
        "recommended": fit.recommended,
        "recommended_parameters": fit.recommended_circuit.parameters.to_dict(),
        "explained_by_gene": goodness_of_fit(fit).by_gene,
        "determinability": _determinability(assessment),
        "links": [] if fit.problem.formulas else json_rows(assessment),
        **findings(assessment.network),
        "what_would_change": what_would_change(assessment.network),
        "ensemble": _ensemble(assessment),
        "quenched": quenched(fit),
        "runs": [_run(run) for run in assessment.fits],
        "methods": methods(assessment)._asdict(),
    }
    if fit.problem.truth:
        sections["recovery"] = recovery(fit.problem, fit.recommended_circuit.parameters).summary()
    if assessment.profiles is not None:
        sections["profiles"] = _profiles(assessment.profiles)
    return sections


def _determinability(assessment: Assessment) -> dict[str, Any]:
    if assessment.is_assembled:
        return {"parameters": [], "correlation": [], "sloppy_directions": []}
    linear = assessment.linear
    sloppiest = range(linear.sizes["direction"])[::-1][:_SLOPPY_DIRECTIONS]
    return {
        **linear.attrs,
        "parameters": _parameter_rows(assessment),
        "correlation": linear.correlation.values.tolist(),
        "sloppy_directions": [_direction(assessment, index) for index in sloppiest],
    }


def _parameter_rows(assessment: Assessment) -> list[dict[str, Any]]:
    linear = assessment.linear
    ensemble = assessment.ensemble
    robust_low, robust_high = assessment.intervals
    columns = {
        "parameter": linear.parameter,
        "value": linear.value,
        "recommended": assessment.recommended,
        "low": linear.low,
        "high": linear.high,
        "robust_low": robust_low,
        "robust_high": robust_high,
        "independent": linear.independent,
        "dependent": linear.dependent,
        "at_limit": linear.at_limit,
        "call": assessment.calls,
        "jacobian_call": linear.call,
        "sign_agreement": ensemble.agreement,
        "ensemble_min": ensemble.value.min("circuit"),
        "ensemble_max": ensemble.value.max("circuit"),
    }
    if assessment.problem.truth:
        found = recovery(assessment.problem, assessment.fit.recommended_circuit.parameters)
        columns |= {"true": found.true, "error": found.errors}
    lists = [np.asarray(column).tolist() for column in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


def interval_rows(assessment: Assessment) -> list[dict[str, Any]]:
    """Return the recommended circuit's free parameters, for a table in a paper."""
    voted = assessment.ensemble.value.values
    low, high = assessment.intervals
    columns = {
        "parameter": assessment.space.labels,
        "value": assessment.recommended.tolist(),
        "low": low.tolist(),
        "high": high.tolist(),
        "call": assessment.calls,
        "ensemble_min": voted.min(axis=0).tolist(),
        "ensemble_max": voted.max(axis=0).tolist(),
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _direction(assessment: Assessment, index: int) -> dict[str, Any]:
    """Describe a combination of parameters: how well the data constrain it, and its main parts."""
    strengths = assessment.linear.singular_value.values
    loadings = assessment.linear.loading.values[:, index]
    largest = np.argsort(-np.abs(loadings))[:_MOST_PARTS]
    parts = [i for i in largest if abs(loadings[i]) > _SMALLEST_PART]
    return {
        "relative_stiffness": float(strengths[index] / (strengths[0] or 1)),
        "parts": {assessment.space.labels[i]: float(loadings[i]) for i in parts},
    }


def _ensemble(assessment: Assessment) -> dict[str, Any]:
    ensemble = assessment.ensemble
    is_link = np.isin(ensemble.kind, LINKS)
    topologies = ensemble.topology.values.tolist()
    counts = ensemble["count"].values.tolist()
    return {
        "circuits": [_circuit(circuit) for circuit in assessment.fit.circuits],
        "good": len(good_circuits(assessment.fit)),
        "voters": ensemble.sizes["circuit"],
        "choice": assessment.fit.choice,
        "consensus": consensus(assessment),
        "links": ensemble.parameter.values[is_link].tolist(),
        "topologies": dict(zip(topologies, counts, strict=True)),
    }


def consensus(assessment: Assessment) -> list[dict[str, Any]]:
    """Return for each free link the share of the voting circuits that give it each role."""
    shares = assessment.ensemble.share
    genes = assessment.problem.genes
    return [
        {"regulator": regulator, "gene": genes[gene]}
        | dict(zip(VOTES, shares.values[:, slot].tolist(), strict=True))
        for slot, gene, regulator in link_slots(assessment.problem, assessment.space)
    ]


def _circuit(circuit: Circuit) -> dict[str, Any]:
    return {
        "cost": circuit.cost,
        "rms": circuit.score.rms,
        "brittleness": circuit.brittleness,
        "brittle": circuit.brittle,
        "hits": circuit.hits,
        "kind": circuit.kind,
        "defects": list(circuit.defects),
    }


def _run(fit: Fit) -> dict[str, Any]:
    fit = replace(fit, command=without_folders(fit.command))
    return {
        "search": fit.search,
        "command": fit.command,
        "seed": fit.seed,
        "settings": fit.settings,
        "versions": fit.versions,
        "evaluations": fit.evaluations,
        "seconds": fit.seconds,
        "reason": fit.reason,
        "work": fit.work,
        "repeat": fit_line(fit),
    }


def _profiles(profiles: xr.Dataset) -> dict[str, Any]:
    return {
        name: {key: array.values[index].tolist() for key, array in profiles.items()}
        for index, name in enumerate(profiles.parameter.values.tolist())
    }
