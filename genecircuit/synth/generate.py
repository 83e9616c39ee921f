"""The one entry point for synthetic problems."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from genecircuit.ceilings import check_size
from genecircuit.errors import require, unknown
from genecircuit.model import Embryo, Problem
from genecircuit.synth.circuit import random_problem
from genecircuit.synth.observations import with_noise
from genecircuit.synth.presets import PRESETS


def synthesize(
    preset: str | None = None,
    *,
    genes: int | None = None,
    nuclei: int | None = None,
    divisions: int | None = None,
    external: int | None = None,
    times: int | None = None,
    noise: float = 0.0,
    mutants: int = 0,
    fix_genes: Sequence[str | int] = (),
    fix: Sequence[str] = (),
    free_all: bool = False,
    seed: int = 0,
    solver: str | None = None,
    step: float | None = None,
    sigmoid: str | None = None,
) -> Problem:
    """A problem whose truth is stored beside its data: a preset, or else a random circuit.

    The defaults are 2 genes, 8 nuclei, 3 divisions, no external input and 24 times. `noise` is a
    share of each gene's maximum. `mutants` adds a knockout for each of that many genes.
    `fix_genes` (names, or numbers from 1) holds their parameters at the truth, `fix` does so for
    classes or single parameters ("R", "T[g1,g2]"), and `free_all` frees what a preset fixes.
    """
    require(seed >= 0, f"the seed must be 0 or more, not {seed}")
    rng = np.random.default_rng(seed)
    shape = {
        "genes": genes,
        "nuclei": nuclei,
        "divisions": divisions,
        "external": external,
        "times": times,
    }
    given = {name: value for name, value in shape.items() if value is not None}
    if preset is None:
        problem = _random(rng, **given)
    elif preset not in PRESETS:
        raise unknown("preset", preset, PRESETS)
    else:
        require(not given, f"a preset has its own {' and '.join(given)}")
        problem = PRESETS[preset]()

    count, wild = len(problem.genes), problem.genotypes[0]
    require(
        0 <= mutants <= count, f"mutants must lie between 0 and the {count} genes, not {mutants}"
    )
    knockouts = [
        replace(wild, name=f"{problem.genes[i]}-", letters="W" * i + "R" + "W" * (count - i - 1))
        for i in range(mutants)
    ]
    free = problem.free.with_flat(problem.free.flat() | free_all)
    by_word = {str(i + 1): i for i in range(count)} | {
        name: i for i, name in enumerate(problem.genes)
    }
    for word in map(str, fix_genes):
        if word not in by_word:
            raise unknown("gene", word, by_word)
        for name in (
            "R",
            "T",
            "E",
            "m",
            "h",
            "lambda",
            *([] if problem.shared_diffusion else ["D"]),
        ):
            free[name][by_word[word]] = False
    labels = problem.labels()
    for word in fix:
        chosen = np.array([word in (label, label.split("[")[0]) for label in labels])
        if not chosen.any():
            raise unknown("parameter", word, labels)
        free = free.with_flat(free.flat() & ~chosen)
    problem = replace(problem, genotypes=(wild, *knockouts), free=free)
    return with_noise(problem.with_model(solver, step, sigmoid), noise, rng)


def _random(
    rng: np.random.Generator,
    genes: int = 2,
    nuclei: int = 8,
    divisions: int = 3,
    external: int = 0,
    times: int = 24,
) -> Problem:
    for name, value, least in (
        ("genes", genes, 1),
        ("external inputs", external, 0),
        ("times", times, 2),
    ):
        require(value >= least, f"the number of {name} must be {least} or more, not {value}")
        check_size(name, value)
    embryo = Embryo.drosophila(nuclei, divisions)
    check_size(
        "Jacobian entries (points × parameters)",
        times * nuclei * genes * genes * (genes + external + 5),
    )
    return random_problem(genes, embryo, external, times, rng)
