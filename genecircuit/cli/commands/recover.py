"""gcfit recover"""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

from typer import Option

from genecircuit.cli import options as o
from genecircuit.cli.console import Console, records_table
from genecircuit.errors import require
from genecircuit.parallel import launcher


def recover(
    path: o.ProblemPath,
    output: Annotated[
        Path | None,
        Option("--output", "-o", help="The HTML page. Default: a new name under fits/."),
    ] = None,
    runs: Annotated[int, Option(help="Independent fits, at each level of noise.")] = 20,
    noise: Annotated[
        str | None,
        Option(metavar="A,B,…", help="Fresh noise for each run, as shares of each gene's maximum."),
    ] = None,
    search: Annotated[str, Option(metavar="anneal|fit", help="Which search to test.")] = "anneal",
    settings: o.SettingsName = None,
    chains: Annotated[int | None, Option(help="Of each annealing run.")] = None,
    seed: o.Seed = None,
    threads: o.Threads = None,
    solver: o.SolverName = None,
    step: o.Step = None,
    sigmoid: o.Sigmoid = None,
    force: o.Force = False,
    as_json: o.Json = False,
    quiet: o.Quiet = False,
) -> None:
    """Measure how well repeated fits recover a known truth."""
    from genecircuit.analysis.recovery_study import recovery_study, recovery_tables
    from genecircuit.cli.job import claim_new, command_line
    from genecircuit.io.output import Output
    from genecircuit.parallel.team import Team

    console, team = Console(as_json, quiet), Team(launcher.world(), 1)
    levels = None if noise is None else o.numbers("--noise", noise)
    problem = team.on_root(lambda: o.open_problem(console, path, solver, step, sigmoid))
    require(
        problem.truth,
        f"{path}: the problem has no known truth; `gcfit synth` makes problems that do",
    )
    with ExitStack() as claims:
        claimed: list[Output] = []

        def claim() -> None:
            named = output and claims.enter_context(
                Output(output, overwrite=force, inputs=o.inputs_of(path, problem))
            )
            claimed.append(named or claim_new(claims, f"{path.stem}-recovery", ".html"))

        team.on_root(claim)
        with console.progress() as progress:
            study = recovery_study(
                problem,
                runs,
                noise=levels,
                search=search,
                seed=seed,
                threads=threads,
                comm=launcher.world(),
                progress=progress,
                settings=settings,
                chains=chains,
            )
        for page in claimed:
            from genecircuit.report.studies import recovery_page

            tables = recovery_tables(study)
            page.write(recovery_page(study, tables, command_line()).encode())
            text = "\n\n".join([*map(records_table, tables.values()), f"Saved as {page.path}"])
            console.result({**tables, **study.attrs, "output": page.path}, text.strip)
