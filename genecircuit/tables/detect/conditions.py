"""The other columns that tell lines apart, whatever their headings.

Dropping one would mix experiments. A column names experiments if each of its words lasts through a
course, side by side with the others. It names replicates if its words only number the samples.
"""

import re

import numpy as np
import pandas as pd

from genecircuit.tables.detect.draft import Draft
from genecircuit.tables.detect.fields import are_counted
from genecircuit.tables.detect.vocabulary import (
    CONDITION,
    REMARK,
    SAMPLE,
    WELL_HEADING,
    is_control,
    role_of,
)
from genecircuit.tables.recipe import IGNORE
from genecircuit.tables.records import groups, joined, renamed
from genecircuit.tables.times import TIME

_POINT = ["genotype", "series", "name", "time", "place"]
REPLICATE = [*_POINT, "sample"]  # the fields that tell all measurements apart
_SERIAL = re.compile(rf"(?<![a-z])(?:{TIME}|(?:replicate|rep|r)?[0-9]+)(?![a-z])|[0-9]+$", re.I)
_MOST_LEVELS = 1000


class KnownLabels:
    """The labels that a table's lines have so far, against which another column is judged."""

    def __init__(self, lines: pd.DataFrame, course: pd.Series | None = None) -> None:
        self.lines = lines
        varied = (lines[field] for field in ("time", "name", "place") if lines[field].nunique() > 1)
        self._course = next(varied, None) if course is None else course

    def add(self, words: pd.Categorical) -> None:
        self.lines["series"] = joined(self.lines.series, words)

    def is_parted_by(self, words: pd.Categorical, fields: list[str] = _POINT) -> bool:
        """Say whether the words differ between lines that agree in these fields."""
        points = groups(self.lines, fields)
        return bool(len(pd.unique(points * len(words.categories) + words.codes)) > points.max() + 1)

    def spans(self, words: pd.Categorical) -> pd.Series:
        """Return for each word the share of the course that it covers."""
        if self._course is None:
            return pd.Series(1.0, words.categories)
        return self._course.groupby(words, observed=True).nunique() / self._course.nunique()

    def do_last(self, words: pd.Categorical) -> bool:
        """Say whether most lines have a word that lasts, and several words do."""
        if self._course is None:
            return len(words.categories) > 1
        lasts = self._course.groupby(words, observed=True).nunique() > 1
        return bool(lasts.sum() > 1 and words.isin(lasts.index[lasts]).mean() > 0.7)

    def do_overlap(self, words: pd.Categorical) -> bool:
        """Stages follow one another, and treatments run side by side."""
        ends = self.lines.time.groupby(words, observed=True).agg(["min", "max"]).sort_values("min")
        return bool(np.any(ends["min"].to_numpy()[1:] < ends["max"].to_numpy()[:-1]))

    def is_dose(self, words: pd.Categorical, *, has_steps: bool) -> bool:
        """Say whether each of a column's numbers stays the same through a time course."""
        if self._course is None:
            return False
        spans = self.spans(words)
        # An input that switches to and fro has each level at most times. And often only the
        # control is sampled at the start.
        do_last = spans.min() == 1 if has_steps else spans.max() >= 0.8 and spans.min() > 0.6
        if not do_last or not self.is_parted_by(words):
            return False
        is_of_samples = not self.is_parted_by(words, ["sample"])
        return is_of_samples or self.is_parted_by(words, REPLICATE)


def label_candidates(draft: Draft) -> list[int]:
    """Return the columns that may yet tell lines apart: first those of words."""
    free = [c for c in draft.free if c not in draft.samples and (draft.title(c) or c == 0)]
    words = list(filter(draft.has_words, free))
    numbers = [c for c in free[:100] if c not in words and not draft.is_listed(c)]
    samples = [c for c in draft.having("replicate") if draft.heading(c) not in draft.stated.columns]
    return [
        *words,
        *(c for c in numbers if _may_be_dose(draft, c)),
        *filter(draft.has_words, samples),
    ]


def _may_be_dose(draft: Draft, column: int) -> bool:
    if len(set(draft.grid.text[: 5 * _MOST_LEVELS, column].tolist())) > _MOST_LEVELS:
        return False
    is_named = CONDITION.fullmatch(draft.word(column)) or column in draft.doubtful_labels
    return bool(is_named) or draft.repeats(column) or len(draft.cells(column)) == 2


def find_conditions(draft: Draft, design: KnownLabels, columns: list[int]) -> dict[str, str] | None:
    """Give the columns their roles. Return the experiments, if they are just parts of names."""
    experiments = None
    for column in columns:
        words, role = draft.grid.words(column), _role(draft, design, column)
        if role == "sample" and (experiments or draft.stated.samples):
            role = "condition"
        if role == "sample":
            words = stems_of(words)
            experiments = dict(zip(draft.grid.words(column), words, strict=True))
        if role in ("condition", "sample"):
            design.add(words)
        if role:
            draft.assign(role, column)
    return experiments


def _role(draft: Draft, design: KnownLabels, column: int) -> str | None:
    """Return None for a column of numbers that is no label."""
    words, title = draft.grid.words(column), draft.word(column)
    if column in draft.roles:
        return _role_of_samples(design, words, title)
    if not draft.has_words(column):
        return _role_of_numbers(draft, design, column)
    if len(words.categories) == 1:
        return IGNORE
    if role_of(title) == "experiment":
        return "condition"
    if "" in words.categories or REMARK.fullmatch(title):
        is_needed = design.is_parted_by(words, REPLICATE)
        return "condition" if is_needed and design.spans(words).min() >= 0.8 else IGNORE
    if design.do_last(words):
        return "condition" if design.is_parted_by(words) or design.do_overlap(words) else IGNORE
    stems = stems_of(words)  # `drug_6h` is of an experiment, and `GSM1234` says nothing
    if WELL_HEADING.fullmatch(title) or not design.is_parted_by(stems, REPLICATE):
        return IGNORE
    if design.do_last(stems):
        return "sample"
    question = f"column {draft.heading(column)!r} tells rows apart, and it is unclear how"
    draft.doubt_role(
        column, question, {"replicate": "of replicates", "condition": "of experiments"}
    )
    return "replicate"


def _role_of_numbers(draft: Draft, design: KnownLabels, column: int) -> str | None:
    words, title = draft.grid.words(column), draft.word(column)
    has_steps, is_label = draft.context.key == "external", column in draft.doubtful_labels
    is_named = CONDITION.fullmatch(title) and not has_steps
    if len(words.categories) > 1 and design.is_dose(words, has_steps=has_steps):
        return "condition"
    if is_named and design.is_parted_by(words, REPLICATE):
        if len(words.categories) == len(words) > 2 and design.lines.time.nunique() > 1:
            return None  # its numbers never recur, so they are a gene's
        return "condition"
    return IGNORE if is_label else None


def _role_of_samples(design: KnownLabels, words: pd.Categorical, title: str) -> str:
    """`mock_1` and `drug_1`, or `wt` and `mutant`, are no replicates, whatever their heading."""
    stems = stems_of(words)
    if not (SAMPLE.fullmatch(title) or any(map(is_control, stems.categories))):
        return "replicate"
    if design.do_last(words) and not _are_numbered(words, stems):
        return "condition"
    are_words = min(map(len, stems.categories)) > 1
    return "sample" if are_words and design.do_last(stems) else "replicate"


def stems_of(words: pd.Categorical) -> pd.Categorical:
    """Return the words without their times and serial numbers."""
    return renamed(words, [_SERIAL.sub("", word[:200]).strip(" _.-") for word in words.categories])


def _are_numbered(words: pd.Categorical, stems: pd.Categorical) -> bool:
    """Say whether all are a stem and a count. Beside siMYC, siSOX2 and siSOX9 are not."""
    names = pd.Series(words.categories)
    if are_counted(names) or set(stems.categories) == {""}:
        return True
    marks = names.str.extract(r"([0-9]*)$")[0]
    is_apart = names.str.contains(r"(?i)(?:[\s_.-]|rep)[0-9]+$").all()
    by_stem = marks.groupby(stems_of(pd.Categorical(names)), observed=True).unique()
    is_counted = are_counted(marks) or all(map(are_counted, by_stem))
    return bool((marks != "").all() and (is_apart or is_counted or len(by_stem) == 1))
