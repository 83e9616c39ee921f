"""gcfit report"""

import gc
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from genecircuit.cli import options as o
from genecircuit.cli.console import Console
from genecircuit.errors import located, unknown

if TYPE_CHECKING:
    from genecircuit import Fit


def report(
    *,
    paths: Annotated[
        list[Path],
        Argument(
            metavar="FIT...",
            help="Fits of one problem, whose circuits are pooled; "
            "or a problem with a stored circuit.",
        ),
    ],
    output: Annotated[
        Path | None, o.output_option("The page. Default: beside the first fit; none with --json.")
    ] = None,
    figures: Annotated[
        Path | None, Option(metavar="FOLDER", help="Also save each figure there.")
    ] = None,
    figure_format: Annotated[
        str, Option("--format", metavar="png|svg|pdf", help="Of those figures.")
    ] = "png",
    profile: Annotated[
        list[str] | None,
        Option(
            metavar="NAME|all",
            help="Add the profile likelihood of a parameter, such as 'T[hb,Kr]'. Repeatable.",
        ),
    ] = None,
    animate: Annotated[
        Path | None, Option(metavar="FILE.gif", help="Also animate the search's convergence.")
    ] = None,
    force: o.Force = False,
    console: Console,
) -> None:
    """Write a page: the network, and how far to trust the fit."""
    from genecircuit.analysis.assessment import Assessment
    from genecircuit.io.output import Output, write_files
    from genecircuit.report.numbers import numbers
    from genecircuit.report.verdict import verdict

    if figure_format not in o.FIGURE_FORMATS:
        raise unknown("figure format", figure_format, o.FIGURE_FORMATS)
    if profile and "all" in profile:
        profile = []  # which to an Assessment is every parameter
    assessment = Assessment([_open_fit(path) for path in paths], profile)
    first = paths[0]
    if not output and not console.as_json:
        output = first.with_name(first.name.removesuffix(".h5") + ".html")
    if output:
        with Output(output, overwrite=force, inputs=paths):
            pass  # refuse now, not after the work

    files = {}
    if output or figures or animate:
        from genecircuit.report import animate_search, figure_bytes
        from genecircuit.report.page import page_and_figures

        gc.set_threshold(100_000)  # matplotlib makes a great many objects that stay
        page, drawn = page_and_figures(assessment, first.name)
        if output:
            files[output] = page.encode()
        if figures:
            for name, figure in drawn.items():
                files[figures / f"{name}.{figure_format}"] = figure_bytes(figure, figure_format)
        if animate:
            files[animate] = animate_search(assessment.fit)
    write_files(files, overwrite=force, inputs=paths)

    data = numbers(assessment) | {"output": output, "files": list(files)}
    console.result(data, lambda: "\n".join([*verdict(assessment), "", f"Saved as {output}"]))


def _open_fit(path: Path) -> "Fit":
    from genecircuit import Fit, load
    from genecircuit.fit.stored import stored_fit

    with located(path):
        item = load(path)
        return item if isinstance(item, Fit) else stored_fit(item)
