"""Trajectories as labelled arrays, for the wild type or any mutant."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from genecircuit.arrays import Floats
from genecircuit.errors import require
from genecircuit.fit import Fit
from genecircuit.model import Experiment, Parameters, Problem
from genecircuit.model.genotypes import find_genotype, observed_times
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


def predict(
    fit: Fit, *, times: Sequence[float] | Floats | None = None, genotype: str | None = None
) -> xr.Dataset:
    """From an inference's sample: the `expected` concentrations, and a 90% band `low` to `high`.

    The arguments and the dimensions are those of `simulate`.
    """
    require(fit.sample, "the fit holds no sample of circuits; `gcfit infer` draws one")
    chosen = find_genotype(fit.problem, genotype)
    if times is None:
        times = observed_times(fit.problem, chosen)
    circuits = [circuit.parameters for circuit in fit.sample]
    array = _concentrations(fit.problem, circuits, chosen, np.unique(np.asarray(times, float)))
    like = array.isel(circuit=0, drop=True)
    named = zip(("expected", "low", "high"), band(array.values, fit.weights), strict=True)
    return xr.Dataset({name: like.copy(data=values) for name, values in named})


def band(values: Floats, weights: Sequence[float]) -> tuple[Floats, Floats, Floats]:
    """The weighted mean, and 5% and 95% quantiles, over the first axis. NaN has no weight."""
    is_finite = np.isfinite(values)
    shares = is_finite * np.reshape(weights, (-1,) + (1,) * (values.ndim - 1))
    total = shares.sum(axis=0)
    shares = shares / np.where(total > 0, total, np.nan)
    order = np.argsort(np.where(is_finite, values, np.inf), axis=0)
    below = np.take_along_axis(shares, order, axis=0).cumsum(axis=0)
    places = np.array([(below >= level).argmax(axis=0) for level in (0.05, 0.95)])
    low, high = np.take_along_axis(np.take_along_axis(values, order, axis=0), places, axis=0)
    return (shares * np.where(is_finite, values, 0)).sum(axis=0), low, high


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
