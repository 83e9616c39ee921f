"""`gcfit compare`: compare two data sets, or two hypotheses on one."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from genecircuit.cli import options
from genecircuit.cli.console import Console, table
from genecircuit.cli.figure_file import FigureFile
from genecircuit.cli.finish import OPEN_PAGE, CommandResult, NextStep, paragraphs, saved_as
from genecircuit.cli.inputs import inputs_of
from genecircuit.cli.outputs import Outputs, page_beside
from genecircuit.errors import located, require


def compare(
    *,
    first: Annotated[Path, Argument(metavar="A", help="A fit or a problem.")],
    second: Annotated[
        Path | None, Argument(metavar="B", help="Another. With --fix, the default is A again.")
    ] = None,
    hypothesis: options.HypothesisFlags,
    output: Annotated[
        Path | None,
        options.output_option("The HTML page. Default: beside A, for two data sets.", "html"),
    ] = None,
    plot: Annotated[
        Path | None, options.written_option("Draw both networks (.png, .svg, .pdf).", "figure")
    ] = None,
    width: options.Width = None,
    threads: options.Threads = None,
    outputs: Outputs,
    console: Console,
) -> CommandResult:
    """Say which links differ between two data sets, or which hypothesis the data favour.

    --fix puts a hypothesis on B, so `gcfit compare fit.h5 --fix D=0` tests "no diffusion".
    """
    import genecircuit
    from genecircuit.analysis.comparison.hypotheses import is_same_data
    from genecircuit.jobs.result import as_problem
    from genecircuit.report.comparison import comparison_numbers, comparison_page

    require(second or hypothesis.fix, "give a second file, or a hypothesis with --fix")
    path_a, path_b = first, second or first
    a = genecircuit.load(path_a)
    b = genecircuit.load(path_b)
    names = _names(path_a, path_b)
    outputs.protect(inputs_of(path_a, as_problem(a)))
    outputs.protect(inputs_of(path_b, as_problem(b)))
    if hypothesis.fix:
        b = hypothesis.applied_to(as_problem(b))
        names[1] += f" with {', '.join(hypothesis.fix)}"
    one, other = as_problem(a), as_problem(b)
    are_rivals = one.formulas or other.formulas or is_same_data(one, other)
    if not (output or console.as_json or are_rivals):
        output = page_beside(first, "-comparison")
    figure = FigureFile(plot, width) if plot else None
    outputs.check(output, plot)
    with located(f"{first} and {second}" if second else first):
        comparison = genecircuit.compare(a, b, threads=threads)

    files = {}
    if output:
        files[output] = comparison_page(comparison, names).encode()
    if figure:
        from genecircuit.report import plot_comparison

        files |= figure.drawn(plot_comparison, comparison, names)
    data = comparison_numbers(comparison, names)
    data |= {"output": output, "files": list(files)}

    def text() -> str:
        links = data.get("links", [])
        if not console.verbose:
            links = [link for link in links if link["call"] == "different"]
        return paragraphs(_link_table(links, names), "\n".join(data["words"]), saved_as(files))

    suggest = NextStep.of("rank the experiments that would settle more", "suggest", first)
    if one.formulas or other.formulas:
        suggest = NextStep.of("check predictions on data that are left out", "validate", first)
    return CommandResult(lambda: data, text, OPEN_PAGE if output else suggest, files)


def _names(a: Path, b: Path) -> list[str]:
    """Return the shortest names that tell two files apart, with no folder outside this one."""
    from genecircuit.files.command_lines import shared_path

    if a == b or a.name != b.name:
        return [a.name, b.name]
    first, second = shared_path(str(a)), shared_path(str(b))
    if first != second:
        return [first, second]
    return [f"{first} (first)", f"{second} (second)"]


def _link_table(links: list[dict[str, Any]], names: list[str]) -> str:
    rows = []
    for link in links:
        roles = [f"{fit['role']} ({fit['effect']:+.1f})" for fit in (link["first"], link["second"])]
        probability = f"{link['probability']:.2f}"
        rows.append([link["regulator"], link["gene"], link["call"], probability, *roles])
    return table(["regulator", "gene", "call", "differs", *names], rows) if rows else ""
