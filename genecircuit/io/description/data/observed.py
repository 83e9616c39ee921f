"""The observations."""

from genecircuit.errors import require
from genecircuit.io.description.data.points import Points, pool
from genecircuit.io.description.row import Row
from genecircuit.io.tables import Records


def observed_points(records: Records, row: Row, notes: list[str]) -> Points:
    require(
        records.place or row.embryo.nuclei == 1,
        f"{records.source}: there is no column that says which nucleus a row is of",
    )
    records.refuse(records.rows.sd <= 0, "a standard deviation must be positive, not {row.sd:g}")
    points = pool(records, row, notes)
    for name, count in points.frame["count"].groupby("name").sum().items():
        if not count:
            notes.append(f"{records.title}: {name} has no value at all.")
    return points
