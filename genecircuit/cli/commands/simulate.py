"""gcfit simulate"""

import math
import sys
from functools import partial
from pathlib import Path
from typing import Annotated, NamedTuple

from typer import Option

from genecircuit.cli import options as o
from genecircuit.cli.console import Console
from genecircuit.errors import located, require

_NOT_RECOMMENDED = (
    "These are the lowest-cost circuit's values. "
    "For those that are more likely to hold, add --circuit recommended."
)


def simulate(
    *,
    path: o.ProblemPath,
    output: Annotated[
        Path | None,
        o.output_option(
            "Tidy CSV; or by its name, a plot or an animation. Default: CSV on standard output."
        ),
    ] = None,
    times: Annotated[
        str | None, Option(metavar="A,B,…|FROM:TO:STEP", help="Default: the observed times.")
    ] = None,
    genotype: o.Genotype = None,
    circuit: o.CircuitChoice = None,
    ensemble: Annotated[
        bool, Option("--ensemble", help="List every circuit of a fit, not only the best.")
    ] = False,
    plot: Annotated[
        Path | None,
        Option(
            help="Draw it (.png, .svg, .pdf): a mutant beside the wild type, "
            "with the ensemble's band."
        ),
    ] = None,
    animate: Annotated[Path | None, Option(help="Write a .gif of the pattern forming.")] = None,
    model: o.ModelFlags,
    force: o.Force = False,
    console: Console,
) -> None:
    """Solve a circuit, or a mutant of it, over time."""
    import numpy as np

    import genecircuit
    from genecircuit.io.output import write_files
    from genecircuit.io.tidy import trajectories_csv
    from genecircuit.model.genotypes import find_genotype

    item, problem = o.open_item(path, model, console)
    targets = _targets(output, plot, animate)
    wanted = None if times is None else _times(times)
    with located(path):
        require(not (circuit and ensemble), "give either --circuit or --ensemble")
        solve = partial(genecircuit.simulate, item, times=wanted, genotype=genotype)
        result = solve(o.chosen_circuit(item, circuit) if circuit else None, ensemble=ensemble)
    if genotype and set((mutant := find_genotype(problem, genotype)).letters) != {"W"}:
        console.note(mutant.mutations(problem.genes))
    fit = item if isinstance(item, genecircuit.Fit) else None
    is_listed = targets.table or not (targets.plot or targets.animation)
    if fit and fit.recommended and is_listed and not (circuit or ensemble):
        console.note(_NOT_RECOMMENDED)
    if result.isnull().any():
        console.warn("The solution diverges; those values are left empty.")

    files = {}
    if targets.table:
        files[targets.table] = trajectories_csv(result)
    if targets.plot:
        from genecircuit.report import figure_bytes, plot_prediction

        figure = plot_prediction(item, genotype, wanted)
        files[targets.plot] = figure_bytes(figure, o.figure_format(targets.plot))
    if targets.animation:
        from genecircuit.report import animate_pattern

        files[targets.animation] = animate_pattern(item, genotype)
    write_files(files, overwrite=force, inputs=o.inputs_of(path, problem))

    if not files and not console.as_json:
        sys.stdout.write(trajectories_csv(result).decode("utf-8-sig"))
        return
    data = {
        "genotype": result.genotype.item(),
        "dimensions": result.dims,
        "times": result.time.values,
        "lineages": result.lineage.values,
        "genes": problem.genes,
        "values": result.values,
        "files": list(files),
    }
    if console.as_json and fit:
        data["recommended"] = solve(fit.recommended_circuit.parameters).values
    if console.as_json and fit and fit.sample:
        predicted = genecircuit.predict(fit, times=wanted, genotype=genotype)
        shape = result.shape
        data |= {str(k): np.broadcast_to(v.values, shape) for k, v in predicted.data_vars.items()}
    console.result(data, lambda: f"Saved as {', '.join(map(str, files))}")


class _Targets(NamedTuple):
    table: Path | None
    plot: Path | None
    animation: Path | None


def _targets(output: Path | None, plot: Path | None, animation: Path | None) -> _Targets:
    """By its suffix, -o can stand for --plot or --animate."""
    if plot:
        o.figure_format(plot)
    if animation:
        require(animation.suffix.lower() == ".gif", "--animate must end in .gif")
    suffix = output.suffix.lower() if output else ""
    if suffix[1:] in o.FIGURE_FORMATS and not plot:
        return _Targets(table=None, plot=output, animation=animation)
    if suffix == ".gif" and not animation:
        return _Targets(table=None, plot=plot, animation=output)
    return _Targets(table=output, plot=plot, animation=animation)


def _times(text: str) -> list[float]:
    from genecircuit.ceilings import check_size

    if ":" not in text:
        return o.number_list("--times", text)
    parts = o.number_list("--times", text.replace(":", ","))
    complaint = f"--times must be FROM:TO:STEP, rising, not {text!r}"
    require(len(parts) == 3 and math.isfinite(sum(parts)), complaint)
    first, last, step = parts
    require(first <= last and step > 0, complaint)
    steps = (last - first) / step
    check_size("times", steps)
    # Allow for rounding, so that 0:0.3:0.1 ends at 0.3 exactly.
    return [float(f"{first + i * step:.14g}") for i in range(int(steps + 1e-9) + 1)]
