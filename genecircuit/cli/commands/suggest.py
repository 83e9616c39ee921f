"""`gcfit suggest`: rank the experiments, times and replicates that would settle the links."""

from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from genecircuit.cli import options, simulated
from genecircuit.cli.console import Console, records_table, table
from genecircuit.cli.finish import (
    VALIDATE,
    CommandResult,
    NextStep,
    paragraphs,
    saved_as,
)
from genecircuit.cli.inputs import (
    inputs_of,
    warn_if_unfinished,
)
from genecircuit.cli.outputs import Outputs, on_root
from genecircuit.errors import located, require
from genecircuit.parallel import launcher

if TYPE_CHECKING:
    from genecircuit import Problem

_RESUME = "run the same `gcfit infer` again first, with --resume and more --max-time"
_MOST_RANKED = 6  # experiments in the table, without --verbose
_MOST_EXPLAINED = 2
_PREDICTED = (
    "The best design is first. Its error and half-widths are those of the links' effects, as the "
    "circuit's sensitivities predict them."
)
_DO_THE_FIRST = NextStep(
    "do the first. Add its data to your table, say what was done in a new section of your "
    "description, and run `gcfit infer` again"
)


def suggest(
    *,
    path: Annotated[
        Path, Argument(metavar="FIT", help="From `gcfit infer`. Any other is inferred first.")
    ],
    genotype: Annotated[
        list[str] | None,
        Option(
            "--genotype",
            "--experiment",
            help="An experiment that you can do, as `simulate` takes it. Repeatable. Default: "
            "knockouts, double knockouts, over-expression and changed inputs.",
        ),
    ] = None,
    sweep: simulated.Sweeps = None,
    times: simulated.ObservedTimes = None,
    replicates: simulated.Replicates = None,
    noise: simulated.Noise = None,
    output: Annotated[
        Path | None, options.output_option("Also write the ranking as CSV.", "csv")
    ] = None,
    run: options.RunFlags,
    outputs: Outputs,
    console: Console,
) -> CommandResult:
    """Rank experiments by the links that they would settle, and designs by their precision.

    With --sweep, --times, --replicates or --noise it ranks only those designs, in seconds. Each
    --genotype is then a part of them all.
    """
    import genecircuit
    from genecircuit.files.csv_output import csv_bytes
    from genecircuit.jobs.result import as_problem
    from genecircuit.model.genotypes import find_genotype
    from genecircuit.model.links import NO_WEIGHING
    from genecircuit.report.verdict.suggestion import suggestion_words

    item = on_root(lambda: genecircuit.load(path))
    problem = as_problem(item)
    warn_if_unfinished(item, console)
    outputs.protect(inputs_of(path, problem))
    if output:
        outputs.claim(output)
    levels = simulated.sweep_levels(sweep)
    design = simulated.DesignFlags(times, replicates).arguments()
    if noise is not None:
        design["noise"] = simulated.noise_level("--noise", noise)
    rank_designs = partial(genecircuit.rank_designs, threads=run.threads, comm=launcher.world())
    if levels or design:
        with located(path):
            designs = rank_designs(item, levels, design=design | {"genotypes": genotype or ()})
        return _designs_alone(designs, path, output)
    with located(path), console.progress() as progress:
        problem.refuse_formulas(NO_WEIGHING)
        for name in genotype or ():
            find_genotype(problem, name)  # refuse now, not after an inference
        if isinstance(item, genecircuit.Fit) and item.sample:
            fit = item
        else:
            require(not (isinstance(item, genecircuit.Fit) and item.lacks_time), _RESUME)
            console.note(f"{path} holds no sample of circuits, so its links are inferred first.")
            watch = genecircuit.Watch(progress)
            fit = genecircuit.infer_network(problem, watch=watch, **run.arguments())
        comm = launcher.world()
        suggestions = genecircuit.suggest(fit, genotype or (), threads=run.threads, comm=comm)
        has_circuit = fit.links and not problem.is_large
        additions = rank_designs(fit) if has_circuit else []

    experiments = [
        asdict(suggestion) | {"words": suggestion_words(suggestion, problem)}
        for suggestion in suggestions
    ]
    files = {}
    if output:
        columns = ["genotype", "gain", "words"]
        rows = [[experiment[column] for column in columns] for experiment in experiments]
        files[output] = csv_bytes(columns, rows)
    would_settle_links = any(suggestion.links for suggestion in suggestions)

    def text() -> str:
        if would_settle_links:
            shown = experiments if console.verbose else experiments[:_MOST_RANKED]
            return paragraphs(_ranking(shown, problem), _additions(additions))
        said = "No link is undecided." if suggestions else "Every usual experiment has been done."
        return paragraphs(said, _additions(additions))

    return CommandResult(
        data=lambda: {"experiments": experiments, "designs": additions, "output": output},
        text=text,
        next_step=_DO_THE_FIRST if would_settle_links else VALIDATE,
        files=files,
    )


def _designs_alone(designs: list[dict[str, Any]], path: Path, output: Path | None) -> CommandResult:
    from genecircuit.files.csv_output import csv_bytes

    files = {output: csv_bytes(list(designs[0]), map(dict.values, designs))} if output else {}
    return CommandResult(
        data=lambda: {"experiments": [], "designs": designs, "output": output},
        text=lambda: paragraphs(records_table(designs), _PREDICTED, saved_as(files)),
        next_step=NextStep(f"check it by refits: give the same flags to `gcfit recover {path}`"),
        files=files,
    )


def _additions(designs: list[dict[str, Any]]) -> str:
    """Return a table of what more times or replicates would do for the links' precision."""
    if not designs:
        return ""
    (present,) = (design for design in designs if design["change"] == "none")
    rows = [
        [
            design["change"],
            design["values"] - present["values"],
            f"{1 - design['effect_error'] / present['effect_error']:.0%}",
        ]
        for design in designs
        if design is not present
    ]
    return table(("more of the same experiments", "values added", "links' error falls by"), rows)


def _ranking(experiments: list[dict[str, Any]], problem: "Problem") -> str:
    """Return a table of the experiments, and a sentence on each of the best."""
    from genecircuit.report.verdict.suggestion import experiment_in_words

    rows = []
    sentences = []
    for experiment in experiments:
        name = experiment_in_words(experiment["genotype"], problem)
        rows.append([name, f"{experiment['gain']:.1f}", experiment["genotype"]])
        sentences.append(f"- {name[0].upper()}{name[1:]}. {experiment['words']}")
    header = "experiment", "links that it is expected to settle", "as --genotype"
    return paragraphs(table(header, rows), "\n".join(sentences[:_MOST_EXPLAINED]))
