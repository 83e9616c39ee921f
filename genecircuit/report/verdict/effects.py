"""What to say of the effects: what changing each regulator does to each gene."""

from collections.abc import Sequence
from itertools import groupby

from genecircuit.errors import listing
from genecircuit.model.findings import Effect
from genecircuit.model.links import FIRM, SIGNS, Network, chance
from genecircuit.report.verdict.responses import response_words, rounded

_VERBS = {"activation": "raises", "repression": "lowers"}


def effect_words(network: Network, most: int = 24) -> list[str]:
    """Return sentences for each regulator that was changed, those with most firm effects first.

    Where no regulator is known to have been changed, they are of the single experiments.
    """
    if not network.effects:
        return response_words(network.responses, most)
    by_regulators = [list(group) for _, group in groupby(network.effects, lambda e: e.regulators)]
    by_regulators.sort(key=lambda effects: -sum(effect.call in SIGNS for effect in effects))
    sentences = list(map(_of_regulators, by_regulators[:most]))
    if more := by_regulators[most:]:
        sentences.append(f"--json has {len(more):,} more.")
    return sentences


def changed_words(effect: Effect) -> str:
    return " + ".join(effect.regulators)


def fold(effect: Effect) -> str:
    return rounded(2 ** abs(effect.log2_change))


def effect_rows(effects: Sequence[Effect]) -> list[list[str]]:
    """Return for each firm effect its regulators, gene, size, probability and path."""
    return [
        [
            changed_words(effect),
            effect.gene,
            f"{_VERBS[effect.call]} it {fold(effect)}-fold",
            chance(effect.probability),
            listing(effect.through, 5) or "no measured gene",
        ]
        for effect in effects
        if effect.call in SIGNS
    ]


def _of_regulators(effects: list[Effect]) -> str:
    largest_first = sorted(effects, key=lambda effect: -abs(effect.log2_change))
    kinds: dict[str, list[str]] = {
        kind: []
        for kind in (
            "Raises",
            "Lowers",
            "Changes, in no one direction:",
            "No effect on",
            "Unclear:",
        )
    }
    for effect in largest_first:
        if effect.call in SIGNS:
            kinds[_VERBS[effect.call].capitalize()].append(f"{effect.gene} ({fold(effect)}-fold)")
        elif effect.call == "none":
            kinds["No effect on"].append(effect.gene)
        else:
            is_changed = effect.probability > FIRM
            kinds["Changes, in no one direction:" if is_changed else "Unclear:"].append(effect.gene)
    parts = [f"{kind} {listing(genes)}." for kind, genes in kinds.items() if genes]
    together = ", only changed together" if len(effects[0].regulators) > 1 else ""
    return f"{changed_words(effects[0])}{together}. {' '.join(parts)}"
