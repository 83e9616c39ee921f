"""gcfit recover"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from genecircuit.cli import options as o
from genecircuit.cli.console import Console, records_table
from genecircuit.errors import check_known, require

if TYPE_CHECKING:
    from genecircuit.model import Problem


def recover(
    *,
    path: Annotated[
        Path | None,
        Argument(
            metavar="[PROBLEM]", help="With a known truth. Default: a fresh network each run."
        ),
    ] = None,
    output: Annotated[
        Path | None, o.output_option("The HTML page. Default: a new name under fits/.")
    ] = None,
    runs: Annotated[int, Option(help="Independent fits, at each level of noise.")] = 20,
    noise: Annotated[
        str | None,
        Option(metavar=o.LIST, help="Fresh noise for each run, as shares of each gene's maximum."),
    ] = None,
    search: Annotated[
        str, Option(metavar="anneal|fit|infer", help="Which search to test.")
    ] = "anneal",
    flaw: o.Flaws = None,
    settings: o.SettingsName = None,
    chains: Annotated[int | None, Option(help="Of each annealing run.")] = None,
    run: o.RunFlags,
    resume: o.ResumeRuns = False,
    model: o.ModelFlags,
    force: o.Force = False,
    console: Console,
) -> None:
    """Measure how well fits recover known parameters and links.

    Links are judged where the truth is sparse, and always for infer. For the other searches the
    calls are those of a report on a fit.
    """
    from genecircuit.analysis.link_study import link_study, link_tables
    from genecircuit.analysis.recovery_study import recovery_study, recovery_tables
    from genecircuit.cli.job import Job, command_line, stop_on_signals
    from genecircuit.cli.runs import kept_runs

    levels = None if noise is None else o.number_list("--noise", noise)
    check_known("search", [search], ("anneal", "fit", "infer"))
    require(bool(path) != bool(flaw), "give either a PROBLEM, or a --flaw for fresh networks")
    of_parameters = path and search != "infer"
    require(
        of_parameters or not (settings or chains), "only annealing a PROBLEM takes its settings"
    )
    require(of_parameters or len(levels or ()) < 2, "links are judged at one level of noise")
    require(output or not resume, "--resume needs -o, to know which run to continue")
    with stop_on_signals() as stop, Job(console) as job:
        problem = job.open_problem(path, model) if path else None
        advice = "`gcfit synth` makes problems that do"
        require(not problem or problem.truth, f"{path}: the problem has no known truth; {advice}")
        stem = f"{path.stem if path else 'links'}-recovery"
        page = job.claim_output(output, overwrite=force or resume, stem=stem, suffix=".html")
        design: dict[str, Any] = {
            "search": search,
            "noise": levels,
            "settings": settings,
            "chains": chains,
        }
        identity = {"study": "recover", "seed": run.seed, "flaws": o.words(flaw), **design}
        identity |= problem.fingerprints() if problem else {}
        studies = []
        tables: dict[str, list[dict[str, Any]]] = {}
        with (
            kept_runs(job, page, identity, stop, resume=resume) as ledger,
            console.progress() as progress,
        ):
            common: dict[str, Any] = run.arguments()
            common |= {"seed": identity["seed"], "progress": progress, "_ledger": ledger}
            if problem and of_parameters:
                studies.append(recovery_study(problem, runs, **design | common))
                tables |= recovery_tables(studies[0])
            if not (problem and of_parameters) or _is_sparse(problem):
                asked = {"flaws": o.words(flaw), "noise": levels[-1] if levels else None, **common}
                by = "infer" if search == "infer" else "fit"
                studies.append(link_study(problem, runs, search=by, **asked))
                tables |= link_tables(studies[-1])
            if job.team.rank == 0:
                from genecircuit.report.studies import recovery_page

                job.outputs[page].write(recovery_page(studies[0], tables, command_line()).encode())
    parts = [*map(records_table, tables.values()), f"Saved as {page}"]
    data = {**tables, **studies[0].attrs, "output": page}
    console.result(data, lambda: "\n\n".join(parts).strip())


def _is_sparse(problem: "Problem") -> bool:
    from genecircuit.model import Space
    from genecircuit.model.links import link_slots

    space = Space(problem)
    true = space.vector(problem.truth or problem.values)
    return any(true[slot] == 0 for slot, _, _ in link_slots(problem, space))
