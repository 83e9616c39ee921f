"""`gcfit figure`: draw one figure."""

import inspect
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from genecircuit.cli import options
from genecircuit.cli.console import Console
from genecircuit.cli.figure_file import FigureFile
from genecircuit.cli.finish import (
    CommandResult,
    NextStep,
    saved_as,
)
from genecircuit.cli.inputs import (
    RECOMMENDED,
    circuit_index,
    name_circuit,
    open_fit,
    sized_by,
    warn_if_unfinished,
)
from genecircuit.cli.outputs import Outputs
from genecircuit.cli.parsing import comma_separated, time_list
from genecircuit.errors import check_known, located, require

if TYPE_CHECKING:
    from genecircuit import Fit

# Each kind is drawn by the function plot_KIND of `genecircuit.report`.
_OF_ONE_CIRCUIT = "fit", "domains", "spacetime", "residuals", "terms", "drivers", "recovery"
_OF_THE_ENSEMBLE = (
    "effects",
    "network",
    "matrix",
    "consensus",
    "links",
    "intervals",
    "spread",
    "costs",
)
_OF_WEIGHTS = "terms", "drivers", "effects", "network", "matrix", "consensus", "links"
_KINDS = *_OF_ONE_CIRCUIT, *_OF_THE_ENSEMBLE


def figure(
    *,
    path: Annotated[Path, Argument(metavar="FIT", help="Or a problem with a stored circuit.")],
    kind: Annotated[str, Argument(metavar="KIND", help=f"One of: {', '.join(_KINDS)}.")],
    output: Annotated[Path, options.output_option("The figure (.pdf, .svg, .png).", "figure")],
    width: options.Width = "double",
    genes: Annotated[str | None, Option(metavar=options.LIST, help="Default: all.")] = None,
    times: options.Times = None,
    genotype: options.Genotype = None,
    circuits: Annotated[
        str | None,
        Option(
            "--circuit",
            "--circuits",
            metavar="N,…|recommended|all",
            help="From 1; several only for the kind `fit`. Default: the recommended one.",
        ),
    ] = None,
    choice: options.ChoiceFlags,
    outputs: Outputs,
    console: Console,
) -> CommandResult:
    """Draw one figure for a paper, at a journal's width, with text that stays text."""
    import genecircuit
    from genecircuit import report

    check_known("figure", [kind], _KINDS)
    file = FigureFile(output, width)
    whole = open_fit(path)
    outputs.protect([path])
    plot = getattr(report, f"plot_{kind}")
    warn_if_unfinished(whole, console)
    arguments: dict[str, Any] = {
        "genes": comma_separated([genes]) if genes else genes,
        "times": time_list(times),
        "genotype": genotype,
    }
    with located(path), sized_by("--times", times):
        if kind in _OF_WEIGHTS:
            whole.problem.refuse_formulas(
                f"the figure `{kind}` shows the classical circuit's links"
            )
        fit = choice.applied_to(whole)
        if circuits:
            require(kind in _OF_ONE_CIRCUIT, f"the figure `{kind}` takes no --circuit")
            fit, shown = _with_circuits(fit, whole, circuits)
            require(kind == "fit" or len(shown) == 1, f"the figure `{kind}` shows one circuit")
            if kind == "fit":
                arguments["circuits"] = shown
        elif kind in _OF_ONE_CIRCUIT:
            name_circuit(fit, RECOMMENDED, console)
        subject: Any = fit
        if kind == "domains":
            subject = genecircuit.domains(
                fit, genotype=arguments.pop("genotype"), times=arguments.pop("times")
            )
        arguments = {name: value for name, value in arguments.items() if value is not None}
        accepted = inspect.signature(plot).parameters
        for name in arguments:
            require(name in accepted, f"the figure `{kind}` takes no --{name}")
        files = file.drawn(plot, subject, **arguments)
    return CommandResult(
        data=lambda: {"output": output},
        text=lambda: saved_as(files),
        next_step=NextStep("look at it"),
        files=files,
    )


def _with_circuits(chosen: "Fit", whole: "Fit", circuits: str) -> "tuple[Fit, list[int]]":
    """Return the chosen fit with the circuits of --circuit, and their indices in it.

    Their numbers count in the `whole` fit, so one that the choice has left out is put back.
    The first of them becomes the recommended one, which is the one that figures draw.
    """
    numbers = [word for word in comma_separated([circuits]) if word != "all"]
    shown = [whole.circuits[circuit_index(whole, number)] for number in numbers]
    if not shown:
        shown = list(chosen.circuits)
    together = tuple(dict.fromkeys([*chosen.circuits, *shown]))
    indices = [together.index(circuit) for circuit in shown]
    return replace(chosen, circuits=together, recommended=indices[0]), indices
