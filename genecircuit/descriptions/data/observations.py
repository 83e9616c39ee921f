"""The observations: their means, the replicates behind them, and each one's calibration."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from genecircuit.arrays import Floats
from genecircuit.ceilings import check_size
from genecircuit.descriptions.data.points import Layout, PointTable
from genecircuit.errors import require
from genecircuit.model import Table
from genecircuit.model.calibration import calibration
from genecircuit.model.replicates import Replicates
from genecircuit.tables import Records
from genecircuit.tables.records import groups, joined, renamed, with_fixed_embryos

_NUMBERS = ["value", "uncorrected", "unregistered", "scale", "background"]


def observed_points(
    records: Records,
    layout: Layout,
    genes: Sequence[str],
    corrected: Collection[str],
    notes: list[str],
) -> PointTable:
    """Return the observations averaged into points.

    `corrected` says which of "scale" and "background" are first taken out of each embryo.
    """
    require(
        records.place or layout.tissue.nuclei == 1,
        f"{records.source}: there is no column that says which nucleus a row is of",
    )
    if corrected:
        what = " and ".join(sorted(corrected, reverse=True))
        has_samples = records.rows["sample"].nunique() > 1
        if has_samples:
            records = replace(records, rows=_calibrated(records.rows, corrected))
            notes.append(f"{records.title}: each embryo's {what} is set by its replicates.")
        else:
            notes.append(f"{records.title}: without replicates, no embryo's {what} can be found.")
    points = PointTable(records, layout, genes)
    points.note_replicates(notes)
    for name, is_listed, count in zip(genes, points.is_listed.T, points.count.T, strict=True):
        if is_listed.any() and not count.any():
            notes.append(f"{records.title}: {name} has no value at all.")
    return points


def replicates_of(points: PointTable, corrected: Collection[str]) -> Replicates | None:
    """Return the single samples behind the means, or None if there is just one.

    `corrected` is what `observed_points` was given.
    """
    has_value = ~np.isnan(points.column("value"))
    if "unregistered" in points.records.rows:
        has_value |= ~np.isnan(points.column("unregistered"))
    codes, names = points.words("sample")
    codes = codes[has_value]
    if not len(codes) or (points.count.max() == 1 and codes.min() == codes.max()):
        return None
    columns = {"row": points.row, "gene": points.gene}
    for field in points.records.rows.columns.intersection(_NUMBERS):
        columns[field] = points.column(field)
    rows = pd.DataFrame({name: column[has_value] for name, column in columns.items()}, copy=False)
    means = points.means
    genes = means.values.shape[1]
    samples = _numbered_repeats(pd.Series(pd.Categorical.from_codes(codes, names)), rows, means)

    # The replicates' table has a row for each pair of a sample and a row of the means.
    pair_codes = samples.codes.astype(np.int64) * len(means) + rows.row.to_numpy()
    pairs, which = np.unique(pair_codes, return_inverse=True)
    sample, row = np.divmod(pairs, len(means))
    check_size("concentrations (times × cells × genes)", len(pairs) * genes)

    def by_pair(field: str) -> Floats:
        numbers = np.full((len(pairs), genes), np.nan)
        numbers[which, rows.gene] = rows[field]
        return numbers

    uncorrected = by_pair("uncorrected") if "uncorrected" in rows else None
    scale = np.ones((len(samples.categories), genes))
    background = np.zeros_like(scale)
    scale[samples.codes, rows.gene] = rows.get("scale", 1)
    background[samples.codes, rows.gene] = rows.get("background", 0)
    return Replicates(
        names=tuple(name or "unnamed" for name in samples.categories),
        sample=sample,
        table=Table(means.lineage[row], means.time[row], by_pair("value")),
        scale=scale,
        background=background,
        corrected=() if uncorrected is None else tuple(sorted(corrected)),
        uncorrected=uncorrected,
        unregistered=by_pair("unregistered") if "unregistered" in rows else None,
    )


def _numbered_repeats(samples: pd.Series, rows: pd.DataFrame, means: Table) -> pd.Categorical:
    """Return each row's sample. One that measures a point again counts as another sample."""
    genes = means.values.shape[1]
    entries = (samples.cat.codes.astype(np.int64) * len(means) + rows.row) * genes + rows.gene
    has_repeats = not np.diff(np.sort(entries)).all()
    if has_repeats:
        repeats = rows.groupby(entries).cumcount() + 1
        samples = joined(samples, renamed(repeats, np.unique(repeats).astype(str).tolist()))
    return pd.Categorical(samples).remove_unused_categories()


def _calibrated(rows: pd.DataFrame, kinds: Collection[str]) -> pd.DataFrame:
    """Return the rows with each sample's scale or background taken out, gene by gene."""
    rows = with_fixed_embryos(rows)
    points = groups(rows, ["time", "place", "name"])
    stainings = groups(rows, ["sample", "name"])
    genes = groups(rows, ["name"])
    scale, background = calibration(rows.value.to_numpy(), points, stainings, genes, kinds)
    return rows.assign(
        uncorrected=rows.value,
        value=(rows.value - background) / scale,
        scale=scale,
        background=background + rows.get("background", 0),
    )
