"""gcfit anneal"""

from typing import Annotated

from typer import Option

from genecircuit.cli import options as o
from genecircuit.cli.console import Console
from genecircuit.errors import require
from genecircuit.parallel import launcher


def anneal(
    path: o.ProblemPath,
    output: o.Out = None,
    settings: o.SettingsName = None,
    chains: Annotated[
        int | None, Option(help="Default: 64; with the paper's or a file's settings, one a rank.")
    ] = None,
    threads: o.Threads = None,
    seed: o.Seed = None,
    method: Annotated[
        str | None,
        Option(
            help="lam (default), linear, geometric, logarithmic, cauchy, quench, async, sync, "
            "coupled or coupled-async."
        ),
    ] = None,
    moves: Annotated[str | None, Option(help="exponential, normal, lorentz or tsallis.")] = None,
    q: Annotated[
        float | None, Option("--q", help="Of Tsallis moves, between 1 and 3. Default: 2.")
    ] = None,
    correlated: Annotated[
        bool | None,
        Option("--correlated/--no-correlated", help="Also move along the chains' correlations."),
    ] = None,
    lam: Annotated[
        float | None, Option("--lambda", help="Lam's cooling rate; smaller is slower and surer.")
    ] = None,
    kappa: Annotated[
        float | None, Option(help="Stop when the mean energy changes by less than this.")
    ] = None,
    tau: Annotated[int | None, Option(help="Moves in a block, over all chains.")] = None,
    mix_interval: Annotated[
        int | None, Option(help="Blocks between mixings; 0 is never. Default with auto: adaptive.")
    ] = None,
    start_temperature: Annotated[
        float | None, Option(help="Default with auto: the spread of random costs.")
    ] = None,
    end_temperature: Annotated[
        float | None, Option(help="Of the linear and geometric schedules.")
    ] = None,
    cooling: Annotated[
        float | None, Option(help="The geometric ratio of one temperature to the last.")
    ] = None,
    no_polish: Annotated[
        bool, Option("--no-polish", help="Return the annealed state as it is.")
    ] = False,
    max_evaluations: Annotated[
        int | None, Option(help="Finish after this many moves; a fixed schedule's length.")
    ] = None,
    max_time: Annotated[
        float | None,
        Option(metavar="SECONDS", help="Interrupt then, to be resumed (exit status 75)."),
    ] = None,
    checkpoint_every: o.CheckpointEvery = 60.0,
    resume: o.Resume = False,
    solver: o.SolverName = None,
    step: o.Step = None,
    sigmoid: o.Sigmoid = None,
    force: o.Force = False,
    as_json: o.Json = False,
    quiet: o.Quiet = False,
) -> None:
    """Anneal a circuit, polish it, and confirm its cost.

    The result depends on the seed and the chains, and not on threads or MPI ranks.
    """
    from genecircuit import anneal_circuit
    from genecircuit.cli.job import run_search

    require(q is None or moves == "tsallis", "--q goes with --moves tsallis")
    require(
        lam is None or method in (None, "lam"),
        f"--lambda belongs to the lam method, not to {method}",
    )
    run_search(
        lambda problem, earlier, watch: anneal_circuit(
            problem,
            settings=settings,
            seed=seed,
            polish=False if no_polish else None,
            max_time=max_time,
            threads=threads,
            comm=launcher.world(),
            resume=earlier,
            watch=watch,
            chains=chains,
            method=method,
            moves=moves,
            q=q,
            correlated=correlated,
            lam=lam,
            kappa=kappa,
            tau=tau,
            mix_interval=mix_interval,
            start_temperature=start_temperature,
            end_temperature=end_temperature,
            cooling=cooling,
            max_evaluations=max_evaluations,
        ),
        Console(as_json, quiet),
        path,
        (solver, step, sigmoid),
        output,
        force=force,
        resume=resume,
        checkpoint_every=checkpoint_every,
    )
