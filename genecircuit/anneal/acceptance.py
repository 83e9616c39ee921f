"""Acceptance rules, each as the highest energy that a move may have.

Drawing that ceiling before the move is costed lets the objective give up once it is passed.
"""

import math

from genecircuit.anneal.frame import AnnealerFrame
from genecircuit.anneal.settings import COUPLED_LIVE, METROPOLIS
from genecircuit.anneal.state import ENERGY
from genecircuit.anneal.streams import exponential, uniform
from genecircuit.native.compiler import compiled, inlined

_ALPHA = 0.01


@inlined
def ceiling(k: AnnealerFrame, chain: int, s: float) -> float:
    energy: float = k.chains[chain, ENERGY]
    if k.rule == METROPOLIS:
        return float(energy + exponential(k) / s)
    return math.inf if uniform(k) < k.chance[chain] else energy


@compiled
def couple(k: AnnealerFrame, s: float) -> float:
    """Set each chain's chance of going uphill, softmax(s·E), and return s under variance control.

    The synchronous form reads the energies of the last meeting. The asynchronous form reads
    whatever the other threads have written by now.
    """
    chains, chance = len(k.chains), k.chance
    highest, total, squares = -math.inf, 0.0, 0.0
    for chain in range(chains):
        chance[chain] = k.chains[chain, ENERGY] if k.rule == COUPLED_LIVE else k.met[chain]
        highest = max(highest, chance[chain])
    for chain in range(chains):
        chance[chain] = math.exp(s * (chance[chain] - highest))
        total += chance[chain]
    for chain in range(chains):
        chance[chain] /= total
        squares += chance[chain] ** 2
    variance = squares / chains - 1 / chains**2
    too_even = variance < 0.99 * (chains - 1) / chains**2
    return min(max(s / (1 - _ALPHA if too_even else 1 + _ALPHA), 1e-290), 1e290)
