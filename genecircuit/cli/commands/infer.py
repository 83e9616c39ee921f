"""gcfit infer"""

from typing import Annotated

from typer import Option

from genecircuit.cli import options as o


def infer(
    *,
    path: o.ProblemPath,
    max_time: Annotated[
        float | None,
        Option(
            metavar="SECONDS",
            help="The budget, resumed runs included. Default: 60; past 20 genes, 5 for each.",
        ),
    ] = None,
    sample: Annotated[
        int | None,
        Option(help="How many circuits to draw, time allowing. Default: 100; past 40 genes, 20."),
    ] = None,
    work: o.Work = None,
    flags: o.SearchFlags,
) -> None:
    """Say how probable each link is, and its sign.

    It needs no tuning, uses every core and MPI rank, and ends when its independent runs have.
    """
    from genecircuit import Fit, Problem, Watch, infer_network
    from genecircuit.cli.search import run_search

    def search(problem: Problem, earlier: Fit | None, watch: Watch) -> Fit:
        return infer_network(
            problem,
            max_time=max_time,
            sample=sample,
            work=work,
            resume=earlier,
            watch=watch,
            **flags.run.arguments(),
        )

    run_search(search, path, flags)
