"""What to say of the perturbations."""

from collections.abc import Sequence
from itertools import groupby

from genecircuit.errors import listing
from genecircuit.model.findings import Response
from genecircuit.model.links import FIRM

_KINDS = "Up", "Down", "Earlier", "Later", "Changed in course", "Unchanged", "Unclear"


def response_words(responses: Sequence[Response], most: int = 24) -> list[str]:
    """Return a sentence for each experiment, up to `most` of them, on how its genes responded."""
    by_experiment = [list(group) for _, group in groupby(responses, lambda r: r.experiment)]
    sentences = list(map(_of_experiment, by_experiment[:most]))
    if more := by_experiment[most:]:
        sentences.append(f"--json has {len(more):,} more.")
    return sentences


def _of_experiment(responses: list[Response]) -> str:
    clearest = sorted(responses, key=lambda response: -abs(response.log2_change))
    kinds: dict[str, list[str]] = {kind: [] for kind in _KINDS}
    for response in clearest:
        kinds[_kind(response)].append(_with_size(response))
    parts = [f"{kind}: {listing(genes)}" for kind, genes in kinds.items() if genes]
    return f"{responses[0].experiment}, against {responses[0].control}. {'. '.join(parts)}."


def _kind(response: Response) -> str:
    if response.call != "undetermined":
        return response.call.capitalize()
    if response.delay:
        return "Later" if response.delay > 0 else "Earlier"
    return "Changed in course" if response.probability > FIRM else "Unclear"


def _with_size(response: Response) -> str:
    sizes = []
    if response.call in ("up", "down"):
        sizes.append(f"{rounded(2 ** abs(response.log2_change))}-fold")
    if response.delay:
        direction = "later" if response.delay > 0 else "earlier"
        sizes.append(f"{rounded(abs(response.delay))} {direction}")
    peak = response.peak_log2_change
    if not sizes and response.probability > FIRM and abs(peak) > 0:
        fold = f"{rounded(2 ** abs(peak))}-fold {'up' if peak > 0 else 'down'}"
        sizes.append(f"{fold} at time {response.peak_time:g}")
    return f"{response.gene} ({', '.join(sizes)})" if sizes else response.gene


def rounded(number: float) -> str:
    """Write a number to two significant digits."""
    return f"{float(f'{number:.2g}'):,g}"
