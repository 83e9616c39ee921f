"""A Problem as a fly_sa file that the labs' programs read."""

import numpy as np

from genecircuit.io.flysa.embryo import times_text
from genecircuit.io.flysa.extras import EXTRAS, extras_text
from genecircuit.io.flysa.genotypes import data_sections, listings_text
from genecircuit.io.flysa.header import header_text
from genecircuit.io.flysa.losses import as_genotypes
from genecircuit.io.flysa.maxima import maxima_sections
from genecircuit.io.flysa.parameters import circuit_text, limits_text, tweak_text
from genecircuit.model import Parameters, Problem, Space
from genecircuit.model.embryo import DROSOPHILA


def flysa_text(problem: Problem) -> str:
    problem = as_genotypes(problem)
    placeholders = bool(np.isnan(problem.values.flat()).any())
    sections = {
        EXTRAS: extras_text(problem, placeholders=placeholders),
        "problem": header_text(problem),
        "genotypes": listings_text(problem),
    }
    circuits = {
        "input": _with_placeholders(problem) if placeholders else problem.values,
        "eqparms": problem.answer,
        "genecircuit_truth": problem.truth,
    }
    for name, circuit in circuits.items():
        if circuit is not None:
            sections[name] = circuit_text(problem, name, circuit)
    sections["tweak"] = tweak_text(problem)
    sections["limits"] = limits_text(problem)
    if (problem.embryo.mitoses, problem.embryo.gastrulation) not in DROSOPHILA:
        sections["times"] = times_text(problem.embryo)
    for index in range(len(problem.genotypes)):
        sections |= data_sections(problem, index)
    sections |= maxima_sections(problem)
    for name, text in problem.legacy.items():
        if " " not in name:  # a whole section
            sections.setdefault(name, text)
    return "".join(f"${name}\n{text}\n$$\n\n" for name, text in sections.items())


def _with_placeholders(problem: Problem) -> Parameters:
    """fly_sa wants a start for each free parameter: the middle of its limits, or else near 0."""
    space = Space(problem, all_free=True)
    is_bounded = np.isfinite(space.all_high - space.all_low)
    starts = np.where(is_bounded, (space.low + space.high) / 2, np.clip(0, space.low, space.high))
    values = problem.values.flat()
    return problem.values.with_flat(np.where(np.isnan(values), starts, values))
