"""gcfit info"""

from pathlib import Path
from typing import Annotated

from typer import Argument

from genecircuit.cli.console import Console


def info(
    *,
    path: Annotated[Path, Argument(metavar="FILE", help="A problem or a fit, in any format.")],
    console: Console,
) -> None:
    """Show what a file holds and what was assumed."""
    from genecircuit import Fit, load
    from genecircuit.cli import summary

    item = load(path)
    if not isinstance(item, Fit):
        data = {"kind": "problem", **summary.problem_data(item)}
        console.result(data, lambda: summary.problem_text(item))
        return

    def text() -> str:
        origin = f"Fit by: {item.command or item.search}"
        return f"{summary.problem_text(item.problem)}\n\n{origin}\n{summary.fit_text(item)}"

    provenance = {"search": item.search, "command": item.command, "versions": item.versions}
    fit = summary.fit_data(item) | provenance
    console.result({"kind": "fit", **summary.problem_data(item.problem), "fit": fit}, text)
