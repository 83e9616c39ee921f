"""Mixing of states: between blocks, chains take over each other's positions."""

import math
from typing import Any

from genecircuit.anneal.settings import BEST
from genecircuit.anneal.state import ENERGY, X
from genecircuit.anneal.streams import seek, uniform
from genecircuit.native.compiler import compiled


@compiled
def mix(k: Any, c: Any, best: int) -> None:
    """Each chain takes state n with probability ∝ exp(−s·Eₙ), or all take the best."""
    chains = len(k.chains)
    if k.mixing == BEST:
        for chain in range(chains):
            _copy(k, best, chain)
        c.survivors = 1 / chains
        return
    c.unmixed_blocks += 1
    if c.mix_interval == 0 or c.unmixed_blocks + 0.5 < c.mix_interval:
        return
    c.unmixed_blocks = 0
    cumulative, children, total = k.chance, k.children, 0.0
    for chain in range(chains):
        excess = k.chains[chain, ENERGY] - k.chains[best, ENERGY]
        total += math.exp(-c.s * excess) if excess > 0 else 1.0
        cumulative[chain], children[chain] = total, 0
    seek(k, chains, c.step)  # a stream that no chain has
    for _ in range(chains):
        draw, low, high = uniform(k) * total, 0, chains - 1
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if cumulative[middle] <= draw else (low, middle)
        children[low] += 1
    # Chains are interchangeable, so a chosen one stays put and its copies fill the vacant places.
    vacant, chosen = 0, 0
    for chain in range(chains):
        chosen += children[chain] > 0
        for _ in range(children[chain] - 1):
            while children[vacant] != 0:
                vacant += 1
            _copy(k, chain, vacant)
            vacant += 1
    c.survivors = chosen / chains
    if k.adaptive_mixing:  # Lou and Reinitz (2016)
        c.mix_interval = min(max(c.mix_interval * 4 ** (c.survivors - 0.5), 1.0), 1e4)


@compiled
def _copy(k: Any, source: int, target: int) -> None:
    k.chains[target, ENERGY] = k.chains[source, ENERGY]
    for i in range(X, X + k.size):
        k.chains[target, i] = k.chains[source, i]
