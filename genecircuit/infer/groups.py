"""Regulators of which one must act, or probably does, though the data cannot say which.

A group's probability is the share of the drawn sets of links in which some member acts with the
group's sign, and none with the other. The rules that propose groups are our own.
"""

from collections.abc import Collection, Iterator, Sequence
from itertools import combinations

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.model.findings import Group
from genecircuit.model.links import FIRM, PATTERN, PERTURBATION, SIGNS, Link

_LARGEST = 3  # members of a group that rests on pattern
_MOST_TRIED = 6  # regulators, among which those are sought
_GAIN = 0.15  # by which an open group is likelier than its likeliest member
_LIKELY = 0.15  # of the draws must have each member


def find_groups(
    links: Sequence[Link],
    signs: Floats,
    tested_signs: Floats,
    together: Sequence[frozenset[str]],
    genes: Collection[str],
) -> Iterator[Group]:
    """Find the groups among one gene's links, whose drawn signs are [draw, link].

    `together` are regulators that were perturbed at once, in experiments that the gene answered.
    Any other group is of `genes`, as an input may stand in for anything that follows it.
    """
    names = [link.regulator for link in links]
    free = {i for i, link in enumerate(links) if link.call not in SIGNS and link.may_act}
    for members in together:
        chosen = [index for index, name in enumerate(names) if name in members]
        has_firm = any(links[index].call in SIGNS for index in chosen)
        is_open = len(chosen) > 1 and not has_firm and free >= set(chosen)
        if is_open and (group := _group(links, chosen, tested_signs, PERTURBATION)):
            free -= set(chosen)
            yield group
    is_gene = [name in genes for name in names]
    shares = np.where(is_gene, np.abs(signs).mean(axis=0), 0)
    likely = sorted((i for i in free if shares[i] > _LIKELY), key=lambda i: -shares[i])[
        :_MOST_TRIED
    ]
    candidates = []
    for size in range(2, _LARGEST + 1):
        for chosen in map(sorted, combinations(likely, size)):
            is_tested = all(links[index].evidence == PERTURBATION for index in chosen)
            evidence = PERTURBATION if is_tested else PATTERN
            group = _group(links, chosen, signs, evidence)
            if group and _exclude_each_other(signs[:, chosen]):
                candidates.append((chosen, group))
    for chosen, group in sorted(candidates, key=lambda pair: pair[1].call not in SIGNS):
        if free >= set(chosen):
            free -= set(chosen)
            yield group


def _group(links: Sequence[Link], chosen: list[int], signs: Floats, evidence: str) -> Group | None:
    """Return the chosen links as a group, if they are firm together, or far likelier than alone."""
    least = min(max(0.5, _GAIN + max(links[index].probability for index in chosen)), FIRM)
    for call, sign in SIGNS.items():
        # Members that pull against each other only stand in for some other curve.
        acts = (signs[:, chosen] == sign).any(axis=1) & ~(signs[:, chosen] == -sign).any(axis=1)
        if (probability := float(acts.mean())) > least:
            names = tuple(links[index].regulator for index in chosen)
            said = call if probability > FIRM else "undetermined"
            return Group(names, links[0].gene, probability, said, evidence, sign)
    return None


def _exclude_each_other(signs: Floats) -> bool:
    """Say whether all are absent together far more rarely than independent links would be."""
    is_absent = signs == 0
    return bool(is_absent.all(axis=1).mean() < 0.5 * is_absent.mean(axis=0).prod())
