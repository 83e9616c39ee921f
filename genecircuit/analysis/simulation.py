"""Trajectories as labelled arrays, for the wild type or any mutant."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from genecircuit.arrays import Floats
from genecircuit.errors import unknown
from genecircuit.fit import Fit
from genecircuit.model import Experiment, Parameters, Problem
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
    elif ensemble:
        circuits = [circuit.parameters for circuit in source.circuits]
    else:
        circuits = [source.parameters]
    chosen = find_genotype(problem, genotype)
    if times is None:
        times = observed_times(problem, chosen)
    array = _concentrations(problem, circuits, chosen, np.unique(np.asarray(times, float)))
    return array if ensemble else array.isel(circuit=0, drop=True)


def _concentrations(
    problem: Problem, circuits: Sequence[Parameters], genotype: Experiment, times: Floats
) -> xr.DataArray:
    embryo = problem.embryo
    tables = solve(problem, circuits, genotype, times)
    grid = tables[0]
    # For each time and each nucleus of the last cycle, the row of its ancestor.
    rows = np.array([at[embryo.ancestors(embryo.cycle_at(time))] for time, at in grid.blocks()])
    values = np.array([table.values[rows] for table in tables])
    return xr.DataArray(
        np.where(np.isfinite(values), values, np.nan),
        dims=("circuit", "time", "nucleus", "gene"),
        coords={
            "circuit": 1 + np.arange(len(circuits)),
            "time": times,
            "nucleus": np.arange(embryo.nuclei),
            "gene": list(problem.genes),
            "lineage": (("time", "nucleus"), grid.lineage[rows]),
            "genotype": genotype.name,
        },
        name="concentration",
    )


def observed_times(problem: Problem, genotype: Experiment) -> Floats:
    """For a genotype without data, its start and the problem's end."""
    if len(genotype.observed):
        return np.unique(genotype.observed.time)
    return np.unique([genotype.start, problem.span[1]])


def find_genotype(problem: Problem, word: str | None) -> Experiment:
    """A new mutant has the wild type's initial state and inputs."""
    genes = problem.genes
    wild_type = problem.wild_type
    named = {genotype.name: genotype for genotype in problem.experiments}
    if word is None:
        return wild_type
    if word in named:
        return named[word]
    if word in genes:
        letters = list(wild_type.letters)
        letters[genes.index(word)] = "R"
        return replace(wild_type, name=f"{word} knockout", letters="".join(letters))
    if len(word) == len(genes) and set(word) <= set("WRTS"):
        return replace(wild_type, name=word, letters=word)
    if word.lower() == "wt":
        return wild_type
    raise unknown(f"genotype, gene or {len(genes)} letters of WRTS:", word, [*named, *genes])
