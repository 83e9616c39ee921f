"""gcfit score"""

import math
from dataclasses import asdict, replace
from typing import Annotated

from typer import Option

from genecircuit.cli import options as o
from genecircuit.cli.console import Console, table
from genecircuit.errors import located, require


def score(
    path: o.ProblemPath,
    section: Annotated[
        str | None, Option(help="Of a fly_sa file. Default: eqparms, or else input.")
    ] = None,
    genotype: Annotated[
        str | None,
        Option(metavar="LETTERS", help="Score the data against this mutant, such as WRWW."),
    ] = None,
    diffusion_schedule: Annotated[
        str | None, Option(metavar="A|B|C|D|E", help="Instead of the problem's own.")
    ] = None,
    solver: o.SolverName = None,
    step: o.Step = None,
    sigmoid: o.Sigmoid = None,
    as_json: o.Json = False,
    quiet: o.Quiet = False,
) -> None:
    """Print the cost of a file's stored parameters."""
    import genecircuit
    from genecircuit.model import Space

    console = Console(as_json, quiet)
    problem = o.open_problem(console, path, solver, step, sigmoid, section)
    with located(path):
        if genotype:
            require(len(problem.genotypes) == 1, "--genotype needs a problem with one genotype")
            problem = replace(problem, genotypes=(replace(problem.genotypes[0], letters=genotype),))
            console.note(problem.genotypes[0].mutations(problem.genes))
        if diffusion_schedule:
            problem = replace(problem, diffusion=diffusion_schedule.upper())
        result = genecircuit.score(problem)
    if math.isinf(result.cost):
        space, values = Space(problem), problem.stored().flat()
        outside = [
            space.all_labels[i]
            for i in ((values < space.all_low) | (values > space.all_high)).nonzero()[0]
        ]
        cause = (
            "the solution diverges"
            if math.isinf(result.chi2)
            else "the weights are past the penalty's wall"
        )
        console.warn(
            "The cost is infinite: "
            f"{'outside its limits: ' + ', '.join(outside) if outside else cause}."
        )
    console.result(
        asdict(result), lambda: table([], [*asdict(result).items(), ("model", problem.solver)], 12)
    )
