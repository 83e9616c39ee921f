"""What each regulator might add to a gene's aim, for every lag and shape of its action.

A gene's aim is the log of the level at which it would rest. A regulator's protein p follows its
mRNA m, and acts by Hill's law:

    dp/dt = (m − p) / lag,    feature = pⁿ / (Kⁿ + pⁿ).

Each feature is then scaled to a mean of 0 and a range of 1. Both signs get the same ones.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.infer.culture.layout import CultureLayout
from genecircuit.infer.culture.series import SmoothedSeries


class _HillShapes(NamedTuple):
    lags: tuple[float, ...]  # the lifetimes of proteins, in gaps between times
    half_points: tuple[float, ...]  # K, along the logarithm of a regulator's range
    exponents: tuple[float, ...]  # n


_FINE = _HillShapes((0.3, 0.7, 1.5, 3.0, 6.0), (0.1, 0.3, 0.5, 0.7, 0.9), (1.5, 2.5, 4.0))
_ROUGH = _HillShapes((0.5, 2.0), (0.2, 0.5, 0.8), (2.0,))  # to screen very many genes
_RELAYS = 0.5, 1.5, 4.0  # lifetimes again, of genes between an input and its target
_RELAY_HALF_POINTS = 0.6, 0.75, 0.9
_SATURATION = 0.15  # of the highest dose
_LEADS = np.arange(-3, 4) / 2  # of a sibling, in gaps
_DEPTH = 1e-3  # of a regulator's maximum: no half-point lies lower


def of_gene(
    layout: CultureLayout,
    levels: Floats,
    activities: Sequence[Sequence[Floats | float]],
    *,
    roughly: bool = False,
) -> list[Floats]:
    """Return each regulator's [span, feature], given the mRNAs' levels as [span, gene].

    Each of a regulator's `activities` is a factor that its ligands may put on its protein.
    """
    shapes = _ROUGH if roughly else _FINE
    proteins = layout.lagged(levels[:, :, None], np.multiply(shapes.lags, layout.gap))
    features = []
    for by_lag, factors in zip(proteins.transpose(1, 2, 0), activities, strict=True):
        active = np.transpose([protein * factor for protein in by_lag for factor in factors])
        features.append(_hills(active, shapes.half_points, shapes.exponents))
    return features


def of_input(level: Floats) -> Floats:
    """Return [span, feature] for an input that acts by its dose, saturates, or has a threshold."""
    return _standard(_doses(level))


def of_relays(layout: CultureLayout, level: Floats) -> Floats:
    """Return [span, feature] for an input that acts through one or two unmeasured genes."""
    lifetimes = np.multiply(_RELAYS, layout.gap)
    once = layout.lagged(_doses(level)[:, :, None], lifetimes)
    relays = np.hstack([once, layout.lagged(once, lifetimes)])
    return _hills(relays.reshape(len(level), -1), _RELAY_HALF_POINTS, (2.0,))


def of_sibling(layout: CultureLayout, series: SmoothedSeries) -> Floats:
    """Return [point, feature]: another gene's mRNA, a little earlier or later, or as measured.

    If that explains a gene as well as a link does, the two may only share a driver.
    """
    is_made = np.isfinite(series.value)
    lowest = series.value[is_made].min()
    measured = np.where(is_made, series.value, lowest)
    is_ever_made = np.isin(layout.experiment, layout.experiment[is_made])
    courses = layout.at_points(series.course, _LEADS * layout.gap)
    courses[~is_ever_made] = lowest
    hills = _hills(series.level(courses), _FINE.half_points, (2.0,))
    return np.hstack([_standard(np.column_stack([measured, courses])), hills])


def history(layout: CultureLayout, inputs: Floats) -> Floats:
    """Return [span, span]: how far apart two moments are, in all that the inputs have done."""
    doses = inputs / np.maximum(np.abs(inputs).max(axis=0, initial=0), 1e-300)
    doses = np.hstack([doses, np.sqrt(np.abs(doses))])
    past = np.hstack([layout.lagged(doses, lag * layout.gap) for lag in (*_RELAYS, 10.0)])
    past = past[:, past.std(axis=0) > 1e-9]
    past = past / past.std(axis=0)
    # These are SciPy's `cdist`, whose import would take longer than all of this.
    products = past @ past.T
    squares = products.diagonal()[:, None] + products.diagonal() - 2 * products
    return np.asarray(np.sqrt(np.maximum(squares, 0) / max(past.shape[1], 1)))


def _doses(level: Floats) -> Floats:
    dose = (level - min(level.min(), 0)) / (np.ptp(np.append(level, 0)) or 1)
    shapes = [dose, (1 + _SATURATION) * dose / (dose + _SATURATION), dose**2]
    return np.unique(np.round(shapes, 12), axis=0).T


def _hills(levels: Floats, half_points: tuple[float, ...], exponents: tuple[float, ...]) -> Floats:
    """Return Hill's law of each column of the levels, in every shape."""
    levels = levels[:, levels.max(axis=0, initial=0) > 0]
    shares = levels / levels.max(axis=0, initial=0)
    lowest = np.clip(_low_quantiles(shares), _DEPTH, 0.5)
    halves = lowest[:, None] ** np.subtract(1, half_points)
    # These are [row, column, half-point, exponent].
    powers = shares[:, :, None, None] ** np.array(exponents)
    hills = powers / (powers + halves[:, :, None] ** np.array(exponents))
    return _standard(hills.reshape(len(levels), -1))


def _low_quantiles(columns: Floats) -> Floats:
    """Return the 2% quantile of each column's positive values, far sooner than `nanquantile`."""
    quantiles = []
    for column in np.sort(columns.T):
        positive = column[column > 0]
        ranks = np.arange(len(positive))
        quantiles.append(np.interp(0.02 * ranks[-1], ranks, positive))
    return np.array(quantiles)


def _standard(columns: Floats) -> Floats:
    """Scale each column to a mean of 0 and a range of 1. Leave out those that never change."""
    ranges = np.ptp(columns, axis=0)
    varied = columns[:, ranges > 1e-9]
    return np.asarray((varied - varied.mean(axis=0)) / ranges[ranges > 1e-9])
