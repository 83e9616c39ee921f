"""gcfit fit"""

from typing import Annotated

from typer import Option

from genecircuit.cli import options as o
from genecircuit.cli.console import Console
from genecircuit.parallel import launcher


def fit(
    path: o.ProblemPath,
    output: o.Out = None,
    max_time: Annotated[
        float | None,
        Option(metavar="SECONDS", help="The budget, resumed runs included. Default: 60."),
    ] = None,
    circuits: Annotated[
        int | None, Option(help="How many distinct circuits to return at most. Default: 20.")
    ] = None,
    refine: Annotated[
        bool, Option("--refine", help="Start from the stored circuit instead of from scratch.")
    ] = False,
    threads: o.Threads = None,
    seed: o.Seed = None,
    checkpoint_every: o.CheckpointEvery = 60.0,
    resume: o.Resume = False,
    solver: o.SolverName = None,
    step: o.Step = None,
    sigmoid: o.Sigmoid = None,
    force: o.Force = False,
    as_json: o.Json = False,
    quiet: o.Quiet = False,
) -> None:
    """Find the best circuits within a time budget.

    It needs no tuning, uses every core and MPI rank, and stops early when a fit is exact.
    """
    from genecircuit import fit_circuits
    from genecircuit.cli.job import run_search

    run_search(
        lambda problem, earlier, watch: fit_circuits(
            problem,
            max_time=max_time,
            circuits=circuits,
            seed=seed,
            start=problem.stored() if refine else None,
            threads=threads,
            comm=launcher.world(),
            resume=earlier,
            watch=watch,
        ),
        Console(as_json, quiet),
        path,
        (solver, step, sigmoid),
        output,
        force=force,
        resume=resume,
        checkpoint_every=checkpoint_every,
    )
