"""The group in which an inference keeps its links."""

from dataclasses import astuple, fields
from typing import Any

from genecircuit.errors import require
from genecircuit.formats.hdf5 import tree
from genecircuit.model import Problem, Space
from genecircuit.model.findings import Copy, Effect, Group, Outlier, Response
from genecircuit.model.links import Link, Network, link_slots

_NUMBERS = [field.name for field in fields(Link) if field.type is float]
_WORDS = "weighed", "evidence", "rival"
_FACTS = (
    "runs",
    "unweighed",
    "lag",
    "saturates",
    "undone",
    "law",
    "logarithmic",
    "drivers",
    "cell_factor",
)
_RECORDS = {
    "effects": Effect,
    "groups": Group,
    "responses": Response,
    "outliers": Outlier,
    "copies": Copy,
}


def network_group(network: Network, problem: Problem) -> tree.Hdf5Group:
    space = Space(problem)
    group = tree.Hdf5Group({name: getattr(network, name) for name in _FACTS})
    for name in _RECORDS:
        records = getattr(network, name)
        group.facts[name] = [row if isinstance(row, tuple) else astuple(row) for row in records]
    group.facts["words"] = [[getattr(link, name) for name in _WORDS] for link in network.links]
    group.labels["parameter"] = space.labels
    group.labels["link"] = [space.labels[slot] for slot, _, _ in link_slots(problem, space)]
    for name in _NUMBERS:
        group.add(name, ("link",), [getattr(link, name) for link in network.links])
    group.add("low", ("parameter",), network.low)
    group.add("high", ("parameter",), network.high)
    return group


def network_from(group: tree.Hdf5Group, problem: Problem) -> Network:
    space = Space(problem)
    arrays, facts = group.arrays, group.facts
    names = [(problem.genes[gene], regulator) for _, gene, regulator in link_slots(problem, space)]
    rows = zip(names, *(arrays[name].tolist() for name in _NUMBERS), strict=True)
    links = tuple(
        Link(*pair, *numbers, **dict(zip(_WORDS, words, strict=True)))
        for (pair, *numbers), words in zip(rows, facts["words"], strict=True)
    )
    require(all(0 <= link.probability <= 1 for link in links), "a link has no probability")
    require(arrays["low"].shape == arrays["high"].shape == (space.size,), "an interval is missing")
    found = {name: _frozen(facts[name]) for name in _FACTS}
    for name, record in _RECORDS.items():
        found[name] = tuple(record(*row) for row in _frozen(facts[name]))
    return Network(links=links, low=arrays["low"], high=arrays["high"], **found)


def _frozen(fact: Any) -> Any:
    return tuple(map(_frozen, fact)) if isinstance(fact, list) else fact
