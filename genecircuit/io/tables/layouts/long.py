"""A column of gene names, and a column of values.

time  gene  value  sd
0     hb    71.0   2.1
"""

from genecircuit.io.tables.layouts.columns import Columns, Series


def fits(columns: Columns) -> bool:
    return "name" in columns.labels


def series(columns: Columns) -> list[Series]:
    measures = dict(columns.measures)
    spare = [column for column in columns.others if column not in measures.values()]
    numeric = [column for column in spare if not columns.is_prose(column)]
    if "value" not in measures and len(numeric) == 1:
        measures["value"] = numeric[0]
    is_uncertainty_alone = measures and not numeric
    heading = columns.headings[columns.labels["name"]]
    if "value" not in measures and not is_uncertainty_alone:
        raise columns.refusal(
            f"there is a column of names, {heading!r}, but none headed value or by a time"
        )
    columns.set_aside(column for column in spare if column not in measures.values())
    return [Series(measures, labels={})]
