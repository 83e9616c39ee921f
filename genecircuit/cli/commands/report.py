"""`gcfit report`: write a fit's page and figures."""

import importlib
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from genecircuit.cli import options
from genecircuit.cli.console import Console
from genecircuit.cli.figure_file import FigureFolder
from genecircuit.cli.finish import CommandResult, paragraphs, saved_as
from genecircuit.cli.inputs import open_fit
from genecircuit.cli.outputs import Outputs, page_beside
from genecircuit.errors import located

_PAGE_MODULE = "genecircuit.report.page"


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
        Path | None,
        options.output_option("The page. Default: beside the first fit; none with --json.", "html"),
    ] = None,
    figures: FigureFolder,
    choice: options.ChoiceFlags,
    save: Annotated[
        Path | None,
        options.written_option(
            "Also save the fit as the page shows it: the chosen circuits, the links, "
            "and a recommended circuit that has their signs.",
            "hdf5",
            metavar="FILE.h5",
        ),
    ] = None,
    profile: Annotated[
        list[str] | None,
        Option(
            metavar="NAME|all",
            help="Add the profile likelihood of a parameter, such as 'T[hb,Kr]'. Repeatable.",
        ),
    ] = None,
    animate: Annotated[
        Path | None,
        options.written_option("Also animate the search's convergence.", "gif", metavar="FILE.gif"),
    ] = None,
    outputs: Outputs,
    console: Console,
) -> CommandResult:
    """Write a page: the network, and how far to trust the fit."""
    if output or not console.as_json:
        _load_drawing()

    from genecircuit.analysis.assessment import Assessment
    from genecircuit.analysis.ensemble import pooled
    from genecircuit.cli.summary import digest, next_step
    from genecircuit.cli.summary.fit import link_table
    from genecircuit.formats.dispatch import contents
    from genecircuit.report.numbers import numbers
    from genecircuit.report.verdict import verdict

    if profile and "all" in profile:
        profile = []  # which to an Assessment is every parameter
    fits = [open_fit(path) for path in paths]
    first = paths[0]
    with located(first if len(paths) == 1 else "the fits"):
        chosen = choice.applied_to(pooled(fits))
    if not output and not console.as_json:
        output = page_beside(first)
    figures.check(output)
    outputs.protect(paths)
    outputs.check(output, save, animate)
    assessment = Assessment(fits, profile, agree=True, chosen=chosen)

    files = contents(assessment.linked_fit, save, "hdf5") if save else {}
    if output:
        from genecircuit.report.page import report_page

        files[output] = report_page(assessment, first.name).encode()
    if figures.figures:
        from genecircuit.report.page import plots_of

        files |= figures.drawn(plots_of(assessment))
    if animate:
        from genecircuit.report import animate_search

        files[animate] = animate_search(assessment.fit)

    def text() -> str:
        saved = saved_as([output, save])
        if not console.verbose:
            return paragraphs(digest(assessment.linked_fit), saved)
        return paragraphs(link_table(assessment.network), "\n".join(verdict(assessment)), saved)

    return CommandResult(
        data=lambda: numbers(assessment) | {"output": output, "files": list(files)},
        text=text,
        next_step=next_step(assessment.linked_fit, save or first, has_page=True),
        files=files,
    )


def _load_drawing() -> None:
    """Import the drawing code here and in the child processes at once.

    That takes a quarter of a report's time.
    """
    from genecircuit.parallel.communicator import Communicator
    from genecircuit.system.child import spare_children

    spare_children.prepare(Communicator().threads - 1, _PAGE_MODULE)
    importlib.import_module(_PAGE_MODULE)
