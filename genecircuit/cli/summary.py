"""Fits and problems as JSON and as text."""

from dataclasses import asdict
from typing import Any

import numpy as np

from genecircuit.analysis.recovery import recovery
from genecircuit.arrays import Floats
from genecircuit.cli.console import table
from genecircuit.fit import Circuit, Fit
from genecircuit.model import Problem, Space
from genecircuit.model.experiment import Experiment
from genecircuit.model.parameters import half_life
from genecircuit.report.verdict import search_findings

_Line = tuple[str, str]  # a heading and its text


def fit_data(fit: Fit) -> dict[str, Any]:
    data = {
        **_circuit_data(fit.best),
        "genes": fit.problem.genes,
        "evaluations": fit.evaluations,
        "seconds": fit.seconds,
        "seed": fit.seed,
        "finished": fit.finished,
        "reason": fit.reason,
        "settings": fit.settings,
    }
    if fit.search == "anneal":
        data["annealed_energy"] = fit.annealed_energy
    else:
        data["searches"] = fit.searches
        data["best_robust"] = fit.best_robust
        data["circuits"] = [_circuit_data(circuit) for circuit in fit.circuits]
    if fit.problem.truth:
        data["recovery"] = recovery(fit.problem, fit.parameters).summary()
    return data


def _circuit_data(circuit: Circuit) -> dict[str, Any]:
    return {
        **asdict(circuit.score),
        "parameters": circuit.parameters.to_dict(),
        "brittleness": circuit.brittleness,
        "brittle": circuit.brittle,
        "hits": circuit.hits,
    }


def fit_text(fit: Fit) -> str:
    parts = [_headline(fit), _parameter_table(fit)]
    if len(fit.circuits) > 1:
        parts.append(_circuit_table(fit))
    parts.append("\n".join(search_findings(fit)))
    return "\n\n".join(parts).rstrip()


def _headline(fit: Fit) -> str:
    score = fit.best.score
    cost = f"cost {score.cost:.10g} = chi2 {score.chi2:.10g} + penalty {score.penalty:.4g}"
    rms = f"rms {score.rms:.5g} over {score.points:,} points"
    effort = f"{fit.evaluations:,} evaluations in {fit.seconds:.2f} s ({fit.reason})"
    return f"{cost}; {rms}\nconfirmed by {fit.problem.solver}; {effort}; seed {fit.seed}"


def _parameter_table(fit: Fit) -> str:
    space = Space(fit.problem)
    if not fit.problem.truth:
        values = zip(space.labels, space.vector(fit.parameters), strict=True)
        return table(["parameter", "value"], values)
    recovered = recovery(fit.problem, fit.parameters)
    errors = [f"{error:.1e}" for error in recovered.errors]
    rows = zip(space.labels, recovered.true, recovered.found, errors, strict=True)
    return table(["parameter", "true", "recovered", "relative error"], rows, digits=9)


def _circuit_table(fit: Fit) -> str:
    rows = []
    for number, circuit in enumerate(fit.circuits, 1):
        brittleness = f"{circuit.brittleness:.2g}"
        if circuit.brittle:
            brittleness += " (brittle)"
        rows.append([number, circuit.cost, circuit.score.rms, brittleness, circuit.hits])
    return table(["circuit", "cost", "rms", "brittleness", "searches"], rows)


def problem_data(problem: Problem) -> dict[str, Any]:
    embryo = problem.embryo
    space = Space(problem)
    return {
        "genes": problem.genes,
        "inputs": problem.inputs,
        "nuclei": embryo.nuclei,
        "first_lineage": embryo.first,
        "divisions": len(embryo.mitoses),
        "mitoses": [mitosis._asdict() for mitosis in embryo.mitoses],
        "genotypes": [_genotype_data(genotype) for genotype in problem.experiments],
        "points": problem.points,
        "diffusion_schedule": problem.diffusion,
        "sigmoid": problem.sigmoid,
        "solver": problem.solver.method,
        "step": problem.solver.step,
        "penalty_lambda": problem.penalty,
        "free": dict(zip(space.labels, _limits(space), strict=True)),
        "has_truth": problem.truth is not None,
        "has_answer": problem.answer is not None,
        "assumed": problem.notes,
    }


def _genotype_data(genotype: Experiment) -> dict[str, Any]:
    return {
        "name": genotype.name,
        "letters": genotype.letters,
        "points": _points(genotype),
        "times": np.unique(genotype.observed.time),
        "start": genotype.start,
    }


def _points(genotype: Experiment) -> int:
    return int(np.isfinite(genotype.observed.values).sum())


def _limits(space: Space) -> Floats:
    """(low, high) of each free parameter."""
    return np.column_stack([space.all_low, space.all_high])[space.index]


def problem_text(problem: Problem) -> str:
    lines = _model_lines(problem)
    lines += [_genotype_line(genotype) for genotype in problem.experiments]
    lines += _parameter_lines(Space(problem))
    circuits = {"the truth": problem.truth, "an answer": problem.answer}
    if stored := [name for name, circuit in circuits.items() if circuit]:
        lines.append(("stored", " and ".join(stored)))
    lines += [("" if i else "assumed", note) for i, note in enumerate(problem.notes)]
    return table([], lines)


def _model_lines(problem: Problem) -> list[_Line]:
    embryo = problem.embryo
    inputs = list(problem.inputs)
    if problem.has_bicoid:
        inputs.append("Bicoid")
    lineages = embryo.lineages()
    mitoses = [f"{end - length:g} to {end:g}" for end, length in embryo.mitoses]
    model = (
        f"{problem.solver}, {problem.sigmoid} sigmoid, "
        f"diffusion schedule {problem.diffusion}, Λ = {problem.penalty:.4g}"
    )
    return [
        ("genes", ", ".join(problem.genes)),
        ("inputs", ", ".join(inputs) or "none"),
        ("nuclei", f"{embryo.nuclei} (lineages {lineages[0]} to {lineages[-1]})"),
        ("mitoses", ", ".join(mitoses) or "none"),
        ("model", model),
    ]


def _genotype_line(genotype: Experiment) -> _Line:
    text = f"{genotype.letters}; starts at {genotype.start:g}; {_points(genotype):,} points"
    times = np.unique(genotype.observed.time)
    if len(times):
        text += f" at {len(times)} times from {times[0]:g} to {times[-1]:g}"
    return f"genotype {genotype.name}", text


def _parameter_lines(space: Space) -> list[_Line]:
    """Parameters of one kind with the same limits share a line."""
    alike: dict[tuple[str, str], list[str]] = {}
    for label, kind, (low, high) in zip(space.labels, space.kinds, _limits(space), strict=True):
        alike.setdefault((kind, _limits_text(kind, low, high)), []).append(label)
    lines = [("free parameters", f"{space.size} of {len(set(space.all_labels))}")]
    for (kind, limits), labels in alike.items():
        heading = labels[0] if len(labels) == 1 else f"{len(labels)} of {kind}"
        lines.append((f"  {heading}", limits))
    return lines


def _limits_text(kind: str, low: float, high: float) -> str:
    if np.isinf([low, high]).all():
        return "no limits"
    if kind == "lambda":
        return f"half-life {half_life(high):.4g} to {half_life(low):.4g}"
    return f"{low:.4g} to {high:.4g}"
