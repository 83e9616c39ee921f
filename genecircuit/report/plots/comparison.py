"""Two networks side by side."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from genecircuit.analysis.comparison import Comparison
from genecircuit.analysis.comparison.networks import DIFFERENT, shared_names
from genecircuit.errors import require
from genecircuit.model.genotypes import regulator_names
from genecircuit.report.drawing.layout import WIDE, canvas
from genecircuit.report.drawing.legends import legend
from genecircuit.report.drawing.network import Arrow, draw_network, network_entries
from genecircuit.report.drawing.style import literal, styled

_NARROWEST = 2.6  # inches, for one network


@styled
def plot_comparison(
    comparison: Comparison, names: Sequence[str] = ("first", "second"), *, width: float = WIDE
) -> Figure:
    """Two networks side by side, with the links that differ highlighted.

    Those that are less likely than not are left out.

    Args:
        comparison: The result of `compare`.
        names: The two titles.
        width: In inches, at most.
    """
    require(comparison.networks, "two hypotheses about the same data have no two networks to draw")
    drawn = [[x for x in network.links if x.probability >= 0.5] for network in comparison.networks]
    different = [x for x in comparison.links if x.call == DIFFERENT]
    acting = {x.regulator.casefold() for x in (*drawn[0], *drawn[1], *(x.first for x in different))}
    first, second = (
        [name for name in regulator_names(p) if name in p.genes or name.casefold() in acting]
        for p in comparison.problems
    )
    spelt = shared_names(second, first)
    nodes = list(dict.fromkeys([*first, *(spelt.get(name, name) for name in second)]))
    genes = {spelt.get(name, name) for problem in comparison.problems for name in problem.genes}
    number = {name: nodes.index(spelt.get(name, name)) for name in second}
    number |= {name: nodes.index(name) for name in first}
    marked = [(number[x.regulator], number[x.gene]) for x in different]

    columns = 2 if width >= 2 * _NARROWEST else 1
    side = min(width / columns, 4.2 + 0.2 * len(nodes))
    figure, calls = canvas(columns * side, (0.9 * side + 0.2) * 2 / columns), set[str]()
    axes = figure.subplots(2 // columns, columns)
    for panel, links, name in zip(axes, drawn, names, strict=True):
        arrows = [
            Arrow(number[x.regulator], number[x.gene], x.sign, x.effect, x.call) for x in links
        ]
        draw_network(panel, nodes, [node in genes for node in nodes], arrows, side, marked)
        panel.set_title(literal(name))
        calls |= {arrow.call for arrow in arrows}
    legend(figure, network_entries(calls, marked="differs" * bool(marked)))
    return figure
