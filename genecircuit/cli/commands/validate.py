"""gcfit validate"""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from genecircuit.cli import options as o
from genecircuit.cli.console import Console, records_table
from genecircuit.errors import located, require


def validate(
    *,
    path: o.ProblemPath,
    leave_out: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="An experiment, an embryo, `embryos` (a third of them), `last` (a third of the "
            "times) or `last:N`. Repeatable. Default: each mutant; or else last, and embryos.",
        ),
    ] = None,
    max_time: Annotated[
        float | None,
        Option(metavar="SECONDS", help="The budget, which the folds share. Default: 60 for each."),
    ] = None,
    output: Annotated[
        Path | None, o.output_option("The HTML page. Default: a new name under fits/.")
    ] = None,
    run: o.RunFlags,
    resume: o.ResumeRuns = False,
    model: o.ModelFlags,
    force: o.Force = False,
    console: Console,
) -> None:
    """Leave data out, fit the rest, and judge the prediction."""
    import genecircuit
    from genecircuit.cli.job import Job, command_line, stop_on_signals
    from genecircuit.cli.runs import kept_runs
    from genecircuit.report.verdict.validation import validation_words

    require(output or not resume, "--resume needs -o, to know which run to continue")
    with stop_on_signals() as stop, Job(console) as job:
        problem = job.open_problem(path, model)
        stem = f"{path.stem}-validation"
        page = job.claim_output(output, overwrite=force or resume, stem=stem, suffix=".html")
        identity = {"study": "validate", "seed": run.seed, **problem.fingerprints()}
        with kept_runs(job, page, identity, stop, resume=resume) as ledger:
            arguments: dict[str, Any] = run.arguments() | {
                "seed": identity["seed"],
                "_ledger": ledger,
            }
            with console.progress() as progress, located(path):
                folds = genecircuit.validate(
                    problem, leave_out or (), max_time=max_time, progress=progress, **arguments
                )
            if job.team.rank == 0:
                from genecircuit.report.validation import validation_page

                job.outputs[page].write(validation_page(folds, command_line()).encode())
    rows = [fold.summary() for fold in folds]
    words = [" ".join(validation_words(fold)) for fold in folds]
    described = [
        row | {"baseline": fold.baseline, "words": said}
        for row, fold, said in zip(rows, folds, words, strict=True)
    ]
    data = {"folds": described, "seed": identity["seed"], "output": page}
    console.result(data, lambda: "\n\n".join([records_table(rows), *words, f"Saved as {page}"]))
