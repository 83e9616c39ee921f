"""The links of an inference, as a list that is also a table and a graph."""

import re
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from genecircuit.display import html_table
from genecircuit.model.genotypes import by_regulator, effects_of, regulator_names
from genecircuit.model.links import SIGNS, Link, Network, chance, link_slots
from genecircuit.model.problem import Problem
from genecircuit.model.space import Space

if TYPE_CHECKING:
    import networkx
    import pandas

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_SHOWN = 12
_NONE = "There are no links here: they come from infer_network, or from agree_with_links."


class Facts(NamedTuple):
    """The columns of the table, and the attributes of the graph's edges."""

    call: str
    probability: float
    activating: float
    effect: float
    evidence: str


class Links(list[Link]):
    """A fit's `links`: a list of `Link` objects, with the most probable first."""

    def __init__(self, problem: Problem, network: Network | None) -> None:
        super().__init__(network.ranked() if network else ())
        self._problem, self._network = problem, network

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each link, also for those that the problem fixes at a value other than 0.

        The columns are `regulator`, `gene`, `call`, `probability` (that the link exists),
        `activating` (that it activates, if it exists), `effect` and `evidence`.
        """
        import pandas

        names = regulator_names(self._problem)
        rows = [(names[source], names[gene], *facts) for source, gene, facts in self._edges()]
        return pandas.DataFrame(rows, columns=["regulator", "gene", *Facts._fields])

    def to_networkx(self, least: float = 0.5) -> "networkx.DiGraph":
        """A graph with an edge from each regulator to its gene, which has the table's columns.

        Each node has a `name`, and a `role`: "gene" or "input". No link called "none" is an edge.

        Args:
            least: The probability from which a link is an edge. An edge need not be firm: see its
                `call`.
        """
        import networkx

        graph, nodes = networkx.DiGraph(), list[str]()
        for number, name in enumerate(regulator_names(self._problem)):
            node = _NOT_IN_XML.sub("\ufffd", name)
            role = "gene" if number < len(self._problem.genes) else "input"
            nodes.append(node)
            while nodes[-1] in graph:  # a gene may be called Bicoid
                nodes[-1] += "'"
            graph.add_node(nodes[-1], name=node, role=role)
        for source, gene, facts in self._edges():
            if facts.call != "none" and facts.probability >= least:
                graph.add_edge(nodes[source], nodes[gene], **facts._asdict())
        return graph

    def _edges(self) -> list[tuple[int, int, Facts]]:
        """By the numbers of the regulator and the gene; the most probable first."""
        if not self._network:
            return []
        problem, space = self._problem, Space(self._problem)
        slots = (slot for slot, _, _ in link_slots(problem, space))
        links = dict(zip(slots, self._network.links, strict=True))
        places = by_regulator(problem, problem.values.with_flat(space.slot))
        effects, edges = effects_of(problem, problem.values.with_flat(space.fixed)), []
        for (gene, source), slot in np.ndenumerate(places):
            if link := links.get(int(slot)):
                numbers = map(float, (link.probability, link.positive, link.effect))
                edges.append((source, gene, Facts._make([link.call, *numbers, link.evidence])))
            elif effect := float(effects[gene, source]):
                edges.append(
                    (source, gene, Facts("fixed", 1.0, float(effect > 0), effect, "given"))
                )
        return sorted(edges, key=lambda edge: -edge[2].probability)

    def _repr_html_(self) -> str:
        if not self._network:
            return html_table([], note=_NONE)
        firm = [link for link in self if link.call in SIGNS]
        others = [link for link in self if link.call not in SIGNS and link.is_telling]
        shown = [*firm, *others][: min(max(_SHOWN, len(firm)), 3 * _SHOWN)]
        rows = [(x.regulator, x.gene, x.call, chance(x.probability), x.evidence) for x in shown]
        for group in self._network.groups[:_SHOWN]:
            facts = group.gene, group.call, chance(group.probability), group.evidence
            rows.insert(min(len(firm), len(shown)), (" or ".join(group.regulators), *facts))
        counts = f"{len(firm):,} of {len(self):,} possible links are firm"
        note = " ".join([f"{counts}; to_dataframe() has them all.", *self._network.undone])
        return html_table(rows, ("regulator", "gene", "call", "probability", "evidence"), note)
