"""The genes' posteriors, pooled over independent runs and set beside the perturbations.

A link's probability is the mean over the runs. Each run gives it twice: guarded against a shared
driver, and as if a perturbation had ruled that out. The second counts only where one has.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import scipy
from scipy import special

from genecircuit.arrays import Floats
from genecircuit.infer.circuit.shared import link_classes
from genecircuit.infer.data import PreparedData, prepared
from genecircuit.infer.groups import find_groups
from genecircuit.infer.perturbations import PerturbationEvidence, with_carriers
from genecircuit.infer.pilot import (
    PilotRun,
    informative_genes,
    pilot_run,
)
from genecircuit.infer.posterior import Posterior, Runs, in_time
from genecircuit.infer.screen import LinkScreening, is_screened
from genecircuit.infer.sequential import FEWEST_RUNS
from genecircuit.model import Parameters, Problem, Space
from genecircuit.model.findings import Effect, Group
from genecircuit.model.links import (
    DRIVER,
    FIRM,
    HALF_LIFE,
    NO_RESPONSE,
    PERTURBATION,
    SIGNS,
    Link,
    Network,
    contradicted,
    link_slots,
)
from genecircuit.parallel.processes import spreading
from genecircuit.system.child import Stop, never

# Among many candidates, some fit a pattern well by luck. Its odds count to this power, at which
# they came true on planted cultures.
_TEMPERING_EXPONENT = 0.6
# A gene may carry an effect with so many times the chance that the patterns give it of acting,
# since they hold few shapes of action.
_CAUTION = 3.0
_IN_THE_WAY = 0.3  # the probability from which a rival is named
_LOGARITHMIC = 0.1  # a gene's scale is called so if its offset is a smaller share of its level
_TOO_MANY = "There are more data than can be weighed at once, so the links rest on {:.0%} of them."


def quick_network(
    problem: Problem,
    threads: int | None = None,
    stop: Stop = never,
    *,
    fitted: Parameters | None = None,
) -> Network:
    """Infer the links from the data alone, without a seed, in what a report can afford.

    One short run may miss the set of links that a `fitted` circuit has found. So a gene gets full
    runs too, if that circuit lacks one of its firm signs.
    """
    with spreading(threads, stop) as spread:
        data = prepared(problem)
        pilot = pilot_run(data, spread)
        law = pilot.law(data)
        evidence = PerturbationEvidence(data)
        runs: dict[int, list[Posterior]] = {}

        def weigh(genes: Sequence[int], keys: list[list[int]]) -> Network:
            for key in keys:
                for gene, posterior in spread(partial(in_time, law.posterior, key), genes).items():
                    runs.setdefault(gene, []).append(posterior)
            return pooled_network(data, evidence, pilot, runs)

        full_runs = [[run] for run in range(FEWEST_RUNS)]
        if pilot.is_culture:
            return weigh(informative_genes(data), full_runs)
        network = weigh(informative_genes(data), [[]])
        doubted = {link.gene for link in contradicted(problem, fitted, network)} if fitted else ()
        genes = [gene for gene in runs if problem.genes[gene] in doubted]
        return weigh(genes, full_runs) if genes else network


def pooled_network(
    data: PreparedData,
    perturbations: PerturbationEvidence,
    pilot: PilotRun,
    runs: Runs,
    done: Mapping[int, float] | None = None,
) -> Network:
    """Pool the runs. `done` is the share of each gene's work that was done, if not all."""
    problem = data.for_circuits
    space = Space(problem)
    done = done or dict.fromkeys(runs, 1.0)
    links = _links(problem, space, perturbations, pilot, runs, done)
    effects, groups = _follow_effects(links, perturbations, runs, done)
    for gene, posteriors in runs.items():
        if done[gene] >= 1:
            groups = _likeliest([*groups, *_compare_rivals(links, posteriors, perturbations)])
    unweighed = [place for place, link in links.items() if not link.weighed]
    targets = dict.fromkeys(link.gene for link in links.values())
    low, high = _intervals(space, runs if problem.kinetics.is_classical else {}, unweighed)
    return Network(
        links=tuple(links.values()),
        low=low,
        high=high,
        lag=pilot.shared.action.lag,
        saturates=pilot.shared.action.saturates,
        runs=min(map(len, runs.values()), default=0),
        unweighed=tuple(name for name in targets if problem.genes.index(name) not in runs),
        undone=(_TOO_MANY.format(data.share),) if data.share < 1 else (),
        law="culture" if pilot.is_culture else "circuit",
        logarithmic=_logarithmic_genes(data) if pilot.is_culture else (),
        groups=tuple(groups),
        effects=tuple(effects),
        cell_factor=data.cell_factor,
        responses=perturbations.responses,
        drivers=_driven_families(problem, runs),
        outliers=data.outliers,
        copies=data.copies,
    )


def _links(
    problem: Problem,
    space: Space,
    perturbations: PerturbationEvidence,
    pilot: PilotRun,
    runs: Runs,
    done: Mapping[int, float],
) -> dict[int, Link]:
    """Return the links by flat parameter, each from the best knowledge that there is of it."""
    chances = pilot.shared.densities[link_classes(problem)[space.index]]
    exponent = _TEMPERING_EXPONENT if is_screened(problem) else 1.0
    numbers = {name: number for number, name in enumerate(problem.genes)}
    links = {}
    for slot, gene, regulator in link_slots(problem, space):
        place = int(space.index[slot])
        posteriors = runs.get(gene, ())
        is_seen = regulator not in perturbations.unseen
        prior = _prior_link(
            problem.genes[gene], regulator, chances[slot], space.low[slot], space.high[slot]
        )
        if posteriors and place in posteriors[0].places and is_seen:
            pooled = _pooled_link(prior, posteriors, place, perturbations, exponent)
            links[place] = _hedged(pooled, prior, done[gene])
        elif posteriors and regulator == prior.gene and pilot.is_culture:
            links[place] = replace(prior, weighed=True, rival=HALF_LIFE)
        elif pilot.screen.probability.size and regulator in numbers and is_seen:
            pair = gene, numbers[regulator]
            links[place] = _screened_link(prior, pilot.screen, pair, perturbations)
        else:
            links[place] = prior
    return links


def _follow_effects(
    links: dict[int, Link],
    perturbations: PerturbationEvidence,
    runs: Runs,
    done: Mapping[int, float],
) -> tuple[list[Effect], list[Group]]:
    """Raise the `links` whose effects no other gene may carry.

    Return the effects with their carriers, and a group for those of several regulators.
    """
    genes = {name: number for number, name in enumerate(perturbations.genes)}
    places = {(link.regulator, link.gene): place for place, link in links.items()}
    before = dict(links)

    def acts(gene: str, regulator: str) -> float:
        if (regulator, gene) not in places:
            return float(perturbations.is_fixed_link(regulator, gene))
        link = before[places[regulator, gene]]
        if not (link.weighed and done.get(genes[gene], 0) >= 1):
            return 1.0
        shares_a_driver = np.mean([run.drivers[genes[regulator]] for run in runs[genes[gene]]])
        return min(_CAUTION * (link.probability + float(shares_a_driver)), 1)

    effects, groups = [], []
    for effect in perturbations.effects:
        sign = SIGNS.get(effect.call)
        if not sign:
            effects.append(effect)
            continue
        chances = perturbations.carriers(effect, partial(acts, effect.gene))
        effects.append(with_carriers(effect, chances))
        least = effect.probability * math.prod(1 - chance for chance in chances.values())
        members = [places.get((regulator, effect.gene)) for regulator in effect.regulators]
        if len(members) > 1:
            if least > 0.5 and not any(p and links[p].call in SIGNS for p in members):
                call = effect.call if least > FIRM else "undetermined"
                groups.append(
                    Group(effect.regulators, effect.gene, least, call, PERTURBATION, sign)
                )
        elif (place := members[0]) is not None and perturbations.allows(effect):
            links[place] = _raised(links[place], least, sign, chances)
    return effects, groups


def _raised(link: Link, least: float, sign: int, carriers: Mapping[str, float]) -> Link:
    """Return a link with at least that probability of existing with that sign."""
    if (
        link.call not in SIGNS
        and (rival := next(iter(carriers), ""))
        and carriers[rival] > _IN_THE_WAY
    ):
        link = replace(link, rival=rival)
    share = link.positive if sign > 0 else 1 - link.positive
    if link.probability * share >= least:
        return link
    probability = least + (1 - least) * link.probability
    agreeing = (least + (1 - least) * link.probability * share) / probability
    return replace(
        link,
        probability=probability,
        positive=agreeing if sign > 0 else 1 - agreeing,
        effect=math.copysign(link.effect, sign) if agreeing > 0.5 else link.effect,
        lowest=max(link.lowest, least),
        highest=max(link.highest, probability),
        weighed=True,
        evidence=PERTURBATION,
        rival="" if least > FIRM else link.rival,
    )


def _likeliest(groups: Sequence[Group]) -> list[Group]:
    """Keep one group for each gene and set of regulators."""
    by_members: dict[tuple[frozenset[str], str], Group] = {}
    for group in groups:
        key = frozenset(group.regulators), group.gene
        by_members[key] = max(by_members.get(key, group), group, key=lambda g: g.probability)
    return list(by_members.values())


def _prior_link(gene: str, regulator: str, chance: float, low: float, high: float) -> Link:
    """Return a link as it is before the data, given its limits."""
    probability = 1.0 if low * high > 0 else float(chance)
    return Link(
        gene=gene,
        regulator=regulator,
        probability=probability,
        positive=(1 + int(low >= 0) - int(high <= 0)) / 2,
        effect=0.0,
        bound=np.inf,
        lowest=probability,
        highest=probability,
        weighed=False,
    )


def _screened_link(
    prior: Link, screen: LinkScreening, pair: tuple[int, int], perturbations: PerturbationEvidence
) -> Link:
    """Return a link that only the pilot run has seen, which makes none firm and none absent."""
    probability = float(screen.probability[pair])
    effect = float(screen.effect[pair])
    if np.isnan(effect):
        return prior
    verdict = perturbations.verdict(prior.regulator, prior.gene)
    probability = min(probability / (1 + probability), verdict.ceiling)
    return replace(
        prior,
        probability=probability,
        positive=float(screen.positive[pair]),
        effect=effect,
        lowest=probability,
        highest=probability,
        weighed=True,
        evidence=verdict.evidence,
    )


def _pooled_link(
    prior: Link,
    runs: Sequence[Posterior],
    place: int,
    perturbations: PerturbationEvidence,
    exponent: float,
) -> Link:
    index = runs[0].places.tolist().index(place)
    fields = np.array([[r.probability, r.tested, r.positive, r.effect, r.bound] for r in runs])
    guarded, tested, positive, effect, bound = fields[:, :, index].T
    if exponent < 1:
        guarded = np.minimum(guarded, special.expit(exponent * special.logit(guarded)))
    verdict = perturbations.verdict(prior.regulator, prior.gene)
    ceiling = 1 if prior.probability == 1 else verdict.ceiling
    unlimited = tested if verdict.is_decisive else guarded
    probability = np.clip(unlimited, 0, ceiling)
    weights = unlimited + 1e-12
    rival = ""
    if unlimited.mean() > ceiling:
        rival = NO_RESPONSE
    elif tested.mean() - unlimited.mean() > _IN_THE_WAY:
        rival = DRIVER
    return replace(
        prior,
        probability=float(probability.mean()),
        positive=float(np.average(positive, weights=weights)),
        effect=float(np.average(effect, weights=weights)),
        bound=float(np.median(bound)),
        lowest=float(probability.min()),
        highest=float(probability.max()),
        weighed=True,
        evidence=verdict.evidence,
        rival=rival,
    )


def _hedged(link: Link, prior: Link, done: float) -> Link:
    """Return what the whole of the work is expected to say, after this share of it.

    By the rule of succession, the runs to come are like those so far and one that saw nothing.
    """
    if done >= 1:
        return link
    doubt = (1 - done) / (1 + FEWEST_RUNS * done)
    shares = np.array([(1 - doubt) * link.probability, doubt * prior.probability]) + 1e-300
    positive = np.average([link.positive, prior.positive], weights=shares)
    # A bound from a part of the runs would call links absent that the others keep.
    return replace(link, probability=float(shares.sum()), positive=float(positive), bound=np.inf)


def _compare_rivals(
    links: dict[int, Link], runs: Sequence[Posterior], perturbations: PerturbationEvidence
) -> list[Group]:
    """Find one gene's groups, and give each of its undetermined `links` its rival."""
    is_link = [place in links and links[place].weighed for place in runs[0].places.tolist()]
    places = runs[0].places[is_link].tolist()
    incoming = [links[place] for place in places]
    if not incoming:
        return []
    gene = incoming[0].gene
    tested = np.vstack([run.tested_signs for run in runs])[:, is_link]
    guarded = np.vstack([run.signs for run in runs])[:, is_link]
    is_decisive = [perturbations.verdict(link.regulator, gene).is_decisive for link in incoming]
    signs = np.where(is_decisive, tested, guarded)
    together = perturbations.changed_together(gene)
    groups = list(find_groups(incoming, signs, tested, together, perturbations.genes))
    is_driven = np.mean([run.drivers for run in runs], axis=0).max() > _IN_THE_WAY
    last_resort = DRIVER if is_driven else ""
    for index, (place, link) in enumerate(zip(places, incoming, strict=True)):
        rival = ""
        if link.call == "undetermined":
            members = [n for g in groups if link.regulator in g.regulators for n in g.regulators]
            fellows = " or ".join(name for name in members if name != link.regulator)
            rivals = fellows, link.rival, _stand_in(incoming, signs, index)
            rival = next(filter(None, rivals), last_resort)
        links[place] = replace(link, rival=rival)
    return groups


def _stand_in(links: Sequence[Link], signs: Floats, index: int) -> str:
    """Name the regulator that most often takes this one's place, if any does."""
    is_in = signs != 0
    if not 0 < is_in[:, index].mean() < 1:
        return ""
    gains = is_in[~is_in[:, index]].mean(axis=0) - is_in[is_in[:, index]].mean(axis=0)
    return links[int(gains.argmax())].regulator if gains.max() > _IN_THE_WAY else ""


def _intervals(space: Space, runs: Runs, unweighed: Sequence[int]) -> Floats:
    """Return the low and high ends of each free parameter's interval, or NaN."""
    low, high = ends = np.full((2, space.size), np.nan)
    for posteriors in runs.values():
        slots = space.slot[
            posteriors[0].places
        ]  # genes may share D, which then has all their intervals
        low[slots] = np.fmin(low[slots], np.mean([run.low for run in posteriors], axis=0))
        high[slots] = np.fmax(high[slots], np.mean([run.high for run in posteriors], axis=0))
    ends[:, space.slot[list(unweighed)]] = np.nan
    return ends


def _driven_families(problem: Problem, runs: Runs) -> tuple[tuple[str, ...], ...]:
    """Return the driven genes, with those together that stand in for each other's driver."""
    genes = np.array(problem.genes)
    chances = np.zeros((len(genes), len(genes)))
    for gene, posteriors in runs.items():
        chances[gene] = np.mean([run.drivers for run in posteriors], axis=0)
    is_shared = chances > 0.5
    _, family_of = scipy.sparse.csgraph.connected_components(is_shared, directed=False)
    driven = dict.fromkeys(family_of[is_shared.any(axis=1)].tolist())
    return tuple(tuple(genes[family_of == family].tolist()) for family in driven)


def _logarithmic_genes(data: PreparedData) -> tuple[str, ...]:
    genes = zip(data.for_circuits.genes, data.series, data.for_circuits.levels, strict=False)
    return tuple(
        name for name, series, level in genes if series and series.offset < _LOGARITHMIC * level
    )
