"""Which links differ between two data sets."""

import math
from collections.abc import Container, Iterable
from dataclasses import dataclass

import numpy as np
from scipy import special

from genecircuit.errors import listing, match_name, require
from genecircuit.model import Problem
from genecircuit.model.links import FIRM, Link, Network

DIFFERENT, SAME, UNDETERMINED = "different", "same", "undetermined"
FOLD = 3.0  # effects of one sign differ if one is so many times the other
_CONSERVED = 1 / 3  # the chance, before the data, that a link is bound to be the same


@dataclass(frozen=True)
class Difference:
    """A link differs if it exists in only one, has opposite signs, or is far stronger in one."""

    regulator: str
    gene: str
    probability: float  # that it differs
    first: Link
    second: Link

    @property
    def call(self) -> str:
        """different, same or undetermined."""
        if not (self.first.weighed and self.second.weighed):
            return UNDETERMINED
        if self.probability > FIRM:
            return DIFFERENT
        return SAME if self.probability < 1 - FIRM else UNDETERMINED


def check_shared(first: Problem, second: Problem) -> None:
    require(
        shared_names(first.genes, second.genes),
        f"they share no gene: one has {listing(first.genes)}, and the other "
        f"{listing(second.genes)}; give homologues the same name",
    )


def shared_names(own: Iterable[str], others: Iterable[str]) -> dict[str, str]:
    """Each name's counterpart, which may differ in case."""
    known = set(others)
    return {name: found for name in own if (found := match_name(name, known))}


def differences(first: Network, second: Network) -> tuple[Difference, ...]:
    """Of the links that are free in both, those most likely to differ first."""
    names = shared_names(_names(first), _names(second))
    theirs = {(link.regulator, link.gene): link for link in second.links}
    density = np.clip(
        np.mean([x.probability for x in (*first.links, *second.links)] or 0), 0.05, 0.5
    )
    first_doubts = _unshared_regulation(first, names.keys())
    second_doubts = _unshared_regulation(second, set(names.values()))
    found = []
    for link in first.links:
        if other := theirs.get((names.get(link.regulator, ""), names.get(link.gene, ""))):
            # Under two laws, effects are not in the same units.
            alike = _chance_of_like_size(link, other) if first.law == second.law else 1.0
            chance = _chance_of_differing(link, other, alike, float(density))
            # A regulator that only one data set has may be what the other's link stands in for.
            doubt = max(first_doubts.get(link.gene, 0), second_doubts.get(other.gene, 0))
            chance = min(chance, chance + doubt * (0.5 - chance))
            found.append(Difference(link.regulator, link.gene, chance, link, other))
    require(found, "no link is free in both")
    return tuple(sorted(found, key=lambda difference: -difference.probability))


def _unshared_regulation(network: Network, shared: Container[str]) -> dict[str, float]:
    """Return by gene the probability of its likeliest link from a regulator that is not shared."""
    chances: dict[str, float] = {}
    for link in network.links:
        if link.regulator not in shared:
            chances[link.gene] = max(chances.get(link.gene, 0), link.probability)
    return chances


def _chance_of_differing(one: Link, other: Link, alike: float, density: float) -> float:
    """A link is either conserved, or drawn afresh for each network, at that `density`.

    So a link that one data set shows, and the other merely does not, is not called different.
    """
    same_sign = one.positive * other.positive + (1 - one.positive) * (1 - other.positive)
    both = one.probability * other.probability * same_sign * alike
    neither = (1 - one.probability) * (1 - other.probability)
    conserved = _CONSERVED * (both / (density / 2) + neither / (1 - density))
    return (1 - both - neither) * (1 - _CONSERVED) / (1 - _CONSERVED + conserved)


def _names(network: Network) -> set[str]:
    return {name for link in network.links for name in (link.regulator, link.gene)}


def _chance_of_like_size(one: Link, other: Link) -> float:
    """An effect's logarithm is taken as normal, with its bound two standard deviations out."""
    if not (one.effect and other.effect and math.isfinite(one.bound + other.bound)):
        return 1.0
    spread = math.hypot(*(math.log(link.bound / abs(link.effect)) / 2 for link in (one, other)))
    ratio, limit = math.log(abs(one.effect / other.effect)), math.log(FOLD)
    return float(
        sum(special.ndtr((limit + sign * ratio) / (spread or 1e-9)) for sign in (1, -1)) - 1
    )
