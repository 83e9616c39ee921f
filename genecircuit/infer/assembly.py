"""The circuits of a large network, which are too large to be fitted whole.

Each gene is fitted alone, to its regulators' measured courses, and the parts are put together. The
sample is drawn as in `fit/randomised.py`, but with the Gauss–Newton steps of one gene's model.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Floats, Integers
from genecircuit.infer.circuit.courses import Action, all_straight_courses
from genecircuit.infer.circuit.mode import ModeFinder
from genecircuit.infer.circuit.model import GeneModel
from genecircuit.infer.posterior import OutOfTimeError, Posterior, draw_gene
from genecircuit.model import Parameters, Problem
from genecircuit.model.parameters import NEGLIGIBLE
from genecircuit.model.space import blank_circuit
from genecircuit.system.child import Stop

_FIRST_NOISE = 0.1  # of a gene's level, until a fit has shown it


class GeneFits(NamedTuple):
    places: Integers  # among the flat parameters
    values: Floats  # [circuit, place]: the typical one, and then the sample


class GeneAssembler:
    """Fits single genes, and joins them. It can be sent to another process.

    `signs` are those of the supported links, by flat parameter.
    """

    def __init__(self, problem: Problem, signs: Floats, sample: int, seed: int) -> None:
        self._problem = problem
        self._signs = signs
        self._sample = sample
        self._seed = seed
        self._blank = blank_circuit(problem)
        self._courses = all_straight_courses(problem, self._blank)

    def fit_gene(self, runs: Sequence[Posterior], gene: int, stop: Stop) -> GeneFits:
        """Fit a gene on its supported links, and then on drawn links to data with fresh noise."""
        model = GeneModel(self._problem, gene, self._blank, self._courses, Action())
        finder = ModeFinder(model)
        rng = np.random.default_rng([self._seed, gene])
        measured = model.data
        limits = model.prior.low, model.prior.high
        signs = self._signs.copy()
        typical = model.prior.usual
        noise_sd = _FIRST_NOISE
        for _ in range(2):
            typical = _fitted(finder, limits, signs[model.places], typical, noise_sd)
            residuals = model.values(typical)[0] - measured
            noise_sd = float(np.sqrt(np.mean(residuals**2))) + 1e-6
        fits = [typical]
        for _ in range(self._sample):
            if stop():
                raise OutOfTimeError
            drawn = draw_gene(runs, rng)
            signs[drawn.places] = np.sign(drawn.values)
            model.data = measured + drawn.noise / model.level
            fits.append(_fitted(finder, limits, signs[model.places], typical, noise_sd))
        return GeneFits(model.places, model.prior.x(np.array(fits)))

    def circuit(self, parts: Sequence[GeneFits], number: int) -> Parameters:
        """Join the fits with that number. A gene that was not fitted has no links."""
        flat = self._blank.flat()
        for places, values in parts:
            flat[places] = values[number]
        return self._blank.with_flat(flat)


def _fitted(
    finder: ModeFinder, limits: tuple[Floats, Floats], signs: Floats, z: Floats, noise_sd: float
) -> Floats:
    """Return the best z, starting from the given one.

    A link or push keeps its sign; with 0 it is left out, and with NaN it is free.
    """
    prior = finder.model.prior
    low, high = limits
    signs = np.where(prior.is_effect, signs, np.nan)
    prior.low = np.where(signs > 0, np.clip(NEGLIGIBLE, low, high), low)
    prior.high = np.where(signs < 0, np.clip(-NEGLIGIBLE, low, high), high)
    subset = tuple(link for link in prior.optional.tolist() if signs[link] != 0)
    start = prior.restricted(z, subset)
    whitening = np.eye(len(finder.model.data), order="F") / noise_sd
    mode = finder.mode(whitening, start, prior.active(subset))
    return mode.z if mode else start
