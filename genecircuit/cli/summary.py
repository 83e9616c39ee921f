"""Fits and problems as JSON and as text."""

from dataclasses import asdict
from typing import Any

import numpy as np

from genecircuit.analysis.recovery import recovery
from genecircuit.cli.console import table
from genecircuit.fit import Circuit, Fit
from genecircuit.model import Problem, Space
from genecircuit.model.parameters import half_life
from genecircuit.report.verdict import search_findings


def _circuit_data(circuit: Circuit) -> dict[str, Any]:
    return asdict(circuit.score) | {
        "parameters": circuit.parameters.to_dict(),
        "brittleness": circuit.brittleness,
        "brittle": circuit.brittle,
        "hits": circuit.hits,
    }


def fit_data(fit: Fit) -> dict[str, Any]:
    data = _circuit_data(fit.best) | {"genes": fit.problem.genes}
    data |= {
        name: getattr(fit, name)
        for name in ("evaluations", "seconds", "seed", "finished", "reason", "settings")
    }
    if fit.search == "anneal":
        data["annealed_energy"] = fit.annealed_energy
    else:
        data |= {
            "searches": fit.searches,
            "best_robust": fit.best_robust,
            "circuits": [*map(_circuit_data, fit.circuits)],
        }
    if fit.problem.truth:
        data["recovery"] = recovery(fit.problem, fit.parameters).summary()
    return data


def fit_text(fit: Fit) -> str:
    score, space = fit.best.score, Space(fit.problem)
    parts = [
        f"cost {score.cost:.10g} = chi2 {score.chi2:.10g} + penalty {score.penalty:.4g}; "
        f"rms {score.rms:.5g} over {score.points:,} points\n"
        f"confirmed by {fit.problem.solver}; {fit.evaluations:,} evaluations in {fit.seconds:.2f} "
        f"s ({fit.reason}); seed {fit.seed}"
    ]
    if fit.problem.truth:
        found = recovery(fit.problem, fit.parameters)
        rows = zip(
            space.labels, found.true, found.found, (f"{e:.1e}" for e in found.errors), strict=True
        )
        parts.append(table(["parameter", "true", "recovered", "relative error"], rows, 9))
    else:
        parts.append(
            table(
                ["parameter", "value"], zip(space.labels, space.vector(fit.parameters), strict=True)
            )
        )
    if len(fit.circuits) > 1:
        circuits = [
            (i, c.cost, c.score.rms, f"{c.brittleness:.2g}" + " (brittle)" * c.brittle, c.hits)
            for i, c in enumerate(fit.circuits, 1)
        ]
        parts.append(table(["circuit", "cost", "rms", "brittleness", "searches"], circuits))
    return "\n\n".join([*parts, "\n".join(search_findings(fit))]).rstrip()


def problem_data(problem: Problem) -> dict[str, Any]:
    embryo, space = problem.embryo, Space(problem)
    limits = zip(space.labels, space.all_low[space.index], space.all_high[space.index], strict=True)
    return {
        "genes": problem.genes,
        "inputs": problem.inputs,
        "nuclei": embryo.nuclei,
        "first_lineage": embryo.first,
        "divisions": len(embryo.mitoses),
        "mitoses": [mitosis._asdict() for mitosis in embryo.mitoses],
        "genotypes": [
            {
                "name": g.name,
                "letters": g.letters,
                "points": np.isfinite(g.observed.values).sum(),
                "times": np.unique(g.observed.time),
                "start": g.start,
            }
            for g in problem.genotypes
        ],
        "points": problem.points,
        "diffusion_schedule": problem.diffusion,
        "sigmoid": problem.sigmoid,
        "solver": problem.solver.method,
        "step": problem.solver.step,
        "penalty_lambda": problem.penalty,
        "free": {label: [low, high] for label, low, high in limits},
        "has_truth": problem.truth is not None,
        "has_answer": problem.answer is not None,
        "assumed": problem.notes,
    }


def problem_text(problem: Problem) -> str:
    embryo, space = problem.embryo, Space(problem)
    mitoses = ", ".join(f"{end - length:g} to {end:g}" for end, length in embryo.mitoses)
    rows = [
        ("genes", ", ".join(problem.genes)),
        (
            "inputs",
            ", ".join(problem.inputs + ("Bicoid",) * any(len(g.bicoid) for g in problem.genotypes))
            or "none",
        ),
        ("nuclei", f"{embryo.nuclei} (lineages {embryo.lineages()[0]} to {embryo.lineages()[-1]})"),
        ("mitoses", mitoses or "none"),
        (
            "model",
            f"{problem.solver}, {problem.sigmoid} sigmoid, diffusion schedule "
            f"{problem.diffusion}, Λ = {problem.penalty:.4g}",
        ),
    ]
    for g in problem.genotypes:
        times = np.unique(g.observed.time)
        span = f" at {len(times)} times from {times[0]:g} to {times[-1]:g}" if len(times) else ""
        rows.append(
            (
                f"genotype {g.name}",
                f"{g.letters}; starts at {g.start:g}; {np.isfinite(g.observed.values).sum():,} "
                f"points{span}",
            )
        )
    rows.append(("free parameters", f"{space.size} of {len(set(space.all_labels))}"))
    limits: dict[tuple[str, str], list[str]] = {}
    for label, kind, low, high in zip(
        space.labels,
        space.kinds,
        space.all_low[space.index],
        space.all_high[space.index],
        strict=True,
    ):
        text = (
            f"half-life {half_life(high):.4g} to {half_life(low):.4g}"
            if kind == "lambda"
            else f"{low:.4g} to {high:.4g}"
        )
        limits.setdefault((kind, "no limits" if np.isinf([low, high]).all() else text), []).append(
            label
        )
    rows += [
        (f"  {labels[0] if len(labels) == 1 else f'{len(labels)} of {kind}'}", text)
        for (kind, text), labels in limits.items()
    ]
    stored = [
        name
        for name, given in (("the truth", problem.truth), ("an answer", problem.answer))
        if given
    ]
    rows += [("stored", " and ".join(stored))] if stored else []
    return table(
        [], [*rows, *(("assumed" * (i == 0), note) for i, note in enumerate(problem.notes))]
    )
