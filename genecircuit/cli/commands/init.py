"""`gcfit init`: read the user's tables, and write their description."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from genecircuit.cli import options
from genecircuit.cli.console import Console, table
from genecircuit.cli.figure_file import FigureFile
from genecircuit.cli.finish import CommandResult, NextStep, paragraphs
from genecircuit.cli.inputs import inputs_of
from genecircuit.cli.outputs import Outputs
from genecircuit.cli.parsing import grid_shape
from genecircuit.errors import InputError

_END_ROWS = 2  # that are shown at each end of a long sample sheet


@dataclass(frozen=True)
class ReadingFlags:
    """The flags that say how to read a table. Each is an option of its recipe."""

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
        Option(
            metavar=options.LIST, help="Numbers or words that mark a missing value; '' for none."
        ),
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
        Option(
            metavar=options.LIST,
            help="The wells to subtract. Default: those that the map calls blank.",
        ),
    ] = None
    column: Annotated[
        list[str] | None,
        Option(
            metavar="HEADING=ROLE",
            help="What a column is: time, experiment, condition, replicate, sample, gene (names), "
            "value, sd, ignore and so on; or the time of a matrix's sample. It may be repeated.",
        ),
    ] = None
    header: Annotated[
        int | None, Option(metavar="LINE", help="The line of the headings. Default: as found.")
    ] = None
    time_unit: Annotated[
        str | None, Option(metavar="UNIT", help="Of times without one: seconds, minutes, hours …")
    ] = None
    past_midnight: Annotated[
        bool | None, Option(help="Whether a clock that goes back has passed 24 hours.")
    ] = None
    hidden: Annotated[
        str | None, Option(metavar="use|skip", help="What becomes of a spreadsheet's hidden rows.")
    ] = None
    ragged: Annotated[
        bool, Option("--ragged", help="A line that ends early lacks only its last cells.")
    ] = False
    layer: Annotated[
        str | None, Option(help="Of an AnnData: X, raw or a layer. Default: the nearest to counts.")
    ] = None
    log1p: Annotated[
        str | None, Option(metavar="e|2|10|none", help="An AnnData's values are log(1 + x).")
    ] = None

    def tables(self, paths: Sequence[Path]) -> list[dict[str, Any]]:
        """Return the tables as a description gives them."""
        keys: dict[str, Any] = {name: flag for name, flag in asdict(self).items() if flag}
        if self.past_midnight is not None:
            keys["past_midnight"] = self.past_midnight
        if pairs := keys.pop("column", None):
            keys["columns"] = dict(map(_column_and_role, pairs))
        if self.blank is not None:
            keys["blank"] = _words(self.blank)
        if self.od:
            part = "sheet" if self.sheet and not self.block else "block"
            keys["od"] = self.od if Path(self.od).is_file() else {part: self.od}
        if self.missing is not None:
            keys["missing"] = _words(self.missing)
        return [{"file": path, **keys} for path in paths]


@dataclass(frozen=True)
class AssayFlags:
    """The flags that say what was measured. Each is the description's key of the same name."""

    samples: Annotated[
        Path | None, Option(help="A sample sheet or plate map, if it is not among the tables.")
    ] = None
    assay: Annotated[
        str | None,
        Option(
            metavar="counts|ct|levels",
            help="Raw counts, cycle thresholds, or values to take as they are. "
            "Default: levels, unless a heading or a whole genome's counts say otherwise.",
        ),
    ] = None
    reference: Annotated[
        str | None, Option(metavar=options.LIST, help="Genes that each sample is divided by.")
    ] = None
    top: Annotated[
        int | None, Option(metavar="N", help="Model the N genes that respond most clearly.")
    ] = None
    baseline: Annotated[
        str | None, Option(metavar="NAME", help="The experiment whose start the later ones share.")
    ] = None
    steady: Annotated[bool, Option("--steady", help="The samples are steady states.")] = False

    def keys(self) -> dict[str, Any]:
        """Return the description's keys, but for `samples`, which is a table to be read."""
        keys = asdict(self)
        del keys["samples"]
        if self.reference:
            keys["reference"] = _words(self.reference)
        if not self.steady:
            del keys["steady"]
        return _given(keys)


@dataclass(frozen=True)
class PoolingFlags:
    """The flags that pool scattered nuclei and ages."""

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
    background: Annotated[
        bool | None,
        Option(
            "--remove-background/--keep-background",
            help="In pooling, subtract each embryo's own, if each gene is off somewhere. "
            "Default: keep it.",
        ),
    ] = None

    register: Annotated[
        str | None,
        Option(
            metavar="all|none|GENE",
            help="By what each embryo is shifted and stretched onto the others of its age. "
            "Default: all genes.",
        ),
    ] = None

    def section(self) -> dict[str, Any]:
        """Return the description's section [pooling]."""
        section = {
            "nuclei": self.nuclei,
            "range": self._ends(),
            "time_bins": self.time_bins,
            "grid": grid_shape("--grid", self.grid) if self.grid else self.grid,
            "background": self.background,
            "register": {"all": True, "none": False}.get(self.register or "", self.register),
        }
        return _given(section)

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
        Path | None,
        options.output_option("The description. Default: beside the first table.", "toml"),
    ] = None,
    divisions: Annotated[
        int | None,
        Option(help="0 to 4, timed as in Drosophila. Default: by lineage numbers, or 0."),
    ] = None,
    genes: Annotated[
        str | None, Option(metavar=options.LIST, help="Which genes to model. Default: all.")
    ] = None,
    inputs: Annotated[
        str | None,
        Option(metavar=options.LIST, help="Columns that regulate, and are not modelled."),
    ] = None,
    regulators: Annotated[
        str | None,
        Option(metavar=options.LIST, help="The only genes that can regulate. Default: all."),
    ] = None,
    neighbours: Annotated[
        str | None,
        Option(
            metavar="none|nearby|FILE",
            help="Between which cells of a tissue things diffuse: none (the default for tracks), "
            "those nearby, or a table of pairs.",
        ),
    ] = None,
    prior: Annotated[Path | None, Option(help="A table of the links that you expect.")] = None,
    log: Annotated[
        str | None, Option(metavar="2|10|e|none", help="The values are logarithms to this base.")
    ] = None,
    assay: AssayFlags,
    reading: ReadingFlags,
    pooling: PoolingFlags,
    plot: Annotated[
        Path | None,
        options.written_option(
            "Draw each embryo or sample over the means, also before registration: png, svg or pdf.",
            "figure",
        ),
    ] = None,
    outputs: Outputs,
    console: Console,
) -> CommandResult:
    """Describe your tables, and what was done in each experiment.

    It prints how the tables were read, and writes a description: a short text file, in TOML, that
    points to them and says how to read them. Add your knockouts, treatments and inputs there, and
    give it to `gcfit infer`.
    """
    from genecircuit.cli import summary
    from genecircuit.descriptions import assemble, starter_text
    from genecircuit.descriptions.knockouts import evident_knockouts, with_knockouts
    from genecircuit.descriptions.recipes import RecipeWriter

    # These go into the description as they are; the tables go there with their recipes.
    keys = _given(
        {
            "genes": _words(genes) if genes else None,
            "inputs": _words(inputs) if inputs else None,
            "regulators": _words(regulators) if regulators else None,
            "log": int(log) if log in ("2", "10") else log,
            **assay.keys(),
            "pooling": pooling.section() or None,
        }
    )
    tissue = {"neighbours": neighbours} if neighbours else None
    description = {
        "observations": reading.tables(tables),
        "samples": assay.samples,
        "prior": prior,
        "tissue": tissue,
        "embryo": {"divisions": divisions},
        **keys,
    }
    outputs.protect(tables)
    outputs.check(output, plot, is_brief=True)
    recipes: dict[Any, Any] = {}  # how each table was read, which `assemble` fills in
    problem = assemble(description, Path(), [], recipes)

    if not output:
        first_recipes = next(iter(recipes.values()))
        first_table = Path(first_recipes[0].file)
        output = first_table.with_name(first_table.name.removesuffix(".gz")).with_suffix(".toml")
        outputs.check(output, is_brief=True)
    outputs.protect(inputs_of(tables[0], problem))
    writer = RecipeWriter(output)
    keys.pop("top", None)  # the genes are listed instead
    written = _given({"tissue": tissue}) | keys | writer.keys(recipes)
    files = {output: starter_text(problem, written).encode(), **writer.sheets}
    if plot:
        from genecircuit.report import plot_data

        files |= FigureFile(plot, None).drawn(plot_data, problem)

    def data() -> dict[str, Any]:
        saved = {"output": output, "files": list(files), "samples": writer.sample_rows}
        return summary.problem_data(problem) | saved

    def text() -> str:
        saved = f"Saved as {' and '.join(map(str, files))}."
        if writer.sheets:
            saved += f" If a sample is misread, correct it in {next(iter(writer.sheets))}."
        described = with_knockouts(problem, evident_knockouts(problem))
        facts = summary.problem_text(described, verbose=console.verbose)
        return paragraphs(facts, _sample_sheet_text(writer.sample_rows), saved)

    aim = f"check the above, add what else you know to {output}, and find the links"
    next_step = NextStep.of(aim, "infer", output, "--report")
    return CommandResult(data, text, next_step, files, is_set=bool(writer.sheets))


def _column_and_role(text: str) -> tuple[str, Any]:
    heading, sign, role = text.rpartition("=")
    if not sign:
        raise InputError(f"--column must be HEADING=ROLE, as in day=time, not {text!r}")
    try:
        return heading, {"time": float(role)}
    except ValueError:
        return heading, role


def _sample_sheet_text(rows: Sequence[Mapping[str, Any]]) -> str:
    """Return the first and last rows of the sample sheet, of those that have more than a name."""
    if not rows:
        return ""
    header = list(rows[0])
    cells = [list(row.values()) for row in rows]
    cells = [[name, *labels] for name, *labels in cells if any(labels)]
    hidden = len(cells) - 2 * _END_ROWS
    if hidden > 1:
        cells[_END_ROWS:-_END_ROWS] = [[f"({hidden} more)", *("" for _ in header[1:])]]
    return table(header, cells)


def _words(text: str) -> list[str]:
    return [word.strip() for word in text.split(",") if word.strip()]


def _given(entries: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entries.items() if value is not None}
