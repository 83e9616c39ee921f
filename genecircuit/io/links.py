"""A network's links as CSV, and as GraphML for programs such as Cytoscape."""

import re
from collections.abc import Mapping
from typing import Any
from xml.etree import ElementTree

from genecircuit.analysis.assessment import Assessment, Weight
from genecircuit.io.tables.export import csv_bytes
from genecircuit.model.links import ABSENT

_NUMBERS = dict.fromkeys(("probability", "activating", "effect"), "double")
_COLUMNS = {"call": "string", **_NUMBERS, "evidence": "string"}
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def links_csv(assessment: Assessment) -> bytes:
    """Every free link, and the fixed ones that are not 0."""
    names = assessment.sources
    rows = [[names[w.source], names[w.target], *_facts(w).values()] for w in _ranked(assessment)]
    return csv_bytes(["regulator", "gene", *_COLUMNS], rows)


def links_graphml(assessment: Assessment) -> bytes:
    """The same, without those that are called absent, or in a large network are improbable."""
    root = ElementTree.Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    keys = {
        "node": {"name": "string", "role": "string"},
        "edge": _COLUMNS | {"interaction": "string"},
    }
    for owner, kinds in keys.items():
        for name, kind in kinds.items():
            attributes = {"id": name, "for": owner, "attr.name": name, "attr.type": kind}
            ElementTree.SubElement(root, "key", attributes)
    graph = ElementTree.SubElement(root, "graph", id="genecircuit-1", edgedefault="directed")
    ids = [_NOT_IN_XML.sub("\ufffd", name) for name in assessment.sources]
    for number, name in enumerate(ids):
        while ids[number] in ids[:number]:  # a gene may be called Bicoid
            ids[number] += "'"
        role = "gene" if number < len(assessment.problem.genes) else "input"
        _describe(
            ElementTree.SubElement(graph, "node", id=ids[number]), {"name": name, "role": role}
        )
    least = ABSENT * assessment.problem.is_large
    for weight in _ranked(assessment):
        if weight.call != "none" and _facts(weight)["probability"] >= least:
            ends = {"source": ids[weight.source], "target": ids[weight.target]}
            edge = ElementTree.SubElement(graph, "edge", ends)
            _describe(edge, _facts(weight) | {"interaction": weight.call})
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def _ranked(assessment: Assessment) -> list[Weight]:
    weights = [weight for weight in assessment.weights if weight.link or weight.value]
    return sorted(weights, key=lambda weight: -_facts(weight)["probability"])


def _facts(weight: Weight) -> dict[str, Any]:
    link = weight.link
    numbers = (
        (link.probability, link.positive, link.effect)
        if link
        else (1, weight.value > 0, weight.effect)
    )
    evidence = link.evidence if link else "given"
    return dict(zip(_COLUMNS, [weight.call, *map(float, numbers), evidence], strict=True))


def _describe(element: ElementTree.Element, facts: Mapping[str, Any]) -> None:
    for key, value in facts.items():
        ElementTree.SubElement(element, "data", key=key).text = str(value)
