"""Counts of reads, made comparable between samples of different depths."""

from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.ceilings import GENOME
from genecircuit.errors import require
from genecircuit.io.tables.assays.census import Census
from genecircuit.io.tables.reading import Reading

_EVEN = 1.1  # a ratio of depths that needs no correction
_FEWEST_TOGETHER, _FEWEST_RAW = 4, 5  # genes that rise and fall together: for a note, and to act
_TOGETHER = 0.95  # the share of each gene's variance that the depth then explains
_USUAL_DISPERSION = 0.04  # without replicates: their spread would be 20%
_WELL_COUNTED = 50


class Depths(NamedTuple):
    factors: Floats  # by sample
    dispersion: float  # the squared relative spread of replicates, beyond Poisson's

    def sd(self, counts: Floats, factors: Floats) -> Floats:
        """Of normalised counts. A count of 0 is not certain either."""
        expected = counts + 0.5
        return np.asarray(np.sqrt(expected + self.dispersion * expected**2) / factors)


def size_factors(counts: Floats) -> Floats:
    """The median of each sample's ratios to the genes' geometric means (Anders and Huber 2010).

    It takes the genes that every sample has. If there is none, each sample has its own.
    """
    is_counted = counts > 0
    is_everywhere = is_counted.all(axis=1)
    if is_everywhere.any():
        logs = np.log(counts[is_everywhere])
        logs -= logs.mean(axis=1, keepdims=True)
        return np.asarray(np.exp(np.median(logs, axis=0)))
    require(is_counted.any(axis=0).all(), "a sample has no counts at all; leave it out")
    logs = np.log(np.where(is_counted, counts, np.nan))[is_counted.any(axis=1)]
    factors = np.nanmedian(logs - np.nansum(logs, axis=1, keepdims=True) / logs.shape[1], axis=0)
    return np.asarray(np.exp(factors - factors.mean()))


def depths_of(census: Census, reading: Reading) -> Depths | None:
    """If the table holds counts, as is said or as its numbers show. It leaves a note either way."""
    values, is_said = census.values, reading.assay == "counts"
    if reading.assay not in (None, "counts") or reading.is_logged or not np.isfinite(values).any():
        return None
    is_signed = np.nanmin(values) < 0
    require(not (is_said and is_signed), "counts cannot be negative")
    is_genome = len(values) > GENOME
    is_whole = not is_signed and not (np.floor(values) < values).any()
    if is_signed or values.shape[1] < 2 or not (is_said or len(values) >= _FEWEST_TOGETHER):
        return None
    if not (is_said or np.nanmax(values, axis=0, initial=0).all()):
        return None
    factors = size_factors(values)
    spread = f"the samples' depths differ {factors.max() / factors.min():.2g}-fold"
    is_uneven = factors.max() > _EVEN * factors.min()
    is_shared = is_uneven and (is_genome or _move_together(values, factors))
    looks_raw = is_whole and is_shared and len(values) >= _FEWEST_RAW
    if not (is_said or (looks_raw and reading.may_correct)):
        if is_shared and (not is_genome or factors.max() > _EVEN**4 * factors.min()):
            reading.notes.append(
                f"all genes rise and fall together with the samples' totals, and {spread}. "
                'If these are counts, normalise them with --assay counts or assay = "counts".'
            )
        return None
    dispersion = _dispersion(census, factors)
    why = "its" if is_said else "these look like raw counts, whose totals differ. The"
    undo = "" if is_said else ' If they are normalised already, say assay = "levels".'
    reading.notes.append(
        f"{why} counts are normalised by the median of ratios over all {len(values):,} genes; "
        f"{spread}. Their errors are those of counts that vary by {dispersion**0.5:.0%} besides."
        f"{undo}"
    )
    return Depths(factors, dispersion)


def _move_together(values: Floats, factors: Floats) -> bool:
    logs = np.log(values[(values > 0).all(axis=1)])
    if len(logs) < _FEWEST_TOGETHER or values.shape[1] < 4:
        return False
    left = (logs - np.log(factors)).var(axis=1)
    return bool(np.mean(left < (1 - _TOGETHER) * logs.var(axis=1)) >= 0.8)


def _dispersion(census: Census, factors: Floats) -> float:
    """By moments, at the median over the genes that are well counted."""
    point = census.point
    sizes = np.bincount(point)
    freedom = len(point) - len(sizes)
    values = census.values[np.nan_to_num(census.values).mean(axis=1) >= _WELL_COUNTED] / factors
    values = values[np.isfinite(values).all(axis=1)]
    if not (freedom and len(values)):
        return _USUAL_DISPERSION
    means = np.maximum((values @ (point[:, None] == np.arange(len(sizes))) / sizes)[:, point], 0.5)
    squares = ((values / means - 1) ** 2).sum(axis=1) / freedom
    poisson = (1 / (means * factors)).mean(axis=1)
    median_over_mean = (1 - 2 / (9 * freedom)) ** 3  # of a chi² distribution
    return float(max(np.median(squares / median_over_mean - poisson), 1e-4))
