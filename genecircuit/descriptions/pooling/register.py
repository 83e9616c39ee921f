"""Register the embryos of each experiment and age, and say what came of it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from genecircuit.display import counted
from genecircuit.errors import listing, match_name, unknown
from genecircuit.model.registration import FEWEST_POSITIONS, register
from genecircuit.tables import Records
from genecircuit.tables.records import EMBRYO, groups, stacked

_CLASS = ["genotype", "series", "time"]
_MOST_NAMED = 24


def register_embryos(tables: Sequence[Records], by: bool | str, notes: list[str]) -> bool:
    """Move the rows' places, by all genes or by the one named. Say whether any has moved.

    The former places are kept in the column `unregistered`.
    """
    if not by:
        return False
    rows = stacked([table.rows for table in tables])
    if isinstance(by, str):
        names = [name for table in tables for name in table.names]
        gene = match_name(by, names)
        if not gene:
            raise unknown("gene to register by", by, names)
        rows = rows.assign(value=rows.value.where(rows["name"] == gene))
    places = rows.place.to_numpy(copy=True)
    strays: list[str] = []  # the embryos that cannot be aligned
    for _, of_class in rows.dropna(subset="place").groupby(_CLASS, observed=True):
        embryos, samples = pd.factorize(of_class["sample"])
        if len(samples) > 1 and of_class.place.nunique() >= FEWEST_POSITIONS:
            columns = of_class.place.to_numpy(), of_class.value.to_numpy()
            places[of_class.index], is_aligned = register(
                *columns, embryos, groups(of_class, ["name"])
            )
            strays += [_name(of_class, sample) for sample in samples[~is_aligned]]

    distances = (rows.place - places).abs().groupby(groups(rows, EMBRYO)).mean()
    distances = distances[distances > 0]
    if len(distances):
        notes.append(
            f"{counted(len(distances), 'embryo')} are registered: shifted and stretched onto the "
            f"others of their age, by {'all genes' if by is True else by}. Their nuclei move by "
            f"{distances.median():.2g} typically, and by {distances.max():.2g} at most."
        )
        ends = np.cumsum([len(table.rows) for table in tables])
        for table, moved in zip(tables, np.split(places, ends[:-1]), strict=True):
            table.rows = table.rows.assign(unregistered=table.rows.place, place=moved)
    if strays:
        notes.append(
            f"{counted(len(strays), 'embryo')} cannot be aligned, for want of a pattern like that "
            f"of the others, and so not moved: {listing(strays, _MOST_NAMED)}."
        )
    return bool(len(distances))


def _name(of_class: pd.DataFrame, sample: str) -> str:
    """Return an embryo's label, with its experiment if that has a name."""
    first = of_class.iloc[0]
    experiment = f"{first.genotype} {first.series}".strip()
    return f"{sample or 'unnamed'} of {experiment}" if experiment else sample or "unnamed"
