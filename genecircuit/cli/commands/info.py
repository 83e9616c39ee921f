"""gcfit info"""

from pathlib import Path
from typing import Annotated

from typer import Argument

from genecircuit.cli import options as o
from genecircuit.cli.console import Console


def info(
    path: Annotated[Path, Argument(metavar="FILE", help="A problem or a fit, in any format.")],
    as_json: o.Json = False,
    quiet: o.Quiet = False,
) -> None:
    """Show what a file holds and what was assumed."""
    from genecircuit import Fit, load
    from genecircuit.cli import summary

    item, console = load(path), Console(as_json, quiet)
    if isinstance(item, Fit):
        fit = summary.fit_data(item) | {
            "search": item.search,
            "command": item.command,
            "versions": item.versions,
        }
        console.result(
            {"kind": "fit", **summary.problem_data(item.problem), "fit": fit},
            lambda: (
                f"{summary.problem_text(item.problem)}\n\nFit by: "
                f"{item.command or item.search}\n{summary.fit_text(item)}"
            ),
        )
    else:
        console.result(
            {"kind": "problem", **summary.problem_data(item)}, lambda: summary.problem_text(item)
        )
