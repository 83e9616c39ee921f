"""`gcfit info`: show what a file holds."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from genecircuit.cli.console import Console
from genecircuit.cli.finish import CommandResult, NextStep, paragraphs

if TYPE_CHECKING:
    from genecircuit import Fit


def info(
    *,
    path: Annotated[Path, Argument(metavar="FILE", help="A problem or a fit, in any format.")],
    console: Console,
) -> CommandResult:
    """Show what a file holds and what was assumed."""
    from genecircuit import Fit, load
    from genecircuit.cli import summary

    item = load(path)
    if isinstance(item, Fit):
        return CommandResult(
            data=lambda: _fit_data(item),
            text=lambda: _fit_text(item, verbose=console.verbose),
            next_step=summary.next_step(item, path, has_page=False),
        )
    next_step = NextStep.of("find which links the data support", "infer", path, "--report")
    if item.formulas:
        next_step = NextStep.of("fit its parameters", "fit", path, "--report")
    return CommandResult(
        data=lambda: {"kind": "problem", **summary.problem_data(item)},
        text=lambda: summary.problem_text(item, verbose=console.verbose),
        next_step=next_step,
    )


def _fit_data(fit: "Fit") -> dict[str, Any]:
    from genecircuit.cli import summary

    provenance = {"search": fit.search, "command": fit.command, "versions": fit.versions}
    details = summary.fit_data(fit) | provenance
    return {"kind": "fit", **summary.problem_data(fit.problem), "fit": details}


def _fit_text(fit: "Fit", *, verbose: bool) -> str:
    from genecircuit.cli import summary
    from genecircuit.report.verdict.repeat import fit_line

    origin = f"Made by:\n  {fit.command or fit.search}"
    if not verbose:
        return paragraphs(summary.digest(fit), origin)
    if line := fit_line(fit):
        origin += f"\nTo repeat it exactly:\n  {line}"
    return paragraphs(
        summary.problem_text(fit.problem, verbose=True), origin, summary.fit_text(fit)
    )
