"""The observations' weights: from their own columns, a table of their own, or the replicates."""

import pandas as pd

from genecircuit.errors import InputError, require
from genecircuit.io.description.data.points import Points, pool
from genecircuit.io.description.row import Row
from genecircuit.io.tables import Records

Given = Records | str | None  # the only word is "replicates"


def weights_of(
    points: Points, *, sd: Given, weights: Given, row: Row, notes: list[str]
) -> pd.Series:
    """One for each point; 1 if none is given."""
    inline = points.records.roles & {"sd", "weight"}
    apart = [given for given in (sd, weights) if given is not None]
    require(
        len(inline) + len(apart) <= 1,
        f"{points.records.source}: weights are given in more than one way; keep one",
    )
    if isinstance(sd, Records):
        return 1 / _from_table(points, pool(sd, row, notes), "sd")
    if isinstance(weights, Records):
        return _from_table(points, pool(weights, row, notes), "weight")
    if apart:
        return 1 / _spread(points, notes)
    if "sd" in inline:
        return 1 / points.frame.sd
    if "weight" in inline:
        return points.frame.weight
    return pd.Series(1.0, points.frame.index)


def _from_table(observed: Points, given: Points, measure: str) -> pd.Series:
    """The table's numbers, which may be headed as values or by their measure."""

    def refuse(points: pd.Index, cause: str) -> None:
        if len(points):
            line = given.frame.line[points[0]]
            raise InputError(f"{given.records.source}: line {line}: {cause}")

    strays = given.frame.index.difference(observed.frame.index)
    refuse(strays, "the observations have no such point")
    numbers = given.frame.value.fillna(given.frame[measure]).reindex(observed.frame.index)
    if measure == "sd":
        refuse(numbers.index[numbers <= 0], "a standard deviation must be positive")
    return numbers


def _spread(points: Points, notes: list[str]) -> pd.Series:
    """The sd of each point's replicates, or else the median of its gene's."""
    frame = points.frame
    own = frame.spread.where(frame.spread > 0)
    spread = own.fillna(own.groupby("name").transform("median"))
    names = frame.index.get_level_values("name")
    if without := list(names[spread.isna() & frame.value.notna()]):
        raise InputError(
            f"{points.records.source}: {without[0]} has no replicates that differ, "
            "so their spread gives no weights"
        )
    if borrowed := int((own.isna() & frame.value.notna()).sum()):
        notes.append(
            f"{points.records.title}: {borrowed} points have no spread of their own "
            "and take their gene's median."
        )
    return spread
