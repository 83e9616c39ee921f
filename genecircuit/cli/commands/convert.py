"""`gcfit convert`: change a file's format, or export from it."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from genecircuit.cli import options
from genecircuit.cli.console import Console
from genecircuit.cli.finish import CommandResult, NextStep, saved_as
from genecircuit.cli.inputs import chosen_circuit, inputs_of, name_circuit, warn_if_unfinished
from genecircuit.cli.outputs import Outputs
from genecircuit.errors import located, require, unknown
from genecircuit.files.suffixes import SUFFIXES, check_suffix

if TYPE_CHECKING:
    from genecircuit import Fit, Problem

_ASSESSED = "intervals", "consensus", "links", "graphml"  # these need an `Assessment` of the fit
_READABLE = "hdf5", "flysa", "toml"  # by gcfit itself
_EXPORT_BY_SUFFIX = {".csv": "csv", ".graphml": "graphml"}
_OF_ONE_CIRCUIT = "flysa", "toml", "sbml", "petab"
_PROGRAMS = {"graphml": "Cytoscape", "sbml": "a simulator such as COPASI", "petab": "pyPESTO"}
_LOSS = "This format keeps the problem and one circuit; --circuit chooses another."


def convert(
    *,
    source: Annotated[Path, Argument(metavar="IN", help="A problem or a fit, in any format.")],
    target: Annotated[Path, Argument(metavar="OUT")],
    to: Annotated[
        str | None,
        Option(
            metavar="hdf5|flysa|toml|sbml|petab|csv|intervals|consensus|links|graphml",
            help="csv lists every circuit's parameters, and intervals the recommended one's; "
            "consensus, links (all CSV) and graphml give the network. "
            "Default: by OUT's name (.h5, .toml, .xml, .yaml, .csv, .graphml), or else flysa.",
        ),
    ] = None,
    circuit: options.CircuitChoice = None,
    choice: options.ChoiceFlags,
    genotype: Annotated[
        str | None, Option(help="For SBML: the experiment to set it to, as `simulate` takes it.")
    ] = None,
    delays: Annotated[bool, Option("--delays", help="Make the problem one with delays.")] = False,
    outputs: Outputs,
    console: Console,
) -> CommandResult:
    """Convert between HDF5, fly_sa and TOML, or export.

    It exports SBML, PEtab, the parameters and their intervals, and the links as CSV or GraphML.
    """
    from genecircuit import Fit, load
    from genecircuit.formats.dispatch import losses
    from genecircuit.jobs.result import as_problem

    to = _checked_format(target, to)
    require(to == "sbml" or not genotype, "--genotype is for SBML")
    is_filtered = choice != options.ChoiceFlags()
    require(circuit is None or not is_filtered, "give either --circuit or a choice")
    with located(source):
        item = choice.applied_to(load(source))
    if delays:
        item = as_problem(item).with_model(delays=True)
    problem = as_problem(item)
    outputs.protect(inputs_of(source, problem))
    warn_if_unfinished(item, console)
    console.assumed(problem.notes, is_new=not isinstance(item, Fit))
    with located(source):
        if circuit or to in _OF_ONE_CIRCUIT:
            name_circuit(item, circuit, console)
        if circuit is not None:
            item = replace(problem, answer=chosen_circuit(item, circuit))
        files = _contents(item, target, to, genotype)

    notes = [*losses(as_problem(item), to)]
    if isinstance(item, Fit) and to in _OF_ONE_CIRCUIT:
        notes.append(_LOSS)
    if to in _READABLE:
        next_step = NextStep.of("check what it holds", "info", target)
    else:
        next_step = NextStep(f"open it in {_PROGRAMS.get(to, 'a spreadsheet')}")
    return CommandResult(
        data=lambda: {"output": target, "files": list(files)},
        text=lambda: saved_as(files),
        next_step=next_step,
        files=files,
        is_set=len(files) > 1,
        notes=notes,
    )


def _checked_format(target: Path, to: str | None) -> str:
    """Return the format that --to or the target's name asks for, if the two agree."""
    from genecircuit.formats.dispatch import FORMATS, format_of

    formats = (*FORMATS, "csv", *_ASSESSED)
    to = to or _EXPORT_BY_SUFFIX.get(target.suffix.lower()) or format_of(target)
    if to not in formats:
        raise unknown("format", to, formats)
    check_suffix(target, to if to in SUFFIXES else "csv")
    return to


def _contents(
    item: "Problem | Fit", target: Path, to: str, genotype: str | None
) -> dict[Path, bytes]:
    from genecircuit import Fit
    from genecircuit.formats.dispatch import contents
    from genecircuit.formats.exchange import sbml_file
    from genecircuit.jobs.result import as_problem

    if to == "csv":
        from genecircuit.formats.tidy import parameters_csv

        problem = as_problem(item)
        circuits = [found.parameters for found in item.circuits] if isinstance(item, Fit) else []
        return {target: parameters_csv(problem, circuits or [problem.stored()])}
    if to in _ASSESSED:
        return {target: _assessed(item, to)}
    if to == "sbml":
        return {target: sbml_file(as_problem(item), genotype)}
    return contents(item, target, to)


def _assessed(item: "Problem | Fit", to: str) -> bytes:
    from genecircuit import Fit
    from genecircuit.analysis.assessment import Assessment
    from genecircuit.fit.stored import stored_fit
    from genecircuit.formats.links import links_csv, links_graphml
    from genecircuit.formats.tidy import records_csv
    from genecircuit.report.numbers import consensus, interval_rows

    fit = item if isinstance(item, Fit) else stored_fit(item)
    if to == "links":
        return links_csv(Assessment(fit).linked_fit)
    if to == "graphml":
        return links_graphml(Assessment(fit).linked_fit)
    assessment = Assessment(fit, agree=True)
    return records_csv(interval_rows(assessment) if to == "intervals" else consensus(assessment))
