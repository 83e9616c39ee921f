"""Noise taken out along the row, by Whittaker's smoother.

It minimises ‖y − s‖² + stiffness · ‖second differences of s‖². The cosine transform makes that
diagonal, and generalised cross-validation chooses the stiffness (Garcia 2010).

A noisy regulator or start makes a jagged solution, and diffusion smooths that. So with the data as
they are, a gene would seem to diffuse when it does not. Another tissue is pooled in patches, whose
means are not jagged.
"""

from dataclasses import replace

import numpy as np
import scipy

from genecircuit.arrays import Floats
from genecircuit.model import Experiment, Problem

_FEWEST = 8  # nuclei
_STIFFNESSES = np.logspace(-3, 4, 29)


def smoothed(profiles: Floats) -> Floats:
    """Smooth the rows of [profile, nucleus], all with one stiffness."""
    nuclei = profiles.shape[-1]
    if nuclei < _FEWEST:
        return profiles
    waves = scipy.fft.dct(profiles, norm="ortho")
    bending = (2 - 2 * np.cos(np.pi * np.arange(nuclei) / nuclei)) ** 2
    lost = 1 - 1 / (1 + _STIFFNESSES[:, None] * bending)
    errors = lost**2 @ (waves**2).sum(axis=0) / lost.sum(axis=1) ** 2
    return np.asarray(scipy.fft.idct(waves * (1 - lost[errors.argmin()]), norm="ortho"))


def with_smooth_starts(problem: Problem) -> Problem:
    """Return the problem with each observed initial state of a row smoothed."""

    def smooth(experiment: Experiment) -> Experiment:
        initial = experiment.initial
        rows = next(initial.blocks()).rows
        values = initial.values.copy()
        values[rows] = np.vstack([smoothed(profile[None]) for profile in values[rows].T]).T
        return replace(experiment, initial=initial.with_values(values))

    if not problem.tissue.is_row:
        return problem
    experiments = [smooth(e) if e.start_is_observed else e for e in problem.experiments]
    return replace(problem, experiments=tuple(experiments))
