"""Records pooled into points: one for each time, nucleus and name."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from genecircuit.io.description.row import Row
from genecircuit.io.tables import Records
from genecircuit.model import Table

_POINT = ["time", "lineage", "name"]


@dataclass(frozen=True)
class Points:
    """`frame` is indexed by time, lineage and name.

    It has the mean `value`, `sd` and `weight` of each point's replicates, their `count` and
    `spread`, and the first `line` among them.
    """

    records: Records
    frame: pd.DataFrame

    def table(self, names: Sequence[str], numbers: "pd.Series | None" = None) -> Table:
        """The values, or other numbers of the same points, with a column for each name."""
        numbers = self.frame.value if numbers is None else numbers
        wide = numbers.unstack("name").reindex(columns=list(names))
        lines = self.frame.line.groupby(["time", "lineage"]).min()
        return Table(
            lineage=wide.index.get_level_values("lineage"),
            time=wide.index.get_level_values("time"),
            values=wide.to_numpy(float),
            places=[f"{self.records.source}, line {line}" for line in lines],
        )


def pool(records: Records, row: Row, notes: list[str], *, last_cycle: bool = False) -> Points:
    """With `last_cycle`, indices and positions are those of cycle 14, whatever the time."""
    rows = row.with_lineages(records, last_cycle=last_cycle)
    rows = rows.sort_values([*_POINT, "value"])  # so that the rounding ignores the file's order
    frame = rows.groupby(_POINT).agg(
        count=("value", "count"),
        sd=("sd", "mean"),
        weight=("weight", "mean"),
        line=("line", "min"),
    )
    present = rows.dropna(subset="value").groupby(_POINT).value
    frame = frame.assign(value=present.mean(), spread=present.std())
    if repeated := int((frame["count"] > 1).sum()):
        notes.append(f"{records.title}: {repeated} points have replicate rows, whose mean is used.")
    return Points(records, frame)
