"""Trajectories as labelled arrays, for the wild type or any mutant."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from genecircuit.arrays import Floats
from genecircuit.errors import unknown
from genecircuit.fit import Fit
from genecircuit.model import Genotype, Parameters, Problem
from genecircuit.solver import solve


def simulate(
    source: Problem | Fit,
    parameters: Parameters | None = None,
    *,
    times: Sequence[float] | Floats | None = None,
    genotype: str | None = None,
    ensemble: bool = False,
) -> xr.DataArray:
    """Concentrations by time, nucleus and gene; with `ensemble`, by a fit's circuits first.

    The default is the best or stored circuit, the wild type, and the observed times.
    `genotype` is one of the problem's, a gene to knock out, or letters such as "WRWW". The nuclei
    are those of the last cycle; earlier, each shows its ancestor, which `lineage` names.
    """
    problem = source.problem if isinstance(source, Fit) else source
    if parameters or isinstance(source, Problem):
        circuits = [parameters or problem.stored()]
    else:
        circuits = [circuit.parameters for circuit in source.circuits[: None if ensemble else 1]]
    chosen, embryo = find_genotype(problem, genotype), problem.embryo
    wanted = np.unique(
        np.asarray(observed_times(problem, chosen) if times is None else times, float)
    )
    tables = solve(problem, circuits, chosen, wanted)
    rows = np.array(
        [rows[embryo.ancestors(embryo.cycle_at(time))] for time, rows in tables[0].blocks()]
    )
    values = np.array([table.values[rows] for table in tables])
    array = xr.DataArray(
        np.where(np.isfinite(values), values, np.nan),
        dims=("circuit", "time", "nucleus", "gene"),
        coords={
            "circuit": 1 + np.arange(len(circuits)),
            "time": wanted,
            "nucleus": np.arange(embryo.nuclei),
            "gene": list(problem.genes),
            "lineage": (("time", "nucleus"), tables[0].lineage[rows]),
            "genotype": chosen.name,
        },
        name="concentration",
    )
    return array if ensemble else array.isel(circuit=0, drop=True)


def observed_times(problem: Problem, genotype: Genotype) -> Floats:
    return np.unique(
        genotype.observed.time if len(genotype.observed) else [genotype.start, problem.span[1]]
    )


def find_genotype(problem: Problem, word: str | None) -> Genotype:
    """A new mutant has the wild type's initial state and inputs."""
    first, named = problem.wild_type, {g.name: g for g in problem.genotypes}
    if word is None or word in named:
        return named[word or first.name]
    if word in problem.genes:
        index = problem.genes.index(word)
        return replace(
            first,
            name=f"{word} knockout",
            letters=first.letters[:index] + "R" + first.letters[index + 1 :],
        )
    if len(word) == len(problem.genes) and set(word) <= set("WRTS"):
        return replace(first, name=word, letters=word)
    if word.lower() == "wt":
        return first
    raise unknown(
        f"genotype, gene or {len(problem.genes)} letters of WRTS:", word, [*named, *problem.genes]
    )
