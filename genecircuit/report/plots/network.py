"""The network, as a signed matrix and as a diagram."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, FancyArrowPatch
from matplotlib.path import Path

from genecircuit.analysis.assessment import Link
from genecircuit.analysis.determinability import NEGLIGIBLE
from genecircuit.report.style import (
    DOWN,
    GREY,
    SIGNED,
    UP,
    WIDE,
    Subject,
    assessed,
    canvas,
    legend,
    literal,
    styled,
)

_SYMBOLS = {"activation": "+", "repression": "−", "none": "0", "undetermined": "?", "fixed": "·"}


@styled
def plot_matrix(fit: Subject, *, width: float = WIDE) -> Figure:
    """Each link's largest effect on u, with its call: + − 0 ?, or a dot if it is fixed."""
    assessment = assessed(fit)
    genes, sources = assessment.problem.genes, assessment.sources
    effects = np.reshape([link.effect for link in assessment.links], (len(genes), -1))
    limit = float(np.percentile(np.abs(effects), 90)) or 1.0
    width = min(width, 2.6 + 0.55 * len(sources))
    cell = (width - 1.6) / len(sources)
    figure = canvas(width, 1.5 + min(cell, 0.55) * max(len(genes), 1.5))
    axes = figure.subplots()
    image = axes.imshow(
        effects, cmap=SIGNED, vmin=-limit, vmax=limit, aspect="auto", interpolation="none"
    )
    for link in assessment.links:
        axes.text(
            link.source,
            link.target,
            _SYMBOLS[link.call],
            ha="center",
            va="center",
            fontsize=min(12, 50 * cell),
        )
    crowded = 0.075 * max(map(len, sources)) > cell
    axes.set_xticks(range(len(sources)), map(literal, sources), rotation=90 * crowded)
    axes.set_yticks(range(len(genes)), map(literal, genes))
    axes.set(xlabel="regulator", ylabel="target")
    figure.colorbar(image, label="effect on u", extend="both")
    return figure


@styled
def plot_network(fit: Subject, *, width: float = WIDE) -> Figure:
    """Arrows activate and bars repress. Dashed grey links are undetermined; absent ones are left
    out.
    """
    assessment = assessed(fit)
    genes = len(assessment.problem.genes)
    links = [k for k in assessment.links if k.call != "none" and (k.call != "fixed" or k.value)]
    nodes = sorted({*range(genes), *(link.source for link in links)})
    angles = (
        np.pi / 2
        + np.pi / len(nodes) * (len(nodes) > 1)
        - 2 * np.pi * np.arange(len(nodes)) / len(nodes)
    )
    place = dict(zip(nodes, np.column_stack([np.cos(angles), np.sin(angles)]), strict=True))
    radius, side = min(0.1, 1.2 / len(nodes)), min(width, 4.2 + 0.2 * len(nodes))
    figure = canvas(side, side * (0.9 if len(nodes) > 1 else 0.35))
    axes = figure.subplots()
    reach = 1.35 + 0.2 * max(len(assessment.sources[n]) for n in nodes) / side
    axes.set(xlim=(-reach, reach), ylim=(-1.5 if len(nodes) > 1 else 0.6, 1.5), aspect="equal")
    axes.axis("off")
    for link in sorted(links, key=lambda k: k.call != "undetermined"):
        _draw_link(axes, link, place[link.source], place[link.target], radius)
    for node, centre in place.items():
        axes.add_patch(
            Circle(
                tuple(centre),
                radius,
                facecolor="#333333" if node < genes else "white",
                edgecolor="#333333",
                zorder=3,
            )
        )
        outward = "left" if centre[0] > 0.3 else "right" if centre[0] < -0.3 else "center"
        x, y = centre * (1.07 + 3 * radius)
        axes.text(
            x,
            y,
            literal(assessment.sources[node]),
            ha=outward,
            va="center",
        )
    styles: list[dict[str, Any]] = [
        {"color": UP},
        {"color": DOWN},
        {"color": GREY, "linestyle": "--"},
        {"color": "black", "linestyle": ":"},
    ]
    legend(
        figure,
        [Line2D([], [], **style) for style in styles],
        ["activates", "represses", "uncertain", "fixed"],
    )
    return figure


def _draw_link(axes: Any, link: Link, start: np.ndarray, end: np.ndarray, radius: float) -> None:
    unsure = link.call == "undetermined"
    style: dict[str, Any] = {
        "color": GREY if unsure else UP if link.value > 0 else DOWN,
        "linewidth": 1.0
        if unsure
        else float(np.clip(0.8 * np.sqrt(abs(link.effect) / (4 * NEGLIGIBLE)), 0.7, 2.8)),
        "alpha": 0.9,
    }
    if link.source == link.target:  # a loop on the outer side of the node
        side = np.array([-end[1], end[0]])
        corners = [
            end + radius * (out * end + across * side)
            for out, across in ((0.7, 0.8), (3.3, 2.2), (3.3, -2.2), (0.9, -0.9))
        ]
        path = Path(corners, [Path.MOVETO, *3 * [Path.CURVE4]])
    else:
        middle = (start + end) / 2 + 0.1 * np.array([start[1] - end[1], end[0] - start[0]])
        first, last = (
            p + gap * radius * (middle - p) / np.linalg.norm(middle - p)
            for p, gap in ((start, 1), (end, 1.7))
        )
        path = Path([first, middle, last], [Path.MOVETO, *2 * [Path.CURVE3]])
    dashes = "--" if unsure else ":" if link.call == "fixed" else "-"
    axes.add_patch(FancyArrowPatch(path=path, arrowstyle="-", linestyle=dashes, **style))
    # The head is drawn apart, as dashes would break it up.
    tip, before = np.asarray(path.vertices)[[-1, -2]]
    head = Path([tip + 0.08 * (before - tip) / np.linalg.norm(before - tip), tip])
    shape = "-|>" if link.value > 0 else "|-|,widthA=0,widthB=0.45"
    axes.add_patch(FancyArrowPatch(path=head, arrowstyle=shape, mutation_scale=9, **style))
