"""A problem as JSON and as text."""

import math
from typing import Any

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.cli.console import table
from genecircuit.io.description.terms import terms_section
from genecircuit.model import Embryo, Problem, Space
from genecircuit.model.experiment import Experiment
from genecircuit.model.parameters import half_life
from genecircuit.model.perturbation import FACTOR, PUSH, Perturbation
from genecircuit.model.ruler import POSITION
from genecircuit.model.tracks import Tracks
from genecircuit.report.verdict.tissue import tissue_words

_MOST_LINES = 30
_Line = tuple[str, str]  # a heading and its text


def problem_data(problem: Problem) -> dict[str, Any]:
    embryo = problem.embryo
    space = Space(problem)
    return {
        "genes": problem.genes,
        "inputs": problem.inputs,
        "nuclei": problem.cells,
        **_places_data(problem),
        "divisions": len(embryo.mitoses),
        "mitoses": [mitosis._asdict() for mitosis in embryo.mitoses],
        "genotypes": [_experiment_data(problem, e) for e in problem.experiments],
        "points": problem.points,
        "diffusion_schedule": problem.diffusion,
        "sigmoid": problem.sigmoid,
        "terms": terms_section(problem),
        "solver": problem.solver.method,
        "step": problem.solver.step,
        "penalty_lambda": problem.penalty,
        "free": dict(zip(space.labels, _limits(space), strict=True)),
        "has_truth": problem.truth is not None,
        "has_answer": problem.answer is not None,
        "assumed": problem.notes,
    }


def _places_data(problem: Problem) -> dict[str, Any]:
    tissue = problem.embryo
    if not isinstance(tissue, Tracks):
        row = problem.row
        return {
            "first_lineage": row.first,
            "positions": row.positions(),
            "position_unit": row.ruler.unit,
        }
    return {
        "first_lineage": 1,
        "cells": tissue.names,
        "positions": tissue.homes if tissue.has_positions else None,
        "position_unit": POSITION,
        "neighbours": tissue.rule,
    }


def _experiment_data(problem: Problem, experiment: Experiment) -> dict[str, Any]:
    return {
        "name": experiment.name,
        "letters": experiment.letters,
        "points": _points(experiment),
        "times": np.unique(experiment.observed.time),
        "start": experiment.start,
        "steady": experiment.is_steady_state,
        "samples": _samples(experiment),
        "perturbations": [
            perturbation._asdict() | {"target": _target(problem, perturbation)}
            for perturbation in experiment.perturbations
        ],
    }


def _points(experiment: Experiment) -> int:
    return int(np.isfinite(experiment.observed.values).sum())


def _samples(experiment: Experiment) -> int:
    return len(experiment.replicates.names) if experiment.replicates else 1


def _target(problem: Problem, perturbation: Perturbation) -> str:
    names = problem.genes if perturbation.kind in (FACTOR, PUSH) else problem.inputs
    return names[perturbation.target]


def _limits(space: Space) -> Floats:
    """(low, high) of each free parameter."""
    return np.column_stack([space.all_low, space.all_high])[space.index]


def problem_text(problem: Problem) -> str:
    lines = _model_lines(problem)
    lines += [_experiment_line(problem, e) for e in problem.experiments[:_MOST_LINES]]
    if len(problem.experiments) > _MOST_LINES:
        lines.append(("", f"and {len(problem.experiments) - _MOST_LINES} more experiments"))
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
    lines = [("genes", ", ".join(problem.genes)), ("inputs", ", ".join(inputs) or "none")]
    model = [str(problem.solver), f"{problem.sigmoid} sigmoid", f"Λ = {problem.penalty:.4g}"]
    model += problem.kinetics.words() + ["logarithmic errors"] * (problem.errors.scale == "log")
    if not isinstance(embryo, Embryo):
        return [*lines, ("tissue", tissue_words(problem)), ("model", ", ".join(model))]
    if embryo.nuclei == 1 and not embryo.mitoses:
        return [*lines, ("nuclei", "1"), ("model", ", ".join(model))]
    lineages, (first, last) = (
        embryo.lineages(),
        map(embryo.ruler.words, embryo.positions()[[0, -1]]),
    )
    by_lineage = "" if embryo.own_ruler else f" (lineages {lineages[0]} to {lineages[-1]})"
    mitoses = [f"{end - length:g} to {end:g}" for end, length in embryo.mitoses]
    model.insert(2, f"diffusion schedule {problem.diffusion}")
    return [
        *lines,
        ("nuclei", f"{embryo.nuclei}, from {first} to {last}{by_lineage}"),
        ("mitoses", ", ".join(mitoses) or "none"),
        ("model", ", ".join(model)),
    ]


def _experiment_line(problem: Problem, experiment: Experiment) -> _Line:
    times = np.unique(experiment.observed.time)
    data = f"{_points(experiment):,} points"
    if experiment.is_steady_state:
        start = "a steady state"
    else:
        start = (
            f"starts {'from a steady state ' if experiment.settles else ''}at {experiment.start:g}"
        )
        data += f" at {len(times)} times from {times[0]:g} to {times[-1]:g}" if len(times) else ""
    if experiment.replicates:
        data += f", from {_samples(experiment):,} samples"
    parts = [experiment.letters, *_perturbation_texts(problem, experiment), start, data]
    return f"experiment {experiment.name}", "; ".join(parts)


def _perturbation_texts(problem: Problem, experiment: Experiment) -> list[str]:
    texts = []
    for perturbation in experiment.perturbations:
        kind, _, size, on, off = perturbation
        amount = "?" if isinstance(size, str) else f"{size:g}"
        target = _target(problem, perturbation)
        if kind == PUSH:
            text = "perturbed at unknown targets"
        else:
            text = f"R[{target}] × {amount}" if kind == FACTOR else f"{target} + {amount}"
        text += f" from {on:g}" if math.isfinite(on) else ""
        texts.append(text + (f" until {off:g}" if math.isfinite(off) else ""))
    return list(dict.fromkeys(texts))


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
