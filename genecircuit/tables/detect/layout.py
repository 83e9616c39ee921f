"""Which columns of a table hold what. The steps stand here in their order."""

from collections.abc import Mapping
from dataclasses import replace

from genecircuit.errors import check_known, located
from genecircuit.tables.context import Context
from genecircuit.tables.detect import columns, formats, long, matrix, sheets, tissue, wide
from genecircuit.tables.detect.conditions import KnownLabels, find_conditions, label_candidates
from genecircuit.tables.detect.draft import Draft
from genecircuit.tables.detect.names import Naming, read_names
from genecircuit.tables.detect.place import open_sheet
from genecircuit.tables.detect.vocabulary import WELL_HEADING
from genecircuit.tables.grid import Grid, has_number
from genecircuit.tables.pages import Folder
from genecircuit.tables.read import read_rows, read_sheet
from genecircuit.tables.recipe import IGNORE, LONG, MATRIX, PLACES, WIDE, Recipe, Sample

_MOST_SAMPLES = 20_000


def find_layout(
    grid: Grid, recipe: Recipe, folder: Folder, context: Context, files: Mapping[str, str]
) -> Recipe:
    """Return the recipe with a role for every column. `files` has the sample that each would be."""
    draft = Draft(grid, recipe, context)
    sheet = open_sheet(draft, folder) if recipe.samples else None
    check_known("column", draft.elsewhere, grid.headings + (sheet.grid.headings if sheet else []))
    columns.find_merged(draft)
    columns.skip_excluded(draft)
    columns.set_aside_idle(draft)
    if context.finds_tissues:
        tissue.find_tissue(draft)
    _find_shape(draft, sheet)
    if sheet:
        _find_named_samples(draft, sheet, files)
        draft.state(samples=_sheet_recipe(draft, sheet))
    elif not (draft.having("time") or recipe.times or draft.samples or context.is_steady):
        _find_times_in_names(draft, files)
    formats.find_formats(draft)
    _find_other_labels(draft, folder)
    if draft.stated.layout == WIDE and context.key != "cells":
        wide.find_genes(draft)
    else:
        matrix.doubt_other_samples(draft)
        draft.assign(IGNORE, *(c for c in draft.free if c not in draft.samples and draft.title(c)))
    formats.find_frames(draft)
    return draft.recipe


def with_sheet(grid: Grid, recipe: Recipe, folder: Folder, context: Context) -> Recipe:
    """Complete only the recipe of the sample sheet, as the table's own is complete."""
    draft = Draft(grid, recipe, context)
    sheet = open_sheet(draft, folder)
    sheets.take_key(sheet, [recipe.sample, *draft.sample_names(), *grid.headings])
    return replace(recipe, samples=_sheet_recipe(draft, sheet))


def _find_shape(draft: Draft, sheet: Draft | None) -> None:
    """Decide between a long table, a matrix and a wide one, and find the labels of the lines."""
    genes, has_wells = long.gene_column(draft), bool(draft.having("sample"))
    has_names = genes is not None or (bool(draft.having("value")) and (has_wells or bool(sheet)))
    is_long = has_names and long.has_values(draft)
    if is_long:
        draft.forget_listed()
    elif has_wells and not draft.having("time"):
        matrix.take_samples(draft, None, matrix.sample_columns(draft, None))
    elif not (draft.having("cell") or long.repeated_values(draft, genes)):
        matrix.find_matrix(draft, sheet, genes)
    if genes is not None and not draft.having("gene"):
        draft.assign("gene", genes)
    may_be_genes = not (is_long or draft.having("gene") or draft.stated.layout)
    if sheet or not draft.stated.samples:  # or else the header has given the times
        columns.find_time(draft, may_be_genes=may_be_genes)
    columns.find_labels(draft, may_be_genes=may_be_genes)
    tissue.set_aside_other_axes(draft)
    if not (may_be_genes or draft.stated.layout):
        long.find_values(draft)
    draft.state(layout=draft.stated.layout or WIDE)
    draft.assign("unit", *filter(draft.has_words, draft.titled("unit")[:1]))
    long.skip_totals(draft)


def _naming_columns(draft: Draft) -> dict[int, list[str]]:
    """Return the columns that could name each line's sample, with their names."""
    labels = draft.having("replicate", "experiment")
    labels = [column for column in labels if draft.heading(column) not in draft.stated.columns]
    free = [c for c in draft.free[:100] if draft.stated.layout == LONG or draft.has_words(c)]
    names = {column: list(draft.grid.words(column).unique()) for column in (*labels, *free)}
    return {column: cells for column, cells in names.items() if len(cells) <= _MOST_SAMPLES}


def _own_sample(draft: Draft, files: Mapping[str, str]) -> str:
    """Return the file's name, if the table may be of a single sample."""
    is_single = draft.stated.layout == LONG and not draft.having("time", *PLACES)
    return draft.stated.sample or (files.get(str(draft.stated.file), "") if is_single else "")


def _find_named_samples(draft: Draft, sheet: Draft, files: Mapping[str, str]) -> None:
    """Find what the user's sheet lists, unless that is the columns: lines, or the file itself."""
    if draft.having("sample"):
        sheets.take_key(sheet, draft.sample_names())
    elif draft.stated.layout != MATRIX:
        names = _naming_columns(draft)
        counts = {column: sheets.best_key(sheet.grid, names[column])[0] for column in names}
        if (file := _own_sample(draft, files)) and not any(counts.values()):
            sheets.take_key(sheet, [file, *files.values()])
            draft.state(sample=file)
        elif not names:
            raise draft.refusal("it has no column that names the sheet's samples")
        else:
            column = max(counts, key=lambda column: counts[column])
            sheets.take_key(sheet, names[column])
            draft.assign("sample", column)


def _find_times_in_names(draft: Draft, files: Mapping[str, str]) -> None:
    """Without a column of times or a sheet, the lines' or the files' names may have them."""
    if not draft.context.is_observed:
        return
    for column, cells in _naming_columns(draft).items():
        may_be_timed = not (has_number(cells) or WELL_HEADING.match(draft.word(column)))
        if may_be_timed and (naming := read_names(cells, draft.context)):
            for name in [name for name in cells if name and name not in naming.samples][:1]:
                draft.context.doubt(
                    f"in column {draft.heading(column)!r}, {name!r} has no time in its name",
                    f'it is not needed (skip = {{ "{draft.heading(column)}" = ["{name}"] }})',
                    "it is a sample: give a sample sheet with its time",
                )
            draft.assign("sample", column)
            sheets.derive_sheet(draft, naming, f"column {draft.heading(column)!r} is")
            return
    file = _own_sample(draft, files)
    if file and len(files) > 1 and (naming := read_names(list(files.values()), draft.context)):
        draft.state(sample=file)
        sheets.derive_sheet(draft, naming, "the files' names are")


def _sheet_recipe(draft: Draft, sheet: Draft) -> Recipe:
    """Return the sheet's recipe. It may name the genes if each sample is of just one."""
    if sheet.stated.layout:
        return sheet.stated
    genes, samples = draft.having("gene"), draft.having("sample")
    has_one_gene = bool(genes and samples) and not draft.tells_apart(genes[0], samples)
    has_one_gene = has_one_gene and not set(draft.context.names) & set(draft.cells(genes[0]))
    needs_gene = has_one_gene or not (genes or draft.stated.layout == WIDE)
    has_timed_headings = samples and draft.stated.layout == MATRIX
    has_times = draft.having("time") or draft.stated.times or has_timed_headings
    with located("the sample sheet"):
        recipe = sheets.find_sheet_roles(sheet, needs_time=not has_times, needs_gene=needs_gene)
    if recipe.headed("gene"):
        draft.assign(IGNORE, *genes)
    return recipe


def _find_other_labels(draft: Draft, folder: Folder) -> None:
    if candidates := label_candidates(draft):
        sheet = read_sheet(folder, draft.stated.samples, []) if draft.stated.samples else None
        draft.grid, lines = read_rows(draft.grid, draft.recipe, sheet, [])
        if experiments := find_conditions(draft, KnownLabels(lines), candidates):
            samples = {name: Sample(experiment=stem) for name, stem in experiments.items()}
            sheets.derive_sheet(draft, Naming(samples), "its samples' names are")
