"""Stated limits on size. They lie far above real use and are checked before any allocation."""

from genecircuit.errors import InputError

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
    "levels of a description's sections, keys and lists": 20,
    "characters in a formula": 2_000,
    "levels of a formula": 100,
    "characters in all formulas": 20_000,
    "values of a range FROM:TO:STEP": 10_000,
    "threads": 1_024,
    "bytes in a text file or spreadsheet": 200_000_000,
    "bytes in an HDF5 file": 2_000_000_000,
}

WHOLE = "genes in a circuit that is fitted whole, or in several cells"
GENOME = 100  # a table of more genes than this is taken for a whole transcriptome


class TooLargeError(InputError):
    """Input that is past one of the limits."""


def check_size(what: str, count: float) -> None:
    limit = CEILINGS[what]
    if not count <= limit:
        shown = f"{count:,.0f}" if count < 1e12 else f"{count:.2g}"
        raise TooLargeError(f"too many {what}: {shown}, and the limit is {limit:,}")
