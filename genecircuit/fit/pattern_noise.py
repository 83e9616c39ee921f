"""Examples of the noise in a pattern: from its roughness, and from how its replicates differ."""

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.fit.error_correlation import ErrorCorrelation
from genecircuit.model import Experiment
from genecircuit.model.tissue import Pairs

_MEDIAN_SIZE = 0.6745  # of a standard normal variable


def white_noise_like(
    values: Floats, is_on: Array, pairs: Pairs, points: ErrorCorrelation, white: Floats
) -> Floats:
    """Scale columns of white noise to be as rough as each gene, by fourth differences in space.

    Narrow stripes have large differences too, but those last or grow steadily. So their first
    and second differences in time give further estimates, and the lowest one holds.
    """
    rough = pairs.spread(pairs.spread(np.column_stack([values, white])))
    earlier, later = points.in_time
    changes = np.full(rough.shape, np.nan)
    changes[later] = rough[later] - rough[earlier]
    bends = np.full(rough.shape, np.nan)
    bends[later] = changes[later] - changes[earlier]
    scales = np.zeros(len(values))
    for gene in np.unique(points.gene):
        chosen = is_on & (points.gene == gene)
        samples = (each[chosen & np.isfinite(each[:, 0])] for each in (rough, changes, bends))
        sizes = [(deviation(each[:, 0]), deviation(each[:, 1:])) for each in samples]
        ratios = (of_values / of_white for of_values, of_white in sizes if of_white)
        scales[points.gene == gene] = min(ratios, default=0)
    return np.asarray(scales[:, None] * white)


def replicate_noise(experiment: Experiment, draws: int, rng: np.random.Generator) -> Floats:
    """Return examples of the means' noise as [row, gene, draw], from their replicates; else NaN.

    It is a wild bootstrap, and has whatever correlation between cells the noise has. A staining's
    own scale and background make no peak, and are left out.
    """
    means, replicates = experiment.observed, experiment.replicates
    scatter = np.zeros((*means.values.shape, draws))
    if not replicates:
        return scatter * np.nan
    table = replicates.table
    entry, gene = np.nonzero(np.isfinite(table.values))
    row = means.rows_of(table)[entry]
    keys = np.column_stack(
        [replicates.sample[entry], means.times.searchsorted(table.time[entry]), gene]
    )
    _, staining = np.unique(
        np.ravel_multi_index(tuple(keys.T), keys.max(axis=0, initial=0) + 1), return_inverse=True
    )

    def mean_over_staining(numbers: Floats) -> Floats:
        return np.asarray((np.bincount(staining, numbers) / np.bincount(staining))[staining])

    pattern = np.nan_to_num(means.values[row, gene])
    residuals = table.values[entry, gene] - pattern
    pattern -= mean_over_staining(pattern)
    slope = mean_over_staining(pattern * residuals) / (mean_over_staining(pattern**2) + 1e-300)
    residuals -= mean_over_staining(residuals) + slope * pattern
    signs = rng.choice([-1, 1], (staining.max(initial=0) + 1, draws))
    np.add.at(scatter, (row, gene), signs[staining] * residuals[:, None])
    count = replicates.summary(means).samples[..., None]
    # √(n(n − 1)) would be unbiased. This is higher for few replicates, which may agree by chance.
    return np.asarray(scatter / np.where(count > 1, count - 1, np.nan))


def deviation(noise: Floats) -> float:
    """Return a robust standard deviation about 0."""
    return float(np.median(np.abs(noise))) / _MEDIAN_SIZE if noise.size else 0.0


def root_mean_square(noise: Floats) -> float:
    known = noise[np.isfinite(noise)]
    return float(np.sqrt(np.mean(known**2))) if known.size else 0.0
