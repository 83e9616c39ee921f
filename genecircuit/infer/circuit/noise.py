"""The covariance of a gene's residuals: a sum of kinds of error, whose sizes are to be learnt.

    C = Σ_kind exp(size_kind) · K_kind

Each K has a mean diagonal of 1, so a size is the log of the variance that its kind adds to an
average point. The sizes have normal priors, and are learnt by restricted maximum likelihood with
the average information matrix (Gilmour, Thompson and Cullis 1995).
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.linalg import lapack

from genecircuit.arrays import Array, Floats
from genecircuit.infer.circuit.errors import ErrorKind
from genecircuit.infer.circuit.replicates import NoiseFloor

LEAST_VARIANCE = 1e-6  # no model is better than a thousandth of the gene's level
_SPREAD = 2.5  # the prior standard deviation of a size
_LONGEST_STEP = 2.0  # of a size
_KEPT = 16  # whitenings
# Past this variance a "gain" is the pattern itself, which a gene without links could pass off.
# A "blur" is a variance of positions, in nuclei squared, and a larger one would be diffusion.
_GREATEST = {ErrorKind.GAIN: 0.25**2, ErrorKind.BLUR: 0.3**2}


class Whitening(NamedTuple):
    matrix: Floats  # makes the residuals independent, of variance 1
    log_determinant: float
    traces: Floats  # of each kind times the inverse covariance


class NoiseModel:
    """`variance` is that of residuals at a fair fit. No kind is expected below its floor.

    `rarer` says by how much some sizes are expected below the others.
    """

    def __init__(
        self,
        kinds: Mapping[ErrorKind, Floats],
        variance: float,
        floors: Mapping[ErrorKind, NoiseFloor],
        rarer: Mapping[ErrorKind, float],
    ) -> None:
        self._names = list(kinds)
        means = np.array([kind.diagonal().mean() for kind in kinds.values()])
        self._kinds = np.array(list(kinds.values()), float)
        self._kinds /= means[:, None, None]
        self._flat = self._kinds.reshape(len(kinds), -1)
        self.usual = np.full(len(kinds), math.log(max(variance, LEAST_VARIANCE) / 5))
        self._spread_below = np.full(len(kinds), _SPREAD)
        for index, name in enumerate(kinds):
            self.usual[index] -= rarer.get(name, 0)
            if floor := floors.get(name):
                self.usual[index] = math.log(floor.variance * means[index])
                self._spread_below[index] = min(0.2 + math.sqrt(2 / floor.freedom), _SPREAD)
        self.ceiling = np.log(means * [_GREATEST.get(name, np.inf) for name in kinds])
        self.usual = np.minimum(self.usual, self.ceiling)
        self._whitenings: dict[bytes, Whitening] = {}  # the last that was asked for comes last

    def cholesky(self, sizes: Floats) -> Floats:
        """Return the lower Cholesky factor of the covariance."""
        variances = np.exp(sizes)
        covariance = (variances @ self._flat).reshape(self._kinds.shape[1:])
        covariance.flat[:: len(covariance) + 1] += LEAST_VARIANCE + 1e-9 * variances.sum()
        return np.asarray(lapack.dpotrf(covariance.T, lower=True, overwrite_a=True)[0])

    def whitening(self, sizes: Floats) -> Whitening:
        """Return the whitening at those sizes. A few are kept, as a set's neighbours share one."""
        key = sizes.tobytes()
        known = self._whitenings
        known[key] = known.pop(key) if key in known else self._whitening(sizes)
        if len(known) > _KEPT:
            del known[next(iter(known))]
        return known[key]

    def share_of(self, names: Sequence[ErrorKind], sizes: Floats) -> float:
        """Return the share of some kinds in the variance. One that does not apply has none."""
        return float(special.softmax(sizes) @ np.isin(self._names, names))

    def log_prior(self, sizes: Floats) -> float:
        """Return the log prior density of the sizes, less its value at the peak."""
        return float(-0.5 * self._precision(sizes) @ (sizes - self.usual) ** 2)

    def improved(
        self, sizes: Floats, residuals: Floats, jacobian: Floats, covariance: Array
    ) -> tuple[Floats, float]:
        """Return the sizes after a Newton step on the evidence, and the gain that it foresees.

        The residuals and their Jacobian are whitened. The parameters, which have this
        `covariance`, are integrated out, and so take up a part of each kind.
        """
        whitening, _, traces = self.whitening(sizes)
        variances = np.exp(sizes)
        prior_precision = self._precision(sizes)
        solved_residuals = residuals @ whitening  # C⁻¹ times the raw residuals
        solved_jacobian = jacobian @ whitening
        absorbed = self._flat @ (solved_jacobian.T @ (covariance @ solved_jacobian)).ravel()
        explained = (self._kinds @ solved_residuals) * variances[:, None]
        slope = 0.5 * (explained @ solved_residuals - variances * (traces - absorbed))
        whitened = explained @ whitening.T
        mimicked = explained @ solved_jacobian.T
        curvature = 0.5 * (whitened @ whitened.T - mimicked @ covariance @ mimicked.T)
        curvature += np.diag(np.maximum(-slope, 0) + prior_precision)
        slope -= prior_precision * (sizes - self.usual)
        is_held = (sizes >= self.ceiling) & (slope > 0)
        step = np.linalg.solve(curvature + np.diag(1e12 * is_held), slope)
        share = _LONGEST_STEP / max(np.abs(step).max(), _LONGEST_STEP)
        return np.minimum(sizes + share * step, self.ceiling), float(0.5 * slope @ step)

    def _whitening(self, sizes: Floats) -> Whitening:
        whitening = lapack.dtrtri(self.cholesky(sizes), lower=True, overwrite_c=True)[0]
        half = lapack.dlauum(whitening, lower=True)[0].T  # one triangle of the inverse covariance
        half.flat[:: len(half) + 1] /= 2
        traces = 2 * (self._flat @ half.ravel())
        return Whitening(whitening, float(np.log(whitening.diagonal()).sum()), traces)

    def _precision(self, sizes: Floats) -> Floats:
        return np.where(sizes < self.usual, self._spread_below, _SPREAD) ** -2
