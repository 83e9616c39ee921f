"""gcfit report"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from genecircuit.cli import options as o
from genecircuit.cli.console import Console
from genecircuit.errors import unknown


def report(
    paths: Annotated[
        list[Path],
        Argument(
            metavar="FIT...",
            help="Fits of one problem, whose circuits are pooled; or a problem with a stored "
            "circuit.",
        ),
    ],
    output: Annotated[
        Path | None,
        Option("--output", "-o", help="The page. Default: beside the first fit; none with --json."),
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
    as_json: o.Json = False,
    quiet: o.Quiet = False,
) -> None:
    """Write one HTML page: can the fit be believed?"""
    from genecircuit import Fit, load
    from genecircuit.analysis.assessment import Assessment
    from genecircuit.errors import located
    from genecircuit.fit.stored import stored_fit
    from genecircuit.io.output import Output, write_files
    from genecircuit.report.verdict import verdict

    if figure_format not in o.FIGURE_FORMATS:
        raise unknown("figure format", figure_format, o.FIGURE_FORMATS)
    fits = []
    for path in paths:
        with located(path):
            item = load(path)
            fits.append(item if isinstance(item, Fit) else stored_fit(item))
    assessment = Assessment(fits, [] if profile and "all" in profile else profile)
    output = output or (
        None if as_json else paths[0].with_name(f"{paths[0].name.removesuffix('.h5')}.html")
    )
    files = {}
    if output:
        with Output(output, overwrite=force, inputs=paths):
            pass  # refuse now, not after the work
    if output or figures or animate:
        from genecircuit.report import animate_search, figure_bytes
        from genecircuit.report.page import draw_figures, render_report

        drawn = draw_figures(assessment)
        if output:
            files[output] = render_report(assessment, drawn, paths[0].name).encode()
        if figures:
            files |= {
                figures / f"{name}.{figure_format}": figure_bytes(f, figure_format)
                for name, f in drawn.items()
            }
        if animate:
            files[animate] = animate_search(assessment.fit)
    write_files(files, overwrite=force, inputs=paths)
    Console(as_json, quiet).result(
        {"verdict": verdict(assessment), **assessment.numbers()}
        | {"output": output, "files": list(files)},
        lambda: "\n".join([*verdict(assessment), "", f"Saved as {output}"]),
    )
