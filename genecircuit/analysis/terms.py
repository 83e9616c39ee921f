"""How hard each regulator pushes each gene, as numbers at any time and place."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from genecircuit.analysis.determinability import shown_circuit
from genecircuit.jobs import Fit
from genecircuit.model import Parameters, Problem
from genecircuit.model.genotypes import find_genotype, observed_times, regulator_names
from genecircuit.model.tracks import Tracks
from genecircuit.solver import regulation, solve


def regulatory_terms(
    source: Problem | Fit,
    parameters: Parameters | None = None,
    *,
    genotype: str | None = None,
    times: Sequence[float] | None = None,
    positions: Sequence[float] | None = None,
) -> xr.DataArray:
    """Return u's terms by time, position, gene and regulator. The last, "h", is the threshold.

    A term is a weight times its regulator's concentration. A gene is half on where their sum is 0.
    A sheet or a volume has its cells in place of the positions.

    Args:
        source: A fit, or a problem with a stored circuit.
        parameters: The circuit. The default is the recommended or the stored one.
        genotype: As `simulate` takes it. The default is the wild type.
        times: The default is the observed ones.
        positions: In the user's units, and between nuclei too. The default is every nucleus.
    """
    problem, circuit = shown_circuit(source, parameters)
    problem.refuse_formulas("they are no sum of terms, one for each regulator")
    experiment = find_genotype(problem, genotype)
    names = regulator_names(problem)
    tissue = problem.tissue_of(experiment)
    moments = observed_times(problem, experiment) if times is None else np.unique(times)
    (solution,) = solve(problem, [circuit], experiment, moments)
    terms = regulation.regulatory_terms(problem, circuit, experiment, solution)
    regulators_and_threshold = [*range(len(names)), -1]
    terms = solution.by_cell(tissue, terms)[..., regulators_and_threshold]
    places: dict[str, Any]
    if isinstance(tissue, Tracks) and positions is None:
        places = {"cell": list(tissue.names)}
    elif positions is None:
        places = {"position": problem.row.positions()}
    else:
        places = {"position": np.asarray(positions, float)}
        left, share = np.divmod([problem.row.index_at(position) for position in positions], 1)
        left = left.astype(int)
        share = share[:, None, None]
        right = np.minimum(left + 1, tissue.nuclei - 1)
        terms = (1 - share) * terms[:, left] + share * terms[:, right]
    labels = {"time": moments, **places, "gene": list(problem.genes)}
    array = xr.DataArray(terms, labels | {"regulator": [*names, "h"]}, name="term")
    return array.assign_coords(genotype=experiment.name)
