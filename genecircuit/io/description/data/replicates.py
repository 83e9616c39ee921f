"""The single embryos or samples behind the means, and each one's own scale and background."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from genecircuit.ceilings import check_size
from genecircuit.io.description.data.points import Points
from genecircuit.io.tables.records import groups, joined, renamed
from genecircuit.model import Table
from genecircuit.model.replicates import Replicates

_ROUNDS = 30
_USUAL_GAIN = 0.3  # how far an embryo's scale is expected to lie from 1
_LEAST_GAIN = 0.1


def replicates_of(points: Points) -> Replicates | None:
    """None if there is just one sample."""
    rows = points.rows.dropna(subset="value")
    samples = rows["sample"]
    if rows.empty or (points.count.max() == 1 and samples.nunique() == 1):
        return None
    means = points.means
    genes = means.values.shape[1]
    cells = (samples.cat.codes.astype(np.int64) * len(means) + rows.row) * genes + rows.gene
    if not np.diff(np.sort(cells)).all():  # a sample that is measured again counts as another
        repeats = rows.groupby(cells).cumcount() + 1
        samples = joined(samples, renamed(repeats, np.unique(repeats).astype(str).tolist()))
    samples = pd.Categorical(samples).remove_unused_categories()
    keys, which = np.unique(
        samples.codes.astype(np.int64) * len(means) + rows.row.to_numpy(), return_inverse=True
    )
    sample, row = np.divmod(keys, len(means))
    check_size("concentrations (times × nuclei × genes)", len(keys) * genes)
    values = np.full((len(keys), genes), np.nan)
    values[which, rows.gene] = rows.value
    scale, background = np.zeros((2, len(samples.categories), genes))
    scale += 1
    scale[samples.codes, rows.gene] = rows.get("scale", 1)
    background[samples.codes, rows.gene] = rows.get("background", 0)
    return Replicates(
        names=tuple(name or "unnamed" for name in samples.categories),
        sample=sample,
        table=Table(means.lineage[row], means.time[row], values),
        scale=scale,
        background=background,
    )


def with_fixed_embryos(rows: pd.DataFrame, *, anyway: bool = False) -> pd.DataFrame:
    """A stained embryo has one age, so a label that recurs at another time is another embryo.

    Without nuclei it is more likely a culture, which is followed through time.
    """
    ages = rows.time.groupby(groups(rows, ["genotype", "series", "sample"])).nunique()
    if ages.max() <= 1 or not (anyway or rows.place.nunique() > 3):
        return rows
    times = renamed(rows.time, [f"at {time:.10g}" for time in np.unique(rows.time.dropna())])
    return rows.assign(sample=joined(rows["sample"], times))


def calibrated(rows: pd.DataFrame, kinds: Collection[str]) -> pd.DataFrame:
    """With each sample's own scale or background taken out, gene by gene.

    Each is regressed on the mean of the samples that share its points, until they agree. A scale
    that the data hardly show, as of a silent gene, stays near 1.
    """
    rows = with_fixed_embryos(rows)
    points, stainings = groups(rows, ["time", "place", "name"]), groups(rows, ["sample", "name"])
    is_shared = rows.value.groupby(points).transform("count") > 1
    measured = rows.value.where(is_shared)

    def over_staining(numbers: pd.Series, how: str) -> pd.Series:
        return numbers.groupby(stainings).transform(how).fillna(0)

    scale, background = pd.Series(1.0, rows.index), pd.Series(0.0, rows.index)
    for _ in range(_ROUNDS):
        weighted = (scale * (measured - background)).groupby(points).transform("sum")
        pattern = weighted / (scale**2).where(measured.notna()).groupby(points).transform("sum")
        pattern = pattern.where(measured.notna())
        misses = measured - scale * pattern - background
        noise = (misses**2).groupby(rows.name, observed=True).transform("mean")
        if "scale" in kinds:
            x = pattern - over_staining(pattern, "mean") if "background" in kinds else pattern
            prior = noise / _USUAL_GAIN**2
            slope = (over_staining(x * measured, "sum") + prior) / (
                over_staining(x * x, "sum") + prior
            )
            scale = slope.fillna(1).clip(_LEAST_GAIN, 1 / _LEAST_GAIN)
        if "background" in kinds:
            background = over_staining(measured - scale * pattern, "mean")
    values = (rows.value - background) / scale
    return rows.assign(value=values, scale=scale, background=background + rows.get("background", 0))
