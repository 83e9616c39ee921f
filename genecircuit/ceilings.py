"""Stated limits on size. They lie far above real use and are checked before any allocation."""

from genecircuit.errors import require

CEILINGS = {
    "genes": 300,
    "genes in a circuit that is fitted whole, or in several cells": 100,
    "external inputs": 100,
    "experiments": 1_000,
    "extra parameters": 10_000,
    "nuclei": 8_192,
    "cells": 500_000,
    "times": 10_000,
    "concentrations (times × cells × genes)": 20_000_000,
    "solver steps": 10_000_000,
    "chains": 1_000_000,
    "moves in a block": 1_000_000_000,
    "coordinates (chains × parameters)": 50_000_000,
    "Jacobian entries (points × parameters)": 200_000_000,
    "threads": 1_024,
    "bytes in a text file or spreadsheet": 200_000_000,
    "bytes in an HDF5 file": 2_000_000_000,
}

WHOLE = "genes in a circuit that is fitted whole, or in several cells"
GENOME = 100  # a table of more genes than this is taken for a whole transcriptome


def check_size(what: str, count: float) -> None:
    limit = CEILINGS[what]
    require(count <= limit, f"too many {what}: {count:,.0f}, and the limit is {limit:,}")
