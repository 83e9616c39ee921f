"""A column of gene names, and a column for each time; or for each position, if one gives the time.

gene  0     5h    drug_10h_rep2
hb    71.0  80.2  85.9
"""

import re
from collections import Counter
from typing import NamedTuple

from genecircuit.errors import require
from genecircuit.io.tables.headings import PLACES
from genecircuit.io.tables.layouts.columns import Columns, Series
from genecircuit.io.tables.times import TIME, Moment, in_one_unit, parse_time
from genecircuit.io.text import NUMBER

_SAMPLE = re.compile(
    rf"(?:(?P<series>.{{1,80}}?)[\s_.-]+)??(?P<time>{TIME}|(?<![^\s_])[0-9]+(?=[\s_]))"
    r"(?:[\s_.-]+(?:(?:replicate|rep|r)?[\s_.]?(?P<sample>[0-9]+|[a-z])"
    r"|(?P<series_after>(?:[a-z]|[0-9.]+ ?[pnuµμm]m).{0,80}?)"
    r"(?:[\s_.-]+(?:replicate|rep|r)?(?P<sample_after>[0-9]+))?))?",
    re.IGNORECASE,
)
# Words of a heading that are no part of an experiment's name, wherever they stand.
_WORD = r"(?i)(?:^|[\s_.-]+)(?:{})(?![^\s_.-])"
_STATISTIC = re.compile(_WORD.format("mean|avg|average|(sd|se|sem|std|stdev|stderr|error)"))
_REPLICATE = re.compile(_WORD.format(r"(?:replicate|rep)[\s_.]?([0-9]+)"))


class _Heading(NamedTuple):
    moment: Moment
    series: str = ""
    sample: str = ""
    measure: str = "value"


def fits(columns: Columns) -> bool:
    has_values = columns.measures and (columns.reading.version == 1 or "value" in columns.measures)
    return "name" in columns.labels and not has_values and bool(heading_times(columns))


def series(columns: Columns) -> list[Series]:
    role = "position" if "time" in columns.labels else "time"
    if role == "position" and columns.labels.keys() & PLACES:
        raise columns.refusal("there is no column of values")
    columns.notes.append(f"the numbered columns are taken for {role}s.")
    headings = heading_times(columns)
    columns.set_aside(column for column in columns.others if column not in headings)
    moments = {column: heading.moment for column, heading in headings.items()}
    numbers, columns.time_unit = in_one_unit(moments, columns.time_unit)

    found: dict[tuple[float, str, str], Series] = {}
    repeats: Counter[tuple[float, str, str]] = Counter()
    for column, (_, label, sample, measure) in headings.items():
        repeats[numbers[column], label, measure] += 1
        sample = sample or str(repeats[numbers[column], label, measure])
        labels: dict[str, str | float] = {role: numbers[column], "series": label, "sample": sample}
        own = found.setdefault((numbers[column], label, sample), Series({}, labels)).columns
        require(measure not in own, f"two columns are headed {columns.headings[column]!r}")
        own[measure] = column
    if max(repeats.values()) > 1:
        columns.notes.append(f"columns of the same {role} are taken for replicates.")
    else:
        for one in found.values():
            del one.labels["sample"]
    return list(found.values())


def heading_times(columns: Columns) -> dict[int, _Heading]:
    """By column, the headings that give a time."""
    only_numbers = columns.reading.version == 1 or "time" in columns.labels
    only_numbers = only_numbers and "name" in columns.labels
    read = _number if only_numbers else _time
    found = {column: read(columns.headings[column]) for column in columns.others}
    return {column: heading for column, heading in found.items() if heading}


def _number(text: str) -> _Heading | None:
    text = text.replace(",", ".")
    return _Heading(Moment(float(text), None)) if NUMBER.fullmatch(text) else None


def _time(text: str) -> _Heading | None:
    if moment := parse_time(text):
        return _Heading(moment)
    match = _SAMPLE.fullmatch(text[:200])
    if not match or not (moment := parse_time(match["time"])):
        return None
    words = " ".join(filter(None, [match["series"], match["series_after"]]))
    samples = [*_REPLICATE.findall(words), match["sample"], match["sample_after"]]
    return _Heading(
        moment,
        series=_STATISTIC.sub("", _REPLICATE.sub("", words)).strip(" _.-"),
        sample=" ".join(filter(None, samples)),
        measure="sd" if any(_STATISTIC.findall(words)) else "value",
    )
