"""A sparse network in embryos: a row, a sheet or a volume, or a lone nucleus."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np

from genecircuit.arrays import Array
from genecircuit.ceilings import check_size
from genecircuit.model import Embryo, Experiment, Parameters, Problem, Table, Tissue
from genecircuit.model.defaults import default_limits, default_penalty
from genecircuit.model.provenance import Provenance
from genecircuit.model.ruler import NUCLEUS, Ruler
from genecircuit.model.tracks import Tracks
from genecircuit.synth.noise import Noise
from genecircuit.synth.planted.growth import (
    DURATION,
    LEVEL,
    PlantedNetwork,
    grow,
    no_noise,
    process_noise,
)
from genecircuit.synth.planted.network import draw_network
from genecircuit.synth.planted.tissue import draw_tissue
from genecircuit.synth.truth import Truth, Wanted

# These are conventions.
_TIMES = np.linspace(0, DURATION, 9)  # at which it is usually measured, and its cells are tracked
_NOISE = 0.04  # as a share of the genes' range
_REPLICATES = 3
_SYNTHESIS_SD = 0.25  # of the logarithm of synthesis, under the flaw "dynamics"


class NetworkProcess(NamedTuple):
    """A planted network, whose first genes are those of a problem."""

    network: PlantedNetwork
    problem: Problem

    @classmethod
    def restored(cls, problem: Problem) -> "NetworkProcess":
        arrays = problem.provenance.arrays
        parts: dict[str, Any] = {f.name: arrays.get(f.name) for f in fields(PlantedNetwork)}
        parts["D"] = parts["D"].item()
        parts["tissue"] = problem.tissue if isinstance(problem.tissue, Tracks) else None
        return cls(PlantedNetwork(**parts), problem)

    def arrays(self) -> dict[str, Array]:
        parts: Mapping[str, Any] = vars(self.network) | {"tissue": None}
        return {name: np.atleast_1d(part) for name, part in parts.items() if part is not None}

    def courses(self, wanted: Wanted, rng: np.random.Generator | None) -> list[Table]:
        problem = self.problem
        fluctuates = "dynamics" in problem.provenance.flaws
        tables = []
        for experiment, times in wanted.items():
            network = self._in_experiment(experiment)
            noise = process_noise(network, _SYNTHESIS_SD, rng) if rng and fluctuates else no_noise
            course = grow(network, times, noise)[:, 0, :, : len(problem.genes)]
            pairs = zip(times, course, strict=True)
            values = np.vstack([_of_cells(problem.tissue, time, state) for time, state in pairs])
            tables.append(Table.grid(problem.tissue, times, 0).with_values(values))
        return tables

    def _in_experiment(self, experiment: Experiment) -> PlantedNetwork:
        """Return the network with an experiment's mutations and Bicoid, and its series' start."""
        network, problem = self.network, self.problem
        genes = len(problem.genes)
        factors = experiment.circuit_at(Parameters.full(genes, 0, 1.0), 0.0)
        synthesis, effects = network.R.copy(), network.effects.copy()
        synthesis[:genes] *= factors.R
        effects[:, :genes] *= factors.T[0]
        # The experiment's own initial state may be noisy, and lacks a hidden gene.
        starts = [_of_cells(problem.tissue, 0.0, start[:, :genes]) for start in network.start]
        series = np.argmin([np.abs(start - experiment.initial.values).sum() for start in starts])
        bicoid = experiment.bicoid.values[:, 0]
        return replace(
            network, R=synthesis, effects=effects, bicoid=bicoid, start=network.start[[series]]
        )


def _of_cells(tissue: Tissue, time: float, by_column: Array) -> Array:
    """Return the rows of a network's state that belong to the cells which exist at a time."""
    return by_column if tissue.is_row else by_column[tissue.cells_at(time) - 1]


def plant(
    flaws: Sequence[str],
    rng: np.random.Generator,
    *,
    genes: int = 3,
    nuclei: int = 24,
    series: int = 1,
    shape: Sequence[int] = (),
    moving: bool = False,
    dividing: bool = False,
) -> Truth:
    """Draw a sparse network that grows with those flaws.

    A `shape` makes a sheet or a volume in place of the row; see `draw_tissue`.
    """
    values = len(_TIMES) * (math.prod(shape) if shape else nuclei) * genes * series
    check_size("concentrations (times × cells × genes)", values)
    tissue: Tissue
    if shape:
        tissue = draw_tissue(shape, _TIMES, rng, moving=moving, dividing=dividing)
    else:
        tissue = Embryo(nuclei, gastrulation=DURATION, own_ruler=Ruler(0, 1, NUCLEUS))
    all_genes = genes + 1 if "hidden" in flaws else genes
    network = draw_network(all_genes, tissue, series, rng, hill="hill" in flaws)
    blank = Table.grid(tissue, _TIMES, genes)
    initial = blank.take(blank.time == 0)
    experiments = [
        Experiment(
            name=f"series {number}" if series > 1 else "wt",
            letters="W" * genes,
            initial=initial.with_values(_of_cells(tissue, 0.0, start[:, :genes])),
            observed=blank,
            weights=np.ones_like(blank.values),
            bicoid=Table(tissue.cells(), np.zeros(tissue.nuclei), network.bicoid[:, None]),
            external=Table.empty(0),
        )
        for number, start in enumerate(network.start, 1)
    ]
    truth = _truth(network, genes)
    free = Parameters.full(genes, 0, True)
    free.m[:] = free.D[:] = tissue.nuclei > 1
    low, high = default_limits(np.full(genes, LEVEL), 0, DURATION)
    problem = Problem(
        genes=tuple(f"g{i + 1}" for i in range(genes)),
        inputs=(),
        tissue=tissue,
        experiments=tuple(experiments),
        values=truth,
        free=free,
        low=low,
        high=high,
        penalty=default_penalty(genes, 0),
        truth=truth,
        provenance=Provenance(tuple(flaws)),
    )
    return network_truth(NetworkProcess(network, problem))


def network_truth(process: NetworkProcess) -> Truth:
    """Return the truth of a planted network. Its data are unweighted, as a lab's may be."""
    problem = process.problem
    unit = Noise.constant(np.full(len(problem.genes), LEVEL))
    return Truth(problem, process, DURATION, _REPLICATES, _NOISE, unit, states_errors=False)


def _truth(network: PlantedNetwork, genes: int) -> Parameters:
    """Return the parameters of the genes that are observed."""
    return Parameters(
        R=network.R[:genes],
        T=network.effects[:genes, :genes] / LEVEL,
        E=np.zeros((genes, 0)),
        m=network.effects[:genes, -1] / LEVEL,
        h=network.h[:genes],
        D=np.full(genes, network.D),
        lam=network.lam[:genes],
    )
