"""How often `compare` is right, on planted networks whose embryos vary."""

from dataclasses import replace

import numpy as np

import genecircuit as gc
from benchmarks.timing import Bench, Rows
from genecircuit.synth.planted.embryos import NetworkProcess
from genecircuit.synth.planted.growth import DURATION, grow
from tests.planted import grown_again

_NETWORKS, _SEED = 24, 2400
_FLAWS = "start", "embryos"


def _reversed(network, gene: int, regulator: int):
    """The threshold makes up for it, so that the gene stays lively."""
    effects = network.effects.copy()
    effects[gene, regulator] *= -1
    course, other = grow(network, np.linspace(0, DURATION, 5)), replace(network, effects=effects)
    lost = (network.u(course) - other.u(course)).mean(axis=(0, 1, 2))
    return {"effects": effects, "h": network.h + lost}


def trial(seed: int) -> dict[str, float]:
    """One network. A link is one between different genes, if there is such a one."""
    rng = np.random.default_rng(seed)
    planted = gc.synthesize(flaws=_FLAWS, seed=seed)
    network, genes = NetworkProcess.restored(planted).network, planted.genes
    first = gc.agree_with_links(gc.fit_circuits(planted, searches=1, seed=1))
    sources = [*genes, "Bicoid"]

    def link(*, exists: bool) -> tuple[int, int] | None:
        is_kind = (network.effects != 0) == exists
        between = (
            is_kind & ~np.eye(*is_kind.shape, dtype=bool) & (np.arange(len(sources)) < len(genes))
        )
        choices = np.argwhere(between if between.any() else is_kind)
        return tuple(rng.choice(choices)) if len(choices) else None

    def is_rejected(fixed: dict[str, float], source: gc.Fit | gc.Problem = first) -> bool:
        problem = source.problem if isinstance(source, gc.Fit) else source
        return gc.compare(source, gc.constrain(problem, fixed)).favoured == "first"

    def without(gene: int, source: int) -> dict[str, float]:
        is_gene = source < len(genes)
        return {f"T[{genes[gene]},{genes[source]}]" if is_gene else f"m[{genes[gene]}]": 0}

    real, absent = link(exists=True), link(exists=False)
    twin = gc.compare(first, grown_again(planted, 1)).links
    turned = gc.compare(first, grown_again(planted, 2, **_reversed(network, *real))).links
    different = [(x.gene, x.regulator) for x in turned if x.call == "different"]
    is_found = (genes[real[0]], sources[real[1]]) in different
    still = grown_again(planted, 3, D=0.0)
    return {
        "twins: different": sum(x.call == "different" for x in twin),
        "twins: same": sum(x.call == "same" for x in twin),
        "reversal found": is_found,
        "others different": len(different) - is_found,
        "absent link: removal rejected": is_rejected(without(*absent)) if absent else np.nan,
        "real link: removal rejected": is_rejected(without(*real)),
        "no diffusion: D = 0 rejected": is_rejected({"D": 0}, still),
        "diffusion: D = 0 rejected": is_rejected({"D": 0}),
    }


def comparisons(_bench: Bench) -> Rows:
    """Means over 24 planted networks of 12 links, with the flaws start and embryos"""
    trials = [trial(_SEED + number) for number in range(_NETWORKS)]
    return [{"what": key, "mean": np.nanmean([own[key] for own in trials])} for key in trials[0]]
