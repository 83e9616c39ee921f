"""`gcfit validate`: judge predictions on data that were left out."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from genecircuit.cli import options
from genecircuit.cli.console import Console, records_table
from genecircuit.cli.finish import (
    CommandResult,
    NextStep,
    saved_as,
)
from genecircuit.cli.outputs import Outputs
from genecircuit.errors import located

if TYPE_CHECKING:
    from genecircuit.analysis.validation import Validation


def validate(
    *,
    path: options.ProblemPath,
    leave_out: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="An experiment, an embryo, `embryos` or `cells` (a third of them), `last` (a "
            "third of the times) or `last:N`. Repeatable. Default: each mutant; or else last, "
            "embryos, and a tissue's cells.",
        ),
    ] = None,
    max_time: Annotated[
        float | None,
        Option(metavar="SECONDS", help="The budget, which the folds share. Default: 60 for each."),
    ] = None,
    searches: options.Searches = None,
    work: options.Work = None,
    hypothesis: options.HypothesisFlags,
    flags: options.BatchFlags,
    outputs: Outputs,
    console: Console,
) -> CommandResult:
    """Leave data out, fit the rest, and judge the prediction."""
    import genecircuit
    from genecircuit.cli.batch import run_batch
    from genecircuit.cli.command_line import command_line
    from genecircuit.report.validation import validation_page
    from genecircuit.report.verdict.repeat import repeating_line

    design: dict[str, Any] = {"study": "validate"}
    if hypothesis.fix:
        design["fix"] = hypothesis.fix
    with run_batch(
        path, f"{path.stem}-validation", lambda _: design, flags, outputs, console
    ) as batch:
        assert batch.problem
        problem = hypothesis.applied_to(batch.problem)
        budget: dict[str, Any] = {"max_time": max_time, "searches": searches, "work": work}
        with located(path):
            folds = genecircuit.validate(problem, leave_out or (), **budget, **batch.arguments)
        work_by_fold = [fold.work or "" for fold in folds]
        work_done = ",".join(work_by_fold) if all(work_by_fold) else None
        repeating = partial(repeating_line, seed=batch.seed, work=work_done)
        batch.write_page(lambda command: validation_page(folds, repeating(command), command))
    repeat = repeating(command_line())
    return CommandResult(
        data=lambda: {
            "folds": [_fold_data(fold) for fold in folds],
            "seed": batch.seed,
            "output": batch.page,
            "work": work_done,
            "repeat": repeat,
        },
        text=lambda: _text(folds, repeat, batch.page, verbose=console.verbose),
        next_step=NextStep("open the page in a browser, to see each prediction on its data"),
    )


def _fold_data(fold: "Validation") -> dict[str, Any]:
    from genecircuit.report.verdict.validation import validation_words

    words = " ".join(validation_words(fold))
    return fold.summary() | {"baseline": fold.baseline, "words": words, "genes": fold.by_gene()}


def _text(folds: "list[Validation]", repeat: str | None, page: Path, *, verbose: bool) -> str:
    from genecircuit.report.verdict.repeat import NO_RECORD
    from genecircuit.report.verdict.validation import overall_words, validation_words

    parts = [" ".join(validation_words(fold, in_short=not verbose)) for fold in folds]
    if verbose:
        by_fold = [fold.summary() for fold in folds]
        by_gene = [{"left_out": fold.left_out} | row for fold in folds for row in fold.by_gene()]
        to_repeat = f"To repeat it exactly:\n  {repeat}" if repeat else NO_RECORD
        parts = [records_table(by_fold), records_table(by_gene), *parts, to_repeat]
    if len(folds) > 1:
        parts.append(overall_words(folds))
    return "\n\n".join([*parts, saved_as([page])])
