"""gcfit recover"""

from pathlib import Path
from typing import Annotated

from typer import Option

from genecircuit.cli import options as o
from genecircuit.cli.console import Console, records_table
from genecircuit.errors import require


def recover(
    *,
    path: o.ProblemPath,
    output: Annotated[
        Path | None, o.output_option("The HTML page. Default: a new name under fits/.")
    ] = None,
    runs: Annotated[int, Option(help="Independent fits, at each level of noise.")] = 20,
    noise: Annotated[
        str | None,
        Option(metavar=o.LIST, help="Fresh noise for each run, as shares of each gene's maximum."),
    ] = None,
    search: Annotated[str, Option(metavar="anneal|fit", help="Which search to test.")] = "anneal",
    settings: o.SettingsName = None,
    chains: Annotated[int | None, Option(help="Of each annealing run.")] = None,
    run: o.RunFlags,
    model: o.ModelFlags,
    force: o.Force = False,
    console: Console,
) -> None:
    """Measure how well repeated fits recover a known truth."""
    from genecircuit.analysis.recovery_study import recovery_study, recovery_tables
    from genecircuit.cli.job import Job, command_line

    levels = None if noise is None else o.number_list("--noise", noise)
    with Job(console) as job:
        problem = job.open_problem(path, model)
        advice = "`gcfit synth` makes problems that do"
        require(problem.truth, f"{path}: the problem has no known truth; {advice}")
        stem = f"{path.stem}-recovery"
        page = job.claim_output(output, overwrite=force, stem=stem, suffix=".html")
        with console.progress() as progress:
            study = recovery_study(
                problem,
                runs,
                noise=levels,
                search=search,
                progress=progress,
                settings=settings,
                chains=chains,
                **run.arguments(),
            )
        if job.team.rank == 0:
            from genecircuit.report.studies import recovery_page

            tables = recovery_tables(study)
            job.outputs[page].write(recovery_page(study, tables, command_line()).encode())
            parts = [*map(records_table, tables.values()), f"Saved as {page}"]
            data = {**tables, **study.attrs, "output": page}
            console.result(data, lambda: "\n\n".join(parts).strip())
