"""The pattern along a scan of doses or values, and how far its boundaries move."""

import itertools
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from genecircuit.analysis.domains import Move, Scan
from genecircuit.analysis.domains.panel import has_row
from genecircuit.analysis.domains.profile import ANTERIOR
from genecircuit.report.drawing.bands import BAND_ALPHA
from genecircuit.report.drawing.courses import spaced
from genecircuit.report.drawing.layout import WIDE, panels
from genecircuit.report.drawing.legends import legend, line_entry
from genecircuit.report.drawing.style import GREY, colour, literal, styled
from genecircuit.report.drawing.tissues import Layer, level_scale, map_times, maps

_MOST_PROFILES = 7
_SIDES = {True: "-", False: "--"}  # by whether it is the anterior one


@styled
def plot_scan(found: Scan, *, width: float = WIDE) -> Figure:
    """For a row, each gene's profiles and then its boundaries; otherwise its levels.

    Args:
        found: The result of `scan`.
        width: In inches, at most.
    """
    problem, array = found.problem, found.concentrations
    values, label = array.value.values, found.name + " ×" * found.is_dose
    if not problem.tissue.is_row:
        shown = map_times(np.arange(len(values), dtype=float), width).astype(int)
        layers = [
            Layer(
                name,
                array.values[shown, :, gene],
                level_scale(array.values[..., gene]),
                found.tissue,
            )
            for gene, name in enumerate(problem.genes)
        ]
        titles = [f"{label} {value:.3g}" for value in values[shown]]
        return maps(layers, np.full(len(shown), found.time), width, titles)
    if not has_row(problem):
        figure, axes = panels(len(problem.genes), width, sharex=True)
        for gene, panel in enumerate(axes):
            panel.plot(values, array.values[..., gene], "o-", markersize=3)
            panel.set_title(literal(problem.genes[gene]))
        figure.supxlabel(literal(label))
        figure.supylabel(f"concentration at t = {found.time:g}")
        return figure
    shown = spaced(np.arange(len(values), dtype=float), _MOST_PROFILES).astype(int)
    shades = colormaps["viridis"](np.linspace(0, 0.9, len(shown)))
    count = len(problem.genes)
    figure, axes = panels(2 * count, min(width, 2.2 * max(count, 2)), size=(1.7, 1.7), sharex=True)
    # Each gene's boundaries stand below its profiles if the panels allow, or else beside them.
    is_stacked = axes[0].get_gridspec().ncols == count > 2
    pairs = zip(
        *((axes[:count], axes[count:]) if is_stacked else (axes[::2], axes[1::2])), strict=True
    )
    for gene, (profiles, boundaries) in enumerate(pairs):
        for index, shade in zip(shown, shades, strict=True):
            profiles.plot(array.position, array.values[index, :, gene], color=shade, linewidth=1)
        profiles.set(title=literal(problem.genes[gene]), ylabel="concentration")
        own = [move for move in found.moves if move.gene == problem.genes[gene]]
        _draw_moves(boundaries, own, colour(gene))
        boundaries.set(title=literal(f"{problem.genes[gene]}'s boundaries"), ylabel=literal(label))
    entries = [
        line_entry(f"{label} {values[index]:.3g}", color=shade)
        for index, shade in zip(shown, shades, strict=True)
    ]
    entries += [
        line_entry("anterior", color=GREY),
        line_entry("posterior", color=GREY, linestyle="--"),
    ]
    legend(figure, entries)
    figure.supxlabel(f"{problem.row.ruler.label}, at t = {found.time:g}")
    return figure


def _draw_moves(panel: Any, moves: list[Move], shade: str) -> None:
    def boundary(move: Move) -> tuple[int, str]:
        return move.domain, move.side

    for (_, side), own in itertools.groupby(sorted(moves, key=boundary), boundary):
        rows = [(m.value, m.position, m.low - m.shift, m.high - m.shift) for m in own]
        values, x, below, above = np.transpose(rows)
        panel.fill_betweenx(
            values, x + below, x + above, color=shade, alpha=BAND_ALPHA, linewidth=0
        )
        panel.plot(x, values, _SIDES[side == ANTERIOR], color=shade, marker="o", markersize=2)
