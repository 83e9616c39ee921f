"""Draw a sparse network in which every gene does something."""

from dataclasses import replace

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.model import Tissue
from genecircuit.model.parameters import half_life
from genecircuit.model.tracks import Tracks
from genecircuit.synth.planted.growth import DURATION, LEVEL, PlantedNetwork, grow

# These define the planted networks, and are conventions.
_DENSITY = 0.55  # the chance that a link exists
_MOST_REGULATORS = 2.2  # of a gene, on average
_EFFECTS = 2.0, 5.0  # the range of their sizes
_LIVELY = 0.1 * LEVEL  # the least standard deviation of a gene, once its start has faded
_TRIES = 40
_ROUGH_STEPS = 16
_ROUGH_TIMES = np.linspace(0, DURATION, 5)
_LONE_SERIES = 8  # a network in one nucleus has no pattern, so it is judged from so many starts


def draw_network(
    genes: int, tissue: Tissue, series: int, rng: np.random.Generator, *, hill: bool
) -> PlantedNetwork:
    """Return the first network whose genes are all lively, or else the liveliest.

    It has a start for each series, and is the same network for any number of them.
    """
    judged = 1 if tissue.nuclei > 1 else _LONE_SERIES
    best, best_contrast = None, -1.0
    for _ in range(_TRIES):
        network = _candidate(genes, tissue, judged, rng, hill=hill)
        late = grow(network, _ROUGH_TIMES, steps=_ROUGH_STEPS)[2:]
        contrast = float(late.std(axis=(0, 1, 2)).min())
        if contrast > best_contrast:
            best, best_contrast = network, contrast
        if contrast > _LIVELY:
            break
    assert best
    more = _start(genes, _places(tissue), max(series - judged, 0), rng)
    return replace(best, start=np.concatenate([best.start[:series], more]))


def _places(tissue: Tissue) -> Floats:
    """Return where each family of cells began, from 0 to 1 along each axis."""
    origins = tissue.origins()
    return np.asarray((origins - origins.min(axis=0) + 0.5) / (np.ptp(origins, axis=0) + 1))


def _candidate(
    genes: int, tissue: Tissue, series: int, rng: np.random.Generator, *, hill: bool
) -> PlantedNetwork:
    shape = genes, genes + 1
    is_spatial = tissue.nuclei > 1  # one nucleus has no gradient and no diffusion
    regulators = genes + 1 if is_spatial else genes
    exists = rng.random(shape) < min(_DENSITY, _MOST_REGULATORS / regulators)
    exists[:, regulators:] = False
    for orphan in np.flatnonzero(~exists.any(axis=1)):
        exists[orphan, rng.integers(regulators)] = True
    places = _places(tissue)
    x = places[:, 0]
    lam = half_life(rng.uniform(5, 12, genes))
    network = PlantedNetwork(
        effects=exists * rng.choice([-1, 1], shape) * rng.uniform(*_EFFECTS, shape),
        h=np.zeros(genes),
        R=LEVEL * lam * rng.uniform(1, 1.2, genes),
        D=rng.uniform(0.03, 0.2) * is_spatial,
        lam=lam,
        bicoid=LEVEL * np.exp(-(x - x.min()) / rng.uniform(0.25, 0.45)) * is_spatial,
        start=_start(genes, places, series, rng),
        half_points=LEVEL * rng.uniform(0.2, 0.55, shape) if hill else None,
        tissue=tissue if isinstance(tissue, Tracks) else None,
    )
    return network if hill else _centred(network, rng.uniform(-0.7, 0.3, genes))


def _start(genes: int, places: Floats, series: int, rng: np.random.Generator) -> Floats:
    """Draw a broad domain for each gene; or in one nucleus, any level."""
    shape = series, 1, genes
    axes = places.shape[1]
    if len(places) == 1:
        return rng.uniform(0, LEVEL, shape)
    centre = rng.uniform(0, 1, (*shape, axes))
    width = rng.uniform(0.15, 0.4, (*shape, axes))
    height = LEVEL * rng.uniform(0.2, 0.7, shape)
    return np.asarray(height * np.exp(-(((places[:, None] - centre) / width) ** 2).mean(axis=-1)))


def _centred(network: PlantedNetwork, aim: Floats) -> PlantedNetwork:
    """Return the network with thresholds that keep each gene's u near the sigmoid's slope."""
    network = replace(network, h=aim - network.effects.sum(axis=1) * 0.4)
    for _ in range(5):
        u = network.u(grow(network, _ROUGH_TIMES, steps=_ROUGH_STEPS))
        network = replace(network, h=network.h - 0.6 * (u.mean(axis=(0, 1, 2)) - aim))
    return network
