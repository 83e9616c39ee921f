"""gcfit simulate"""

import math
import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Option

from genecircuit.cli import options as o
from genecircuit.cli.console import Console
from genecircuit.errors import located, require

_PICTURES = tuple(f".{name}" for name in o.FIGURE_FORMATS)


def simulate(
    path: o.ProblemPath,
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            help="Tidy CSV; or by its name, a plot or an animation. Default: CSV on standard "
            "output.",
        ),
    ] = None,
    times: Annotated[
        str | None, Option(metavar="A,B,…|FROM:TO:STEP", help="Default: the observed times.")
    ] = None,
    genotype: Annotated[
        str | None,
        Option(
            help="One of the problem's, a gene to knock out, or letters such as WRWW. Default: "
            "the wild type."
        ),
    ] = None,
    ensemble: Annotated[
        bool, Option("--ensemble", help="List every circuit of a fit, not only the best.")
    ] = False,
    plot: Annotated[
        Path | None,
        Option(
            help="Draw it (.png, .svg, .pdf): a mutant beside the wild type, with the ensemble's "
            "band."
        ),
    ] = None,
    animate: Annotated[Path | None, Option(help="Write a .gif of the pattern forming.")] = None,
    solver: o.SolverName = None,
    step: o.Step = None,
    sigmoid: o.Sigmoid = None,
    force: o.Force = False,
    as_json: o.Json = False,
    quiet: o.Quiet = False,
) -> None:
    """Solve a circuit, or a mutant of it, over time."""
    import genecircuit
    from genecircuit.analysis.simulation import find_genotype
    from genecircuit.io.output import write_files
    from genecircuit.io.tidy import trajectories_csv

    console, item = Console(as_json, quiet), genecircuit.load(path)
    problem = (item.problem if isinstance(item, genecircuit.Fit) else item).with_model(
        solver, step, sigmoid
    )
    item = replace(item, problem=problem) if isinstance(item, genecircuit.Fit) else problem
    console.note(*problem.notes)
    if output and output.suffix.lower() in _PICTURES and not plot:
        plot, output = output, None
    if output and output.suffix.lower() == ".gif" and not animate:
        animate, output = output, None
    require(
        not plot or plot.suffix.lower() in _PICTURES, f"--plot must end in {', '.join(_PICTURES)}"
    )
    require(not animate or animate.suffix.lower() == ".gif", "--animate must end in .gif")
    wanted, files = _times(times), {}
    with located(path):
        result = genecircuit.simulate(item, times=wanted, genotype=genotype, ensemble=ensemble)
    if genotype:
        console.note(find_genotype(problem, genotype).mutations(problem.genes))
    if result.isnull().any():
        console.warn("The solution diverges; those values are left empty.")
    if output:
        files[output] = trajectories_csv(result)
    if plot or animate:
        from genecircuit import report

        if plot:
            files[plot] = report.figure_bytes(
                report.plot_prediction(item, genotype, wanted), plot.suffix[1:].lower()
            )
        if animate:
            files[animate] = report.animate_pattern(item, genotype)
    write_files(files, overwrite=force, inputs=o.inputs_of(path, problem))
    if files or as_json:
        data = {
            "genotype": result.genotype.item(),
            "dimensions": result.dims,
            "times": result.time.values,
        }
        data |= {
            "lineages": result.lineage.values,
            "genes": problem.genes,
            "values": result.values,
            "files": list(files),
        }
        console.result(data, lambda: f"Saved as {', '.join(map(str, files))}")
    else:
        sys.stdout.write(trajectories_csv(result).decode("utf-8-sig"))


def _times(text: str | None) -> list[float] | None:
    from genecircuit.ceilings import check_size

    if text is None or ":" not in text:
        return None if text is None else o.numbers("--times", text)
    parts = o.numbers("--times", text.replace(":", ","))
    require(
        len(parts) == 3 and math.isfinite(sum(parts)) and parts[0] <= parts[1] and parts[2] > 0,
        f"--times must be FROM:TO:STEP, rising, not {text!r}",
    )
    first, last, step = parts
    check_size("times", (last - first) / step)
    return [float(f"{first + i * step:.14g}") for i in range(int((last - first) / step + 1e-9) + 1)]
