"""Noise taken out along the row.

A noisy regulator or start makes a jagged solution, and diffusion smooths that. So with the data as
they are, a gene would seem to diffuse when it does not. Another tissue is weighed in patches, whose
means are not jagged.
"""

from dataclasses import replace

import numpy as np
from scipy import fft

from genecircuit.arrays import Floats
from genecircuit.model import Experiment, Problem

_FEWEST = 8  # nuclei
_STIFFNESSES = np.logspace(-3, 4, 29)


def smoothed(profiles: Floats) -> Floats:
    """[profile, nucleus], by Whittaker's smoother, as stiff as cross-validation would have it."""
    nuclei = profiles.shape[-1]
    if nuclei < _FEWEST:
        return profiles
    waves = fft.dct(profiles, norm="ortho")
    bending = (2 - 2 * np.cos(np.pi * np.arange(nuclei) / nuclei)) ** 2
    lost = 1 - 1 / (1 + _STIFFNESSES[:, None] * bending)
    errors = lost**2 @ (waves**2).sum(axis=0) / lost.sum(axis=1) ** 2
    return np.asarray(fft.idct(waves * (1 - lost[errors.argmin()]), norm="ortho"))


def with_smooth_starts(problem: Problem) -> Problem:
    def smooth(experiment: Experiment) -> Experiment:
        initial = experiment.initial
        rows, values = next(initial.blocks()).rows, initial.values.copy()
        values[rows] = np.vstack([smoothed(own[None]) for own in values[rows].T]).T
        return replace(experiment, initial=initial.with_values(values))

    if not problem.tissue.is_row:
        return problem
    experiments = [smooth(e) if e.start_is_observed else e for e in problem.experiments]
    return replace(problem, experiments=tuple(experiments))
