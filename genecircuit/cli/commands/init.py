"""gcfit init"""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from genecircuit.cli import options as o
from genecircuit.cli.console import Console, Step, table
from genecircuit.cli.figures import FigureFile
from genecircuit.cli.words import shape_of
from genecircuit.errors import InputError

_SHOWN = 2  # rows at each end of a sample sheet


@dataclass(frozen=True)
class ReadingFlags:
    sheet: Annotated[
        str | None, Option(help="Of a spreadsheet. Default: each that holds a table.")
    ] = None
    decimal: Annotated[
        str | None, Option(metavar=".|,", help="Where the table leaves it in doubt.")
    ] = None
    encoding: Annotated[
        str | None, Option(help="Of text that is neither Unicode nor Western European.")
    ] = None
    missing: Annotated[
        str | None,
        Option(metavar=o.LIST, help="Numbers or words that mark a missing value; '' for none."),
    ] = None
    times: Annotated[
        str | None,
        Option(metavar="FIRST:LAST:STEP", help="Of the rows, if no column has them."),
    ] = None
    replicates: Annotated[
        bool, Option("--replicates", help="Rows of the same time are replicates, in any order.")
    ] = False
    clock: Annotated[
        str | None, Option(metavar="h:mm|m:ss", help="What a time such as 1:30 means.")
    ] = None
    block: Annotated[
        str | None, Option(help="Of a plate reader's export: its number, or a part of its title.")
    ] = None
    od: Annotated[
        str | None,
        Option(
            metavar="FILE|BLOCK", help="The optical densities that the readings are divided by."
        ),
    ] = None
    blank: Annotated[
        str | None,
        Option(metavar=o.LIST, help="The wells to subtract. Default: those that are called blank."),
    ] = None

    def tables(self, paths: Sequence[Path], spelt: Callable[[Path], str]) -> Any:
        """As a description gives them, with each path `spelt` from its folder."""
        options: dict[str, Any] = {name: flag for name, flag in asdict(self).items() if flag}
        if self.blank is not None:
            options["blank"] = _words(self.blank)
        if self.od:
            part = "sheet" if self.sheet and not self.block else "block"
            options["od"] = spelt(Path(self.od)) if Path(self.od).is_file() else {part: self.od}
        if self.missing is not None:
            options["missing"] = _words(self.missing)
        tables = [{"file": path, **options} if options else path for path in map(spelt, paths)]
        return tables if len(tables) > 1 else tables[0]


@dataclass(frozen=True)
class AssayFlags:
    """Each is the description's key of the same name."""

    samples: Annotated[
        Path | None, Option(help="A sample sheet or plate map, if it is not among the tables.")
    ] = None
    assay: Annotated[
        str | None,
        Option(
            metavar="counts|ct|levels",
            help="Raw counts, cycle thresholds, or values to take as they are. "
            "Default: as the headings and the numbers show.",
        ),
    ] = None
    reference: Annotated[
        str | None, Option(metavar=o.LIST, help="Genes that each sample is divided by.")
    ] = None
    top: Annotated[
        int | None, Option(metavar="N", help="Model the N genes that respond most clearly.")
    ] = None
    baseline: Annotated[
        str | None, Option(metavar="NAME", help="The experiment whose start the later ones share.")
    ] = None
    steady: Annotated[bool, Option("--steady", help="The samples are steady states.")] = False

    def keys(self) -> dict[str, Any]:
        changed = {"samples": None, "reference": self.reference and _words(self.reference)}
        return _given(asdict(self) | changed | {"steady": self.steady or None})


@dataclass(frozen=True)
class PoolingFlags:
    nuclei: Annotated[
        int | None, Option(help="Pool scattered positions into a row of so many nuclei.")
    ] = None
    grid: Annotated[
        str | None, Option(metavar="NXxNY", help="Or pool them onto a sheet, such as 40x20.")
    ] = None
    range: Annotated[
        str | None, Option(metavar="LOW:HIGH", help="The positions that the row spans.")
    ] = None
    time_bins: Annotated[
        int | None, Option(help="Pool the embryos' ages into so many time classes.")
    ] = None
    keep_background: Annotated[
        bool, Option("--keep-background", help="In pooling, do not remove each embryo's own.")
    ] = False

    def section(self) -> dict[str, Any]:
        section: dict[str, Any] = {
            "nuclei": self.nuclei,
            "range": self._ends(),
            "time_bins": self.time_bins,
        }
        section["grid"] = self.grid and shape_of("--grid", self.grid)
        return _given(section | {"background": False if self.keep_background else None})

    def _ends(self) -> list[float] | None:
        if self.range is None:
            return None
        try:
            low, high = (float(end.strip("% ")) for end in self.range.split(":"))
        except ValueError:
            raise InputError(f"--range must be LOW:HIGH, as in 35:93, not {self.range!r}") from None
        return [low, high]


def init(
    *,
    tables: Annotated[
        list[Path],
        Argument(
            metavar="TABLE...",
            help="Observations in CSV, TSV, xlsx, xls, ods, h5ad or GEO's format. Several are "
            "several experiments, unless one is the other's sample sheet or plate map.",
        ),
    ],
    output: Annotated[
        Path | None, o.output_option("The description. Default: beside the first table.", "toml")
    ] = None,
    divisions: Annotated[
        int | None,
        Option(help="0 to 4, timed as in Drosophila. Default: by lineage numbers, or 0."),
    ] = None,
    genes: Annotated[
        str | None, Option(metavar=o.LIST, help="Which genes to model. Default: all.")
    ] = None,
    inputs: Annotated[
        str | None, Option(metavar=o.LIST, help="Columns that regulate, and are not modelled.")
    ] = None,
    neighbours: Annotated[
        str | None,
        Option(
            metavar="none|nearby|FILE",
            help="Between which cells of a tissue things diffuse: none (the default for tracks), "
            "those nearby, or a table of pairs.",
        ),
    ] = None,
    log: Annotated[
        str | None, Option(metavar="2|10|e", help="The values are logarithms to this base.")
    ] = None,
    assay: AssayFlags,
    reading: ReadingFlags,
    pooling: PoolingFlags,
    plot: Annotated[
        Path | None,
        o.written_option("Draw each embryo or sample over the means: png, svg or pdf.", "figure"),
    ] = None,
    force: o.Force = False,
    console: Console,
) -> None:
    """Describe your tables, and what was done in each experiment.

    It prints how the tables were read, and writes a description: a short text file, in TOML, that
    points to them. Add your knockouts, treatments and inputs there, and give it to `gcfit infer`.
    """
    from genecircuit.cli import summary
    from genecircuit.io.description import assemble, starter_text
    from genecircuit.io.description.knockouts import named_knockouts, with_knockouts
    from genecircuit.io.output import check_outputs, write_files
    from genecircuit.io.tables.sheets import Sheet
    from genecircuit.io.tables.sheets.pairing import sheet_among

    samples = assay.samples
    if not samples and (index := sheet_among(list(tables))) is not None:
        samples = tables.pop(index)
    output = output or tables[0].with_name(tables[0].name.removesuffix(".gz")).with_suffix(".toml")
    check_outputs([output, plot], overwrite=force, inputs=tables, is_brief=True)
    keys: dict[str, Any] = {
        "genes": _words(genes) if genes else None,
        "inputs": _words(inputs) if inputs else None,
        "log": int(log) if log in ("2", "10") else log,
    }
    keys = _given(keys | assay.keys() | {"pooling": pooling.section() or None})

    def description(spelt: Callable[[Path], str]) -> dict[str, Any]:
        sheet = {"samples": spelt(samples)} if samples else {}
        given = {"observations": reading.tables(tables, spelt), **sheet, **keys}
        if neighbours:
            is_file = Path(neighbours).is_file() or "." in neighbours
            given["tissue"] = {"neighbours": spelt(Path(neighbours)) if is_file else neighbours}
        return given

    sheets: list[Sheet] = []
    problem = assemble(description(str) | {"embryo": {"divisions": divisions}}, Path(), [], sheets)
    files, sheet = {}, sheets[0] if len(sheets) == 1 else None
    if sheet and sheet.is_guessed and not samples:
        samples = output.with_name(f"{output.stem}-samples.csv")
        files[samples] = sheet.csv()
    keys.pop("top", None)  # the genes are listed instead
    written = description(lambda path: _seen_from(output.resolve().parent, path.resolve()))
    files = {output: starter_text(problem, written).encode(), **files}
    if plot:
        from genecircuit.report import plot_data

        files |= FigureFile(plot, None).drawn(plot_data, problem)
    write_files(
        files, overwrite=force, inputs=o.inputs_of(tables[0], problem), is_set=samples in files
    )

    data = summary.problem_data(problem) | {"output": output, "files": list(files)}
    data["samples"] = rows = sheet.rows() if sheet else []
    described = with_knockouts(problem, named_knockouts(problem))
    parts = [summary.problem_text(described, verbose=console.verbose), _sheet_text(rows)]
    guessed = f" If a sample is misread, correct it in {samples}." * (samples in files)
    parts.append(f"Saved as {' and '.join(map(str, files))}.{guessed}")
    aim = f"check the above, add what else you know to {output}, and find the links"
    step = Step.of(aim, "infer", output, "--report")
    console.result(data, lambda: "\n\n".join(filter(None, parts)), step)


def _sheet_text(rows: Sequence[Mapping[str, Any]]) -> str:
    """Its first and last rows."""
    if not rows:
        return ""
    cells = [list(row.values()) for row in rows if any(list(row.values())[1:])]
    if len(cells) > 2 * _SHOWN + 1:
        cells[_SHOWN:-_SHOWN] = [[f"({len(cells) - 2 * _SHOWN} more)", *[""] * (len(rows[0]) - 1)]]
    return table(list(rows[0]), cells)


def _words(text: str) -> list[str]:
    return [word.strip() for word in text.split(",") if word.strip()]


def _given(entries: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entries.items() if value is not None}


def _seen_from(folder: Path, path: Path) -> str:
    """With forward slashes, which every system reads."""
    is_on_that_drive = path.anchor == folder.anchor
    return Path(os.path.relpath(path, folder) if is_on_that_drive else path).as_posix()
