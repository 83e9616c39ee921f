"""What the JSON of an inference and of a report has beside the links."""

from dataclasses import asdict
from typing import Any

from genecircuit.model.links import Network


def findings(network: Network) -> dict[str, Any]:
    """Return what an inference found besides its links, for JSON."""
    return {
        "effects": list(map(asdict, network.effects)),
        "groups": list(map(asdict, network.groups)),
        "responses": list(map(asdict, network.responses)),
        "drivers": network.drivers,
        "outliers": [outlier._asdict() for outlier in network.outliers],
        "law": network.law,
        "logarithmic": network.logarithmic,
        "undone": network.undone,
    }
