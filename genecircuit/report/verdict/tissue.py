"""A sheet or a volume in words."""

import numpy as np

from genecircuit.model import Problem
from genecircuit.model.tracks import Tracks


def tissue_words(problem: Problem) -> str:
    """Such as "120 cells in two dimensions, of which 14 divide, with 5.2 neighbours on average"."""
    tissues = [tissue for tissue in problem.tissues if isinstance(tissue, Tracks)]
    words = f"{problem.cells:,} cells" + f" of {len(tissues)} specimens" * (len(tissues) > 1)
    if tissues[0].has_positions:
        words += f" in {'two' if tissues[0].axes == 2 else 'three'} dimensions"
    if mothers := sum(len(np.unique(own.mother[own.mother >= 0])) for own in tissues):
        words += f", of which {mothers:,} divide"
    if not problem.crowding:
        return words
    snapshots = [snapshot for tissue in tissues for snapshot in tissue.snapshots]
    pairs, cells = np.sum([(len(own.pairs.first), len(own.columns)) for own in snapshots], axis=0)
    return f"{words}, with {2 * pairs / cells:.2g} neighbours on average"
