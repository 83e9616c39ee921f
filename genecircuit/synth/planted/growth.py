"""How a planted network's concentrations develop:

    dv/dt = R·activity(v)·exp(ξ) + D·∇²v − λ·v,

where the process noise ξ is 0, or an Ornstein–Uhlenbeck process.
Arrays are [series, nucleus, gene].
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import distance

from genecircuit.arrays import Floats
from genecircuit.model.tracks import Tracks

# These define the planted networks, and are conventions.
LEVEL = 100.0  # the range of every regulator
DURATION = 50.0
_STEPS = 120  # at least
_CROWDED = 4  # times as many steps, for cells with more neighbours than two
_HILL = 3  # the Hill coefficient
_LEAK = 0.03  # the activity without any activator, under Hill kinetics
_CORRELATION_TIME = 5.0  # of the process noise
_CORRELATION_LENGTH = 2.0  # in nuclei

ProcessNoise = Callable[[float], Floats | float]  # it advances by a step in time, and returns ξ


def no_noise(_step: float) -> float:
    return 0.0


@dataclass(frozen=True)
class PlantedNetwork:
    """A network with its initial state. Its regulators are the genes, then Bicoid."""

    effects: Floats  # [gene, regulator]: how far each moves u over its range
    h: Floats
    R: Floats
    D: float
    lam: Floats
    bicoid: Floats  # by nucleus
    start: Floats
    half_points: Floats | None = None  # of Hill kinetics, which then replace the sigmoid
    tissue: Tracks | None = None  # unless it is a row; a cell that is unborn is its ancestor

    def regulators(self, v: Floats) -> Floats:
        bicoid = np.broadcast_to(self.bicoid[:, None], (*v.shape[:-1], 1))
        return np.concatenate([v, bicoid], axis=-1)

    def u(self, v: Floats) -> Floats:
        return np.asarray(self.regulators(v) @ self.effects.T / LEVEL + self.h)

    def activity(self, v: Floats) -> Floats:
        """Return the share of full synthesis.

        Under Hill kinetics, activators add up and repressors multiply.
        """
        if self.half_points is None:
            u = self.u(v)
            return np.asarray(0.5 + 0.5 * u / np.sqrt(1 + u * u))
        powers = (np.maximum(self.regulators(v), 0)[..., None, :] / self.half_points) ** _HILL
        bound = powers / (1 + powers)
        activators = np.maximum(self.effects, 0)
        total = activators.sum(axis=1)
        on = np.where(total > 0, (bound * activators).sum(axis=-1) / np.maximum(total, 1e-9), 1)
        free = np.where(self.effects < 0, 1 - bound, 1).prod(axis=-1)
        return np.asarray((_LEAK + (1 - _LEAK) * on) * free)

    def slope(self, v: Floats, xi: Floats | float, time: float) -> Floats:
        if self.tissue:
            operator = _laplacian(self.tissue, self.tissue.cycle_at(time))
            diffusion = self.D * np.array([operator @ series for series in v])
        else:
            padded = np.concatenate([v[:, :1], v, v[:, -1:]], axis=1)
            diffusion = self.D * (padded[:, :-2] + padded[:, 2:] - 2 * v)
        return np.asarray(self.R * self.activity(v) * np.exp(xi) + diffusion - self.lam * v)


@lru_cache(maxsize=64)
def _laplacian(tissue: Tracks, cycle: int) -> sparse.csr_array:
    """Return the discrete Laplacian of one cycle, over all the tissue's columns."""
    cell, neighbour, weight = tissue.neighbours(cycle).both_ways()
    columns = tissue.cells(cycle) - 1
    shape = len(columns) + 1, tissue.nuclei
    inflow = sparse.csr_array((weight, (cell, columns[neighbour])), shape)
    outflow = sparse.csr_array((weight, (cell, columns[cell])), shape)
    return (inflow - outflow)[tissue.ancestors(cycle)]


def grow(
    network: PlantedNetwork, times: Floats, noise: ProcessNoise = no_noise, steps: int = _STEPS
) -> Floats:
    """Return the concentrations at each of the times, by Heun's method.

    The whole duration takes at least so many `steps`.
    """
    if network.tissue:
        steps *= _CROWDED
    v = network.start
    course = []
    for begin, end in pairwise([0.0, *times]):
        count = math.ceil(steps * (end - begin) / DURATION - 1e-9)
        step = (end - begin) / max(count, 1)
        for done in range(count):
            xi = noise(step)
            middle = begin + (done + 0.5) * step
            first = network.slope(v, xi, middle)
            v = v + step / 2 * (first + network.slope(v + step * first, xi, middle))
        course.append(v)
    return np.array(course)


def process_noise(network: PlantedNetwork, sd: float, rng: np.random.Generator) -> ProcessNoise:
    """Return noise that lasts a while, and that neighbouring nuclei, or families, share."""
    shape = network.start.shape
    if network.tissue:
        origins = network.tissue.origins()
        blur = np.exp(-0.5 * (distance.cdist(origins, origins) / _CORRELATION_LENGTH) ** 2)
    else:
        blur = gaussian_filter1d(np.eye(shape[1]), _CORRELATION_LENGTH)
    blur *= sd / np.linalg.norm(blur, axis=1, keepdims=True)
    state = blur @ rng.standard_normal(shape)

    def advance(step: float) -> Floats:
        nonlocal state
        kept = np.exp(-step / _CORRELATION_TIME)
        state = kept * state + np.sqrt(1 - kept**2) * (blur @ rng.standard_normal(shape))
        return np.asarray(state - sd**2 / 2)  # so that exp(ξ) has a mean of 1

    return advance
