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
_SHOWN = 12  # rows in a notebook; firm links may take three times as many
_NONE = "There are no links here: they come from infer_network, or from agree_with_links."


class Facts(NamedTuple):
    """The columns of the table, and the attributes of the graph's edges."""

    call: str
    probability: float
    activating: float
    effect: float
    evidence: str


class _Edge(NamedTuple):
    regulator: int  # both are indices among `regulator_names`
    gene: int
    facts: Facts


class Links(list[Link]):
    """A fit's `links`: a list of `Link` objects, with the most probable first."""

    def __init__(self, problem: Problem, network: Network | None) -> None:
        super().__init__(network.ranked() if network else ())
        self._problem, self._network = problem, network

    def to_dataframe(self) -> "pandas.DataFrame":
        """Return a row for each link, also for those that are fixed at a value other than 0.

        The columns are `regulator`, `gene`, `call`, `probability` (that the link exists),
        `activating` (that it activates, if it exists), `effect` and `evidence`.
        """
        import pandas

        names = regulator_names(self._problem)
        rows = [(names[source], names[gene], *facts) for source, gene, facts in self._edges()]
        return pandas.DataFrame(rows, columns=["regulator", "gene", *Facts._fields])

    def to_networkx(self, least: float = 0.5) -> "networkx.DiGraph":
        """Return a graph with an edge from each regulator to its gene, with the table's columns.

        Each node has a `name`, and a `role`: "gene" or "input". No link called "none" is an edge.

        Args:
            least: The probability from which a link is an edge. An edge need not be firm: see its
                `call`.
        """
        import networkx

        graph = networkx.DiGraph()
        nodes = []
        for number, name in enumerate(regulator_names(self._problem)):
            printable = _NOT_IN_XML.sub("\ufffd", name)
            role = "gene" if number < len(self._problem.genes) else "input"
            node = printable
            while node in graph:  # a gene may be called Bicoid
                node += "'"
            nodes.append(node)
            graph.add_node(node, name=printable, role=role)
        for source, gene, facts in self._edges():
            if facts.call != "none" and facts.probability >= least:
                graph.add_edge(nodes[source], nodes[gene], **facts._asdict())
        return graph

    def _edges(self) -> list[_Edge]:
        """Return the free links and the fixed ones, the most probable first."""
        if not self._network:
            return []
        problem = self._problem
        space = Space(problem)
        slots = (slot for slot, _, _ in link_slots(problem, space))
        links = dict(zip(slots, self._network.links, strict=True))
        slot_matrix = by_regulator(problem, problem.values.with_flat(space.slot))
        fixed_effects = effects_of(problem, problem.values.with_flat(space.fixed))
        edges = []
        for (gene, source), slot in np.ndenumerate(slot_matrix):
            if link := links.get(int(slot)):
                probability, positive = float(link.probability), float(link.positive)
                facts = Facts(link.call, probability, positive, float(link.effect), link.evidence)
            elif effect := float(fixed_effects[gene, source]):
                facts = Facts("fixed", 1.0, float(effect > 0), effect, "given")
            else:
                continue
            edges.append(_Edge(source, gene, facts))
        return sorted(edges, key=lambda edge: -edge.facts.probability)

    def _repr_html_(self) -> str:
        if not self._network:
            return html_table([], note=_NONE)
        firm = [link for link in self if link.call in SIGNS]
        others = [link for link in self if link.call not in SIGNS and link.is_telling]
        shown = [*firm, *others][: min(max(_SHOWN, len(firm)), 3 * _SHOWN)]
        rows = [(x.regulator, x.gene, x.call, chance(x.probability), x.evidence) for x in shown]
        for group in self._network.firm_groups[:_SHOWN]:
            facts = group.gene, group.call, chance(group.probability), group.evidence
            rows.insert(min(len(firm), len(shown)), (" or ".join(group.regulators), *facts))
        counts = f"{len(firm):,} of {len(self):,} possible links are firm"
        note = " ".join([f"{counts}; to_dataframe() has them all.", *self._network.undone])
        return html_table(rows, ("regulator", "gene", "call", "probability", "evidence"), note)
