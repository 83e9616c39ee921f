"""The recipe of a sample sheet: which of its columns names the samples, and what the others say."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from genecircuit.errors import InputError, check_known, listing, require
from genecircuit.tables.detect import vocabulary as words
from genecircuit.tables.detect.conditions import REPLICATE, KnownLabels
from genecircuit.tables.detect.draft import Draft
from genecircuit.tables.detect.formats import find_formats
from genecircuit.tables.detect.names import Naming, read_names
from genecircuit.tables.grid import Grid, cut
from genecircuit.tables.labels import read_labels
from genecircuit.tables.numbers import MISSING
from genecircuit.tables.pages.page import RowsPage, spelt
from genecircuit.tables.recipe import IGNORE, LONG, Recipe
from genecircuit.tables.records import renamed
from genecircuit.tables.samples import match_names
from genecircuit.tables.times import parse_time, time_unit

_GENE = "gene", "reporter", "promoter", "target", "construct"


def best_key(sheet: Grid, names: Sequence[str]) -> tuple[int, int]:
    """Return how many of the names one column of a sheet has at most, and that column."""
    found = [(0, 0)]
    for column, heading in enumerate(sheet.headings[:100]):
        keys, word = list(sheet.words(column)), words.bare(heading)
        is_label = words.role_of(word) == "time" or words.REPLICATE_OF_SAMPLES.fullmatch(word)
        if 2 * len(set(keys)) > len(keys) and (keys[0][:1].isalpha() or not is_label):
            found.append((len(set(match_names(keys, names).values())), column))
    return max(found, key=lambda pair: pair[0])


def take_key(sheet: Draft, names: Sequence[str]) -> None:
    """Give its role to the sheet's column that has those names."""
    if not sheet.having("sample"):
        count, key = best_key(sheet.grid, names)
        require(
            count,
            f"no column of the sample sheet names its samples, such as {listing(names, 3)}; the "
            f"sheet has only {listing(map(repr, sheet.grid.headings))}. Add a column `sample`",
        )
        sheet.assign("sample", key)


def find_sheet_roles(sheet: Draft, *, needs_time: bool, needs_gene: bool) -> Recipe:
    """Return the complete recipe of a sheet whose column of names has its role."""
    check_known("column", sheet.elsewhere, sheet.grid.headings)
    if needs_gene and not sheet.having("gene"):
        sheet.assign("gene", *[column for column in sheet.free if sheet.word(column) in _GENE][:1])
    sheet.assign("measure", *(column for column in sheet.free if sheet.word(column) == "measure"))
    replicates = (c for c in sheet.free if words.REPLICATE_OF_SAMPLES.fullmatch(sheet.word(c)))
    sheet.assign("replicate", *replicates)
    if needs_time and not sheet.having("time"):
        if not (time_columns(sheet) or sheet.context.is_steady):
            sheet = _with_times_from_names(sheet) or sheet
        find_time(sheet)
    for column in sheet.having("time"):
        _spell_times(sheet, column)
    sheet.state(layout=LONG)
    find_formats(sheet)
    _shorten_titles(sheet)
    _doubt_replicates(sheet, _find_conditions(sheet))
    sheet.assign(IGNORE, *sheet.free)
    return sheet.recipe


def time_columns(sheet: Draft) -> list[int]:
    """Return the columns that may be the samples' time, the likeliest first, and without `age`."""
    varied = [c for c in sheet.free if len(sheet.cells(c)) > 1 and sheet.word(c) != "age"]
    named = [column for column in sheet.titled("time") if column in varied]
    phrased = [column for column in varied if words.TIME_OF_SAMPLES.fullmatch(sheet.word(column))]
    phrased = [column for column in phrased if any(map(_spelt_time, sheet.cells(column)))]
    moments = {c: [parse_time(cell) for cell in sheet.cells(c)[:200] if cell] for c in varied}
    with_units = [c for c in varied if all(moments[c]) and any(m and m.unit for m in moments[c])]
    return [*named, *phrased, *with_units]


def find_time(sheet: Draft) -> None:
    """Choose the samples' time. An age may be just that of the donors."""
    columns = sheet.having("time") or time_columns(sheet)
    if not columns and not sheet.context.is_steady:
        columns = sheet.titled("time")
        require(
            columns,
            f"no column gives the samples' times, only {listing(map(repr, sheet.grid.headings))}; "
            "say which does with --column NAME=time, or say steady = true",
        )
        if sheet.word(columns[0]) == "age" and len(sheet.cells(columns[0])) > 1:
            question = "the samples have an age, and no time"
            sheet.doubt_role(columns[0], question, {"time": "the time", IGNORE: "not needed"})
    sheet.assign("time", *columns[:1])
    for column in columns[:1]:
        _spell_times(sheet, column)


def _spell_times(sheet: Draft, column: int) -> None:
    """Under a heading of time, cells such as `E10.5` will do if most have that form."""
    cells = [cell for cell in sheet.cells(column) if cell.casefold() not in MISSING]
    forms = {cell: re.sub(r"[0-9.\s]+", "#", cell) for cell in cells}
    usual = [form for form, _ in Counter(forms.values()).most_common(1)]
    odd = [cell for cell in cells if not parse_time(cell) and forms[cell] in usual]
    sheet.rename(column, {cell: text for cell in odd if (text := _spelt_time(cell))})


def _spelt_time(cell: str) -> str | None:
    """Return a cell's one number, with the unit that stands beside it."""
    found = re.findall(r"([0-9]+(?:\.[0-9]+)?)[ _]?([A-Za-z]*)", cell[:100])
    if len(found) != 1:
        return cell if parse_time(cell) else None
    number, word = found[0]
    unit = "minutes" if word == "m" else time_unit(word) or time_unit(cell.split(number)[0])
    return f"{number} {unit or ''}".strip()


def _with_times_from_names(sheet: Draft) -> Draft | None:
    """Where only names hold the times, as `WT_Day8` does, return the sheet with their columns."""
    for column in filter(sheet.has_words, (*sheet.free, *sheet.having("sample"))):
        naming = read_names(sheet.cells(column), sheet.context)
        if naming and len(naming.samples) == len(sheet.cells(column)):
            heading = sheet.heading(column)
            sheet.context.notes.append(f"the sheet's {heading!r} is read so: {naming.in_short()}.")
            kept = [c for c in range(len(sheet.grid.labels)) if c != column or c in sheet.roles]
            added = {naming.time_heading: "time", "replicate by name": "replicate"}
            rows = [
                [sample.time, sample.replicate, sample.experiment, *cells]
                for name, *cells in zip(*map(sheet.grid.words, [column, *kept]), strict=True)
                if (sample := naming.samples[name])
            ]
            headings = [*added, "group by name", *map(sheet.heading, kept)]
            return _draft_of(sheet, headings, rows, {**sheet.recipe.columns, **added})
    return None


def _find_conditions(sheet: Draft) -> KnownLabels:
    """A column names experiments if its heading says so; or if it parts points, and lasts."""
    lines = read_labels(sheet.grid, sheet.recipe, may_be_blank=True)
    # On a plate each well has a whole course, so a word lasts if another well has it too.
    design = KnownLabels(lines, None if sheet.having("time") else pd.Series(range(len(lines))))
    for column in sorted(sheet.free, key=lambda c: not words.CONDITION.fullmatch(sheet.word(c))):
        cells, word = sheet.grid.words(column), sheet.word(column)
        is_first = not sheet.having("experiment", "condition")
        is_name = words.role_of(word) == "experiment" and is_first and "" not in cells.categories
        is_known = words.CONDITION.fullmatch(word) and design.is_parted_by(cells, ["series"])
        is_aside = words.WELL_HEADING.fullmatch(word) or words.REMARK.fullmatch(word)
        is_evident = design.do_last(cells) and design.is_parted_by(cells)
        if is_name or is_known or (is_evident and not is_aside and word != "age"):
            sheet.assign("experiment" if is_name else "condition", column)
            design.add(cells)
    return design


def _experiments_in(sheet: Draft, column: int) -> dict[str, str]:
    """Return the experiment that each cell names, if all are names such as `WT_2h_rep1`."""
    cells = sheet.cells(column)
    with suppress(InputError):
        naming = read_names(cells, replace(sheet.context, notes=[]))
        if naming and len(naming.samples) == len(cells):
            return {name: sample.experiment for name, sample in naming.samples.items()}
    return {}


def _shorten_titles(sheet: Draft) -> None:
    """Where the user calls the samples' titles conditions, their times are no part of those."""
    for column in sheet.having("condition"):
        if sheet.has_words(column) and len(sheet.cells(column)) == len(sheet.grid.lines):
            sheet.rename(column, _experiments_in(sheet, column))


def _doubt_replicates(sheet: Draft, design: KnownLabels) -> None:
    """Samples that no role tells apart would be averaged, though a column may say otherwise."""
    for column in (*sheet.free, *sheet.having("sample")):
        cells, word, heading = sheet.grid.words(column), sheet.word(column), sheet.heading(column)
        if words.WELL_HEADING.fullmatch(word) or words.REMARK.fullmatch(word) or word == "age":
            continue
        if not design.is_parted_by(cells, REPLICATE):
            continue
        if column in sheet.roles or (sheet.having("time") and not sheet.repeats(column)):
            names = _experiments_in(sheet, column)
            cells = renamed(cells, [names.get(cell, "") for cell in cells.categories])
            if not (design.do_last(cells) and design.is_parted_by(cells, REPLICATE)):
                continue
        question = f"column {heading!r} tells apart samples that would be averaged"
        if column not in sheet.roles:
            sheet.doubt_role(
                column, question, {IGNORE: "not needed", "condition": "of experiments"}
            )
        else:
            cures = "they are replicates: add a column `replicate`", "add a column `experiment`"
            sheet.context.doubt(question, *cures)


def derive_sheet(draft: Draft, naming: Naming, subject: str) -> None:
    """Give a table the sheet of a naming, which exists only in memory until `init` saves it."""
    samples = naming.samples.values()
    roles = {"experiment": "experiment", naming.time_heading: "time", "replicate": "replicate"}
    if all(sample.time is None for sample in samples):
        del roles[naming.time_heading]
    if any(sample.measure != "value" for sample in samples):
        roles["measure"] = "measure"
    rows = [
        [name, *(getattr(s, role) for role in roles.values())] for name, s in naming.samples.items()
    ]
    roles = {"sample": "sample"} | roles
    sheet = _draft_of(draft, list(roles), rows, roles).recipe
    draft.state(samples=replace(sheet, layout=LONG, time_unit=naming.time_unit))
    draft.context.notes.append(f"{subject} read so: {naming.in_short()}.")


def sheet_from_rows(draft: Draft, headings: list[str], rows: list[list[Any]]) -> Recipe:
    """Return the recipe of a sheet whose first column names the samples."""
    sheet = _draft_of(draft, headings, rows, {headings[0]: "sample"})
    return find_sheet_roles(sheet, needs_time=True, needs_gene=False)


def _draft_of(
    draft: Draft, headings: list[str], rows: list[list[Any]], roles: Mapping[str, Any]
) -> Draft:
    page = RowsPage({n: list(map(spelt, row)) for n, row in enumerate([headings, *rows], 1)})
    recipe = Recipe(file=page, columns=roles)
    return Draft(cut(page, recipe, []), recipe, draft.context)
