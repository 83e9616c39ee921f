"""The network as a diagram, with its nodes on the unit circle."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch
from matplotlib.path import Path

from genecircuit.analysis.assessment import Subject, Weight, assessed
from genecircuit.arrays import Floats
from genecircuit.model.parameters import NEGLIGIBLE
from genecircuit.report.drawing.layout import WIDE, canvas
from genecircuit.report.drawing.legends import legend, line_entry
from genecircuit.report.drawing.style import DOWN, GREY, UP, literal, styled

_INK = "#333333"
_DASHES = {"undetermined": "--", "fixed": ":"}
_ARROW = "-|>"
_BAR = "|-|,widthA=0,widthB=0.45"
# A loop's control points, in radii from its node: outwards, and across.
_LOOP = ((0.7, 0.8), (3.3, 2.2), (3.3, -2.2), (0.9, -0.9))


@styled
def plot_network(fit: Subject, *, width: float = WIDE) -> Figure:
    """Arrows activate and bars repress.

    Dashed grey links are undetermined. Those that are less likely than not are left out.
    """
    assessment = assessed(fit)
    genes = range(len(assessment.problem.genes))
    links = [link for link in assessment.recommended_weights if not _is_absent(link)]
    nodes = sorted({*genes, *(link.source for link in links)})
    centres = dict(zip(nodes, _ring(len(nodes)), strict=True))
    radius = min(0.1, 1.2 / len(nodes))

    figure, axes = _stage([assessment.sources[node] for node in nodes], width)
    # Undetermined links come first, so that they lie beneath the others.
    for link in sorted(links, key=lambda link: link.call != "undetermined"):
        if link.source == link.target:
            path = _loop(centres[link.target], radius)
        else:
            path = _arc(centres[link.source], centres[link.target], radius)
        _draw_link(axes, link, path)
    for node, centre in centres.items():
        _draw_node(axes, assessment.sources[node], centre, radius, is_gene=node in genes)
    entries = [
        line_entry("activates", color=UP),
        line_entry("represses", color=DOWN),
        line_entry("uncertain", color=GREY, linestyle=_DASHES["undetermined"]),
        line_entry("fixed", color="black", linestyle=_DASHES["fixed"]),
    ]
    legend(figure, entries)
    return figure


def _is_absent(link: Weight) -> bool:
    if not link.link:
        return link.value == 0
    return link.link.probability < 0.5


def _sign(link: Weight) -> float:
    return link.value or (link.link.sign if link.link else 0)


def _ring(count: int) -> Floats:
    """Clockwise, with the first two on either side of the top. A lone node is at the top."""
    first = np.pi / 2
    if count > 1:
        first += np.pi / count
    angles = first - 2 * np.pi * np.arange(count) / count
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _stage(names: Sequence[str], width: float) -> tuple[Figure, Any]:
    """Room for the ring and its names; for a lone node, only for the ring's top."""
    lone = len(names) == 1
    side = min(width, 4.2 + 0.2 * len(names))
    reach = 1.35 + 0.2 * max(map(len, names)) / side
    bottom = 0.6 if lone else -1.5
    figure = canvas(side, side * (0.35 if lone else 0.9))
    axes = figure.subplots()
    axes.set(xlim=(-reach, reach), ylim=(bottom, 1.5), aspect="equal")
    axes.axis("off")
    return figure, axes


def _draw_node(axes: Any, name: str, centre: Floats, radius: float, *, is_gene: bool) -> None:
    fill = _INK if is_gene else "white"
    axes.add_patch(Circle(tuple(centre), radius, facecolor=fill, edgecolor=_INK, zorder=3))
    # The name runs away from the ring.
    if centre[0] > 0.3:
        alignment = "left"
    elif centre[0] < -0.3:
        alignment = "right"
    else:
        alignment = "center"
    x, y = centre * (1.07 + 3 * radius)
    axes.text(x, y, literal(name), ha=alignment, va="center")


def _draw_link(axes: Any, link: Weight, path: Path) -> None:
    style = _link_style(link)
    dashes = _DASHES.get(link.call, "-")
    axes.add_patch(FancyArrowPatch(path=path, arrowstyle="-", linestyle=dashes, **style))
    # The head is drawn apart, as dashes would break it up.
    *_, before, tip = np.asarray(path.vertices)
    head = Path([_towards(tip, before, 0.08), tip])
    shape = _ARROW if _sign(link) > 0 else _BAR
    axes.add_patch(FancyArrowPatch(path=head, arrowstyle=shape, mutation_scale=9, **style))


def _link_style(link: Weight) -> dict[str, Any]:
    if link.call == "undetermined":
        return {"color": GREY, "linewidth": 1.0, "alpha": 0.9}
    strength = np.sqrt(abs(link.effect) / (4 * NEGLIGIBLE))
    thickness = float(np.clip(0.8 * strength, 0.7, 2.8))
    return {"color": UP if _sign(link) > 0 else DOWN, "linewidth": thickness, "alpha": 0.9}


def _loop(centre: Floats, radius: float) -> Path:
    """On the outer side of the node."""
    side = _turned_left(centre)
    corners = [centre + radius * (out * centre + across * side) for out, across in _LOOP]
    return Path(corners, [Path.MOVETO, Path.CURVE4, Path.CURVE4, Path.CURVE4])


def _arc(start: Floats, end: Floats, radius: float) -> Path:
    """It bends to the left, so that the links both ways between two nodes stay apart."""
    middle = (start + end) / 2 + 0.1 * _turned_left(end - start)
    first = _towards(start, middle, radius)
    last = _towards(end, middle, 1.7 * radius)
    return Path([first, middle, last], [Path.MOVETO, Path.CURVE3, Path.CURVE3])


def _turned_left(vector: Floats) -> Floats:
    return np.array([-vector[1], vector[0]])


def _towards(point: Floats, goal: Floats, distance: float) -> Floats:
    return point + distance * (goal - point) / np.linalg.norm(goal - point)
