"""GIFs of the pattern forming, and of a search converging on the data."""

import io
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from genecircuit.analysis.determinability import circuit_of
from genecircuit.analysis.simulation import find_genotype, observed_times
from genecircuit.errors import require
from genecircuit.fit import Fit
from genecircuit.model import Problem, Space, Table
from genecircuit.report.plots.patterns import along, draw_profiles, gene_legend, spaced, timeline
from genecircuit.report.style import canvas, figure_bytes, styled
from genecircuit.solver import solve

_FRAMES = 48


def animate_pattern(source: Problem | Fit, genotype: str | None = None) -> bytes:
    """The bytes of a GIF of the best or stored circuit's concentrations over time."""
    problem, parameters = circuit_of(source, None)
    chosen = find_genotype(problem, genotype)
    times = timeline(problem, chosen, _FRAMES)
    solution = solve(problem, [parameters], chosen, times)[0]

    def frame(axes: Any, index: int) -> list[Any]:
        axes.set_title(
            f"t = {times[index]:.3g}" + ", mitosis" * problem.embryo.in_mitosis(times[index])
        )
        return draw_profiles(axes, problem.embryo, solution, times[index])

    return _gif(_stage(problem, solution), frame, len(times))


def animate_search(fit: Fit) -> bytes:
    """The bytes of a GIF of the best circuit so far, against the wild type's last data."""
    problem, history, genotype = fit.problem, fit.history, fit.problem.wild_type
    require(len(history.get("best_energy", ())), "the fit has no history to animate")
    records = spaced(np.arange(len(history["best_energy"]), dtype=float), _FRAMES).astype(int)
    space, time = Space(problem), observed_times(problem, genotype)[-1]
    circuits = [*(space.parameters(x) for x in history["best"][records]), fit.parameters]
    costs, solutions = (
        [*history["best_energy"][records], fit.cost],
        solve(problem, circuits, genotype, [time]),
    )

    def frame(axes: Any, index: int) -> list[Any]:
        axes.set_title(f"cost {costs[index]:.4g}, at t = {time:g}")
        data = draw_profiles(axes, problem.embryo, genotype.observed, time, as_points=True)
        return data + draw_profiles(axes, problem.embryo, solutions[index], time)

    return _gif(_stage(problem, solutions[-1]), frame, len(costs))


@styled
def _stage(problem: Problem, solution: Table) -> Figure:
    figure = canvas(5.6, 3.2)
    ends = along(problem.embryo, np.array(problem.embryo.lineages())[[0, -1]])
    top = np.max(
        solution.values,
        where=np.isfinite(solution.values),
        initial=problem.levels[: len(problem.genes)].max(),
    )
    figure.subplots().set(
        xlim=(ends[0] - 0.5, ends[1] + 0.5),
        ylim=(0, 1.08 * top),
        xlabel="nucleus",
        ylabel="concentration",
    )
    gene_legend(figure, problem.genes)
    return figure


def _gif(figure: Figure, frame: Callable[[Any, int], list[Any]], count: int) -> bytes:
    images = []
    for index in range(count):
        artists = frame(figure.axes[0], index)
        images.append(Image.open(io.BytesIO(figure_bytes(figure, dpi=90))).convert("RGB"))
        figure.set_layout_engine("none")  # keep the axes still from here on
        for artist in artists:
            artist.remove()
    buffer = io.BytesIO()
    images[0].save(
        buffer,
        "GIF",
        save_all=True,
        append_images=images[1:],
        duration=[*(count - 1) * [120], 1500],
        loop=0,
    )
    return buffer.getvalue()
