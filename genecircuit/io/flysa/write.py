"""A Problem as a fly_sa file that the labs' programs read."""

import json
import re
import string
from collections.abc import Iterable, Sequence

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.io.flysa.sections import EXTRAS, EXTRAS_VERSION
from genecircuit.model import Embryo, Genotype, Parameters, Problem, Space, Table
from genecircuit.model.embryo import DROSOPHILA
from genecircuit.model.parameters import DIMENSIONS, half_life

_LABELS = (
    "promoter_strengths:",
    "genetic_interconnect_matrix:",
    "external_input_strengths:",
    "maternal_connection_strengths:",
    "promoter_thresholds:",
    "diffusion_parameter(s):",
    "protein_half_lives:",
    "translational_transcriptional_delays:",
)


def flysa_text(problem: Problem) -> str:
    kept, genes = problem.legacy, len(problem.genes)
    values = problem.values.flat()
    placeholders = bool(np.isnan(values).any())
    if placeholders:  # fly_sa wants a start for each free parameter
        space = Space(problem, all_free=True)
        middle = np.where(
            np.isfinite(space.all_high - space.all_low),
            (space.low + space.high) / 2,
            np.clip(0, space.low, space.high),
        )
        values = np.where(np.isnan(values), middle, values)
    extras = {
        "format_version": EXTRAS_VERSION,
        "genes": problem.genes,
        "inputs": problem.inputs,
        "genotypes": [g.name for g in problem.genotypes],
        "solver": [problem.solver.method, problem.solver.step],
        "sigmoid": problem.sigmoid,
        "placeholders": placeholders,
    }
    sections = {
        EXTRAS: json.dumps(extras, indent=1).replace(
            "$", r"\u0024"
        ),  # fly_sa takes any $ for a section
        "problem": _header(problem),
        "genotypes": "\n".join(
            f"bias_{i} facts_{i} bcd_{i} hist_{i} ext_{i} weights_{i} {g.letters}"
            for i, g in enumerate(problem.genotypes)
        ),
    }
    circuits = {
        "input": problem.values.with_flat(values),
        "eqparms": problem.answer,
        "genecircuit_truth": problem.truth,
    }
    for name, circuit in circuits.items():
        if circuit is not None:
            words = {kind: _words(circuit[kind]) for kind in DIMENSIONS}
            words["lambda"] = _words(np.minimum(half_life(circuit.lam), 1e300))
            delays = (
                kept.get(f"delays {name}") or kept.get("delays input") or " ".join(genes * ["6.0"])
            )
            sections[name] = _entries(problem, words, delays)
    free = {kind: problem.free[kind].astype(int).astype(str) for kind in DIMENSIONS}
    sections["tweak"] = "Parameters correspond to eqparms: 1 is free, 0 is fixed.\n" + _entries(
        problem, free, " ".join(genes * "0")
    )
    sections["limits"] = f"Lambda_for_penalty:\n{problem.penalty!r}\n" + _entries(
        problem,
        _ranges(problem.low, problem.high),
        kept.get("delays limits") or " ".join(genes * ["(2, 10)"]),
    )
    embryo = problem.embryo
    if (embryo.mitoses, embryo.gastrulation) not in DROSOPHILA:
        sections["times"] = _times(embryo)
    for index, genotype in enumerate(problem.genotypes):
        sections |= _data(problem, genotype, index)
    # One row of the maxima gives the same penalty as all the data that they came from.
    lineage, time = [embryo.lineages(embryo.cycle_at(problem.span[1]))[0]], [problem.span[1]]
    for prefix, maxima in zip(
        ("", "external_", "maternal_"), np.split(problem.maxima, [genes, -1]), strict=True
    ):
        if maxima.size:
            row = Table(np.array(lineage), np.array(time), maxima[None])
            sections[f"{prefix}penalty_data.0"] = _rows(row, timed=prefix != "maternal_")
    sections |= {
        name: text for name, text in kept.items() if " " not in name and name not in sections
    }
    return "".join(f"${name}\n{text}\n$$\n\n" for name, text in sections.items())


def _header(problem: Problem) -> str:
    names = problem.genes + problem.inputs
    ids = problem.legacy.get("IDs ", "")
    if len(ids) != len(names):
        ids = ""
        for name in names:
            letters = re.sub("[^A-Z]", "", name.upper()) + string.ascii_letters + string.digits
            ids += next((letter for letter in letters if letter not in ids), "X")
    genes = len(problem.genes)
    entries = {
        "number_of_genes": genes,
        "number_of_external_inputs": len(problem.inputs),
        "gene_IDs": ids[:genes],
        "external_gene_IDs": ids[genes:] or "N/A",
        "number_of_cell_divisions": len(problem.embryo.mitoses),
        "numbers_of_nuclei_at_cycle_14": problem.embryo.nuclei,
        "diffusion_schedule": problem.diffusion,
    }
    return "\n".join(f"{label}:\n{value}" for label, value in entries.items())


def _words(values: Floats) -> np.ndarray:
    """The shortest text that gives each number back exactly."""
    return np.array([repr(value) for value in values.ravel().tolist()], object).reshape(
        values.shape
    )


def _ranges(low: Parameters, high: Parameters) -> dict[str, np.ndarray]:
    def end(value: float) -> str:
        return np.format_float_positional(value, trim="0") if np.isfinite(value) else "N/A"

    ends = {kind: (low[kind], high[kind]) for kind in DIMENSIONS}
    ends["lambda"] = half_life(high.lam), half_life(np.maximum(low.lam, 0))
    return {
        kind: np.array(
            [f"({end(a)}, {end(b)})" for a, b in zip(lows.flat, highs.flat, strict=True)], object
        ).reshape(lows.shape)
        if np.isfinite([lows, highs]).any() or kind == "D"
        else np.empty(0)
        for kind, (lows, highs) in ends.items()
    }


def _entries(problem: Problem, words: dict[str, np.ndarray], delays: str) -> str:
    if problem.shared_diffusion:
        words["D"] = words["D"][:1]
    blocks = [
        "\n".join(map(" ".join, np.atleast_2d(part))) if part.size else "N/A"
        for part in words.values()
    ]
    return "\n".join(
        f"{label}\n{block}" for label, block in zip(_LABELS, [*blocks, delays], strict=True)
    )


def _times(embryo: Embryo) -> str:
    """Every row is this schedule, made up to six divisions with ones before time 0."""
    total = max(6, len(embryo.mitoses) + 1)
    earlier = [(-10.0 * k, 3.0) for k in range(total - len(embryo.mitoses))]
    ends, lengths = (
        " ".join(map(repr, column)) for column in zip(*embryo.mitoses[::-1], *earlier, strict=True)
    )
    rows = max(5, len(embryo.mitoses) + 1) * [ends]
    gastrulation = " ".join(len(rows) * [repr(float(embryo.gastrulation))])
    return "\n".join(
        [
            "total_divisions",
            str(total),
            "gastrulation_times",
            gastrulation,
            "division_times",
            *rows,
            "division_durations",
            lengths,
        ]
    )


def _data(problem: Problem, genotype: Genotype, index: int) -> dict[str, str]:
    embryo, observed, bicoid = problem.embryo, genotype.observed, genotype.bicoid
    if not len(bicoid):
        lineage = np.concatenate([embryo.lineages(cycle) for cycle in embryo.cycles])
        bicoid = Table(lineage, np.zeros(len(lineage)), np.zeros((len(lineage), 1)))
    # fly_sa insists on a history even without delays, so give it a blank one.
    history = Table.grid(embryo, np.unique(problem.span), len(problem.genes))
    return {
        f"bias_{index}": _rows(genotype.initial, problem.genes),
        f"facts_{index}": _rows(observed, problem.genes),
        f"weights_{index}": _rows(observed.with_values(genotype.weights), problem.genes),
        f"bcd_{index}": _rows(bicoid, timed=False),
        f"hist_{index}": problem.legacy.get(f"history {index}") or _rows(history),
        f"ext_{index}": _rows(genotype.external, problem.inputs),
    }


def _rows(table: Table, names: Sequence[str] = (), *, timed: bool = True) -> str:
    # −1 means missing, so a true −1 moves by one bit.
    values = np.where(table.values == -1, np.nextafter(-1, 0), table.values)
    words = _words(np.nan_to_num(values, nan=-1.0))
    lines = (
        ["lin t " + " ".join(re.sub(r"[^A-Za-z0-9_]", "_", name) for name in names)]
        if names
        else []
    )

    def block(rows: Iterable[int]) -> list[str]:
        return [
            " ".join([str(table.lineage[r]), *timed * [repr(float(table.time[r]))], *words[r]])
            for r in rows
        ]

    for _, rows in table.blocks():
        lines += ["", *block(rows)]
    return "\n".join(lines)
