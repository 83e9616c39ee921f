"""A network's links as CSV, and as GraphML for programs such as Cytoscape."""

import io

from genecircuit.files.csv_output import csv_bytes
from genecircuit.jobs import Fit
from genecircuit.model.links import ABSENT, NO_WEIGHING


def links_csv(fit: Fit) -> bytes:
    """Return every free link, and the fixed ones that are not 0."""
    fit.problem.refuse_formulas(NO_WEIGHING)
    table = fit.links.to_dataframe()
    return csv_bytes(list(table), table.to_numpy().tolist())


def links_graphml(fit: Fit) -> bytes:
    """Return the links without those called absent or, in a large network, the improbable ones."""
    import networkx

    fit.problem.refuse_formulas(NO_WEIGHING)
    graph = fit.links.to_networkx(least=ABSENT if fit.problem.is_large else 0.0)
    graph.graph["id"] = "genecircuit-1"  # the format's version
    networkx.set_edge_attributes(graph, networkx.get_edge_attributes(graph, "call"), "interaction")
    file = io.BytesIO()
    networkx.write_graphml_xml(graph, file, named_key_ids=True)
    return file.getvalue()
