"""`gcfit recover`: measure how well a known circuit is found again, under one design or many."""

from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from genecircuit.cli import options, simulated
from genecircuit.cli.console import Console
from genecircuit.cli.figure_file import FigureFolder
from genecircuit.cli.finish import OPEN_PAGE, CommandResult, paragraphs, saved_as
from genecircuit.cli.outputs import Outputs, on_root
from genecircuit.cli.parsing import comma_separated
from genecircuit.errors import check_known, located, require

if TYPE_CHECKING:
    import xarray as xr

    from genecircuit.model import Problem


def recover(
    *,
    path: Annotated[
        Path | None,
        Argument(
            metavar="[FILE]",
            help="A fit, or a problem with a stored circuit, which is the truth. Default: a fresh "
            "circuit for each run.",
        ),
    ] = None,
    runs: Annotated[int, Option(help="Independent fits of each design.")] = 20,
    sweep: simulated.Sweeps = None,
    design: simulated.DesignFlags,
    noise: Annotated[
        str | None,
        Option(
            metavar="SHARE,…|data",
            help="Fresh noise for each run, as a share of each gene's maximum. Default: like that "
            "of the file's data.",
        ),
    ] = None,
    truth: simulated.TruthFlags,
    search: Annotated[
        str | None,
        Option(
            metavar="anneal|fit|infer",
            help="Default: fit for a sweep, a planted network or real data; otherwise anneal.",
        ),
    ] = None,
    searches: Annotated[int | None, Option(help="Of each `fit`. Default: 8.")] = None,
    complete: Annotated[
        bool, Option("--complete", help="Judge the links as if every regulator was measured.")
    ] = False,
    settings: options.SettingsName = None,
    chains: Annotated[int | None, Option(help="Of each annealing run.")] = None,
    table: Annotated[
        Path | None,
        options.written_option(
            "Also write every run's estimates and intervals.", "csv", metavar="FILE.csv"
        ),
    ] = None,
    figures: FigureFolder,
    flags: options.BatchFlags,
    outputs: Outputs,
    console: Console,
) -> CommandResult:
    """Measure how well a circuit is found again, and how much data that needs.

    Each run simulates data from the truth, and fits them. The calls on links are judged too where
    the truth is sparse, and always for infer.
    """
    from genecircuit.analysis.recovery.summary import estimate_rows, recovery_tables
    from genecircuit.cli.batch import run_batch
    from genecircuit.cli.summary.recovery import recovery_text
    from genecircuit.files.csv_output import csv_bytes
    from genecircuit.report.recovery import PLOTS, recovery_page, recovery_plots

    check_known("search", filter(None, [search]), ("anneal", "fit", "infer"))
    words = [] if noise is None else comma_separated([noise])
    levels = [simulated.noise_level("--noise", word) for word in words]
    trials: dict[str, Any] = {
        "sweep": simulated.sweep_levels(sweep),
        "design": design.arguments(),
        "draw": truth.arguments() | ({} if path else simulated.given(asdict(flags.model))),
        "complete": complete,
    }
    tuning = simulated.given({"settings": settings, "chains": chains, "searches": searches})

    def identity(problem: "Problem | None") -> dict[str, Any]:
        circuit = problem.stored().flat().tolist() if problem else None
        details = trials | {"search": search, "searches": searches, "circuit": circuit}
        return {
            "study": "recover",
            "search": search or "anneal",
            "noise": levels or None,
            "settings": settings,
            "chains": chains,
            "trials": details,
        }

    stem = f"{path.stem if path else 'fresh'}-recovery"
    with run_batch(path, stem, identity, flags, outputs, console) as batch:
        figures.check(batch.page)
        on_root(lambda: outputs.check(table, *figures.paths(PLOTS)))
        arguments = trials | batch.arguments
        with located(path):
            if _has_only_signs(batch.problem, trials["draw"]):
                reason = "only the signs of this truth hold, so only calls on links are judged"
                require(not (table or tuning), f"{reason}, without --table or a search's settings")
                study = _link_study(batch.problem, runs, levels, search, arguments)
            else:
                from genecircuit import recovery_study

                arguments |= tuning
                study = recovery_study(
                    batch.problem, runs, noise=levels, search=search, **arguments
                )
        tables = recovery_tables(study)

        def other_files() -> dict[Path, bytes]:
            files = figures.drawn(recovery_plots(study))
            if table:
                rows = list(estimate_rows(study))
                files[table] = csv_bytes(list(rows[0]), map(dict.values, rows))
            return files

        batch.write_page(partial(recovery_page, study, tables), other_files)

    def text() -> str:
        summary = recovery_text(study, tables, verbose=console.verbose)
        saved = saved_as([batch.page, table])
        drawn = (
            f"The figures are in the folder {str(figures.figures)!r}." if figures.figures else ""
        )
        return paragraphs(summary, saved, drawn)

    facts = {name: study.attrs[name] for name in ("seed", "search")}
    return CommandResult(lambda: tables | facts | {"output": batch.page}, text, OPEN_PAGE)


def _has_only_signs(problem: "Problem | None", draw: dict[str, Any]) -> bool:
    if problem:
        return problem.provenance.has_only_signs and not problem.answer
    return "culture" in draw or "hill" in draw.get("flaws", ())


def _link_study(
    problem: "Problem | None",
    runs: int,
    noise: list[float | str],
    search: str | None,
    arguments: dict[str, Any],
) -> "xr.Dataset":
    from genecircuit import link_study

    if len(noise) > 1:
        arguments = arguments | {"sweep": arguments["sweep"] | {"noise": noise}}
    level = noise[0] if len(noise) == 1 else None
    search = "infer" if search == "infer" else "fit"
    return link_study(problem, runs, noise=level, search=search, **arguments)
