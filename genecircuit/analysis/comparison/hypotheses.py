"""Which of two hypotheses the same data favour, by their Bayes factor.

Hypotheses on whether links exist, and on their signs, are read from the network that allows both.
This is the encompassing prior of Klugkist, Kato and Hoijtink (2005):

    evidence for H  ∝  P(H | data) / P(H).

Whatever else they differ in is weighed gene by gene, with the same errors under both.

A link has three states: repressing, absent and activating. They are the last axis of the arrays.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.errors import listing, require
from genecircuit.infer.bayes_factors import log_bayes_factor
from genecircuit.infer.circuit.shared import SharedHyperparameters, link_classes
from genecircuit.model import Problem, Space
from genecircuit.model.links import SIGNS, Link, Network, link_slots
from genecircuit.model.parameters import LINKS

STRONG = 20.0  # the odds from which a hypothesis is favoured; a convention
_LEAST = 1e-9  # no state of a link is less probable
# What a hypothesis may change. The rest of a problem's fingerprints are its data.
_MODEL = {"diffusion schedule", "sigmoid", "solver", "delays"}
_OPEN = {"free parameters", "fixed values", "limits", "penalty", "completeness", *_MODEL}


@dataclass(frozen=True)
class ModelComparison:
    """The logarithm of the Bayes factor of the first hypothesis over the second."""

    claims: tuple[list[str], list[str]]  # what each hypothesis says that the other does not
    log_odds: float
    undone: tuple[str, ...] = ()

    @property
    def favoured(self) -> str:
        if abs(self.log_odds) < math.log(STRONG):
            return "neither"
        return "first" if self.log_odds > 0 else "second"


def is_same_data(first: Problem, second: Problem) -> bool:
    return not {"observations", "genes"} & set(first.differences(second))


def compare_models(
    first: Problem, second: Problem, network_of: Callable[[Problem], Network], threads: int | None
) -> ModelComparison:
    """Compare two problems of the same data. `network_of` gives the probabilities of links."""
    others = [name for name in first.differences(second) if name not in _OPEN]
    require(
        not others,
        f"they have the same observations, but differ in {listing(others)}, and that is no "
        "hypothesis about the circuit; give one problem, and state the hypothesis with --fix",
    )
    is_complete = first.complete and second.complete
    first, second = (replace(problem, complete=is_complete) for problem in (first, second))
    in_first, in_second = _allowed_states(first), _allowed_states(second)
    has_states = in_first.any(axis=1) & in_second.any(axis=1)
    is_disputed = has_states & (in_first != in_second).any(axis=1)
    wide = _allowing_both(first, second, is_disputed), _allowing_both(second, first, is_disputed)
    log_odds = 0.0
    undone: tuple[str, ...] = ()
    if is_disputed.any():
        encompassing = max(wide, key=lambda problem: Space(problem).size)
        network = network_of(encompassing)
        log_odds = _log_odds_on_links(encompassing, network, in_first, in_second, is_disputed)
        undone = network.undone
    if genes := _disputed_genes(*wide):
        log_odds += log_bayes_factor(*wide, genes, threads)
    return ModelComparison((_claims(first, second), _claims(second, first)), log_odds, undone)


def _ranges(problem: Problem) -> Floats:
    """Return the limits as [flat parameter, low or high]. They coincide for one that is fixed."""
    space = Space(problem)
    return np.where(space.slot >= 0, [space.all_low, space.all_high], space.fixed).T


def _circuit_size(problem: Problem) -> int:
    return problem.values.flat().size - len(problem.values.names)


def _allowed_states(problem: Problem) -> Array:
    """Return the states that the problem allows, as [circuit's parameter, state].

    A parameter has none if it is no link, or is fixed at a value other than 0.
    """
    size = _circuit_size(problem)
    low, high = _ranges(problem)[:size].T
    is_link = np.isin(Space(problem, all_free=True).kinds[:size], LINKS)
    states = np.column_stack([low < 0, (low <= 0) & (high >= 0), high > 0])
    has_states = is_link & ((low < high) | (low == 0))
    return np.asarray(states & has_states[:, None])


def _allowing_both(problem: Problem, other: Problem, is_disputed: Array) -> Problem:
    """Return the problem with each disputed link free over the ranges of both."""
    places = np.flatnonzero(is_disputed)
    free, low, high = problem.free.flat(), problem.low.flat(), problem.high.flat()
    ends = np.hstack([_ranges(problem)[places], _ranges(other)[places]])
    free[places] = True
    low[places] = ends.min(axis=1)
    high[places] = ends.max(axis=1)
    shaped = problem.values.with_flat
    return replace(problem, free=shaped(free), low=shaped(low), high=shaped(high))


def _log_odds_on_links(
    problem: Problem, network: Network, in_first: Array, in_second: Array, is_disputed: Array
) -> float:
    """Return the log Bayes factor of the states that the first allows, over the second's.

    Where one hypothesis includes the other, it stands for what it alone allows.
    """
    space = Space(problem)
    places = np.array([space.index[slot] for slot, _, _ in link_slots(problem, space)])
    links = list(compress(network.links, is_disputed[places]))
    if not links:
        return 0.0
    places = places[is_disputed[places]]
    in_first, in_second = in_first[places], in_second[places]
    in_either = in_first | in_second
    in_both = in_first & in_second

    density = SharedHyperparameters.expected(problem).densities[link_classes(problem)[places]]
    prior = np.column_stack([density / 2, 1 - density, density / 2]) * in_either
    exists = np.array([link.probability for link in links])
    positive = np.array([link.positive for link in links])
    posterior = np.column_stack([exists * (1 - positive), 1 - exists, exists * positive]) + _LEAST
    posterior = np.where([[link.weighed] for link in links], posterior * in_either, prior)

    def posterior_mass(allowed: Array) -> float:
        return min(_mass(posterior, allowed), _bound_by_groups(network, links, allowed))

    def log_evidence(allowed: Array) -> float:
        after = posterior_mass(allowed)
        before = _mass(prior, allowed)
        if (allowed != in_both).any():
            after -= posterior_mass(in_both)
            before -= _mass(prior, in_both)
        return math.log(max(after, 1e-300)) - math.log(max(before, 1e-300))

    return log_evidence(in_first) - log_evidence(in_second)


def _mass(chances: Floats, allowed: Array) -> float:
    """Return the probability that every link is in an allowed state, if links are independent."""
    return float(np.prod((chances * allowed).sum(axis=1) / chances.sum(axis=1)))


def _bound_by_groups(network: Network, links: Sequence[Link], allowed: Array) -> float:
    """Return the highest probability that the network's groups leave to the allowed states.

    One of a group's links must act, though each alone may be absent.
    """
    states = {(link.regulator, link.gene): row for link, row in zip(links, allowed, strict=True)}
    any_state = np.ones(3, bool)
    bound = 1.0
    for group in network.firm_groups:
        acting = 1 + SIGNS[group.call]  # the state in which a member has the group's sign
        members = [states.get((name, group.gene), any_state) for name in group.regulators]
        if not any(member[acting] for member in members):
            bound = min(bound, 1 - group.probability + _LEAST)
    return bound


def _disputed_genes(first: Problem, second: Problem) -> list[int]:
    if _MODEL & set(first.differences(second)):
        return list(range(len(first.genes)))
    differs = (_ranges(first) != _ranges(second)).any(axis=1)
    return np.unique(Space(first, all_free=True).gene[differs]).tolist()


def _claims(problem: Problem, other: Problem) -> list[str]:
    """Return in words what the problem states and the other does not."""
    other_ranges = dict(zip(other.labels(), _ranges(other).tolist(), strict=True))
    claims = []
    for label, (low, high) in zip(problem.labels(), _ranges(problem).tolist(), strict=True):
        if other_ranges.get(label) != [low, high]:
            claims.append(_claim(label, low, high))
    models = {
        "diffusion schedule": f"the diffusion schedule is {problem.diffusion}",
        "sigmoid": f"the sigmoid is {problem.sigmoid}",
        "solver": f"the model is {problem.solver}",
        "delays": "there are delays" if problem.delayed else "there are no delays",
    }
    claims += [models[name] for name in problem.differences(other) if name in models]
    return list(dict.fromkeys(claims))


def _claim(label: str, low: float, high: float) -> str:
    if low == high:
        return f"{label} = {low:g}"
    if math.isinf(low):
        return f"{label} is free" if math.isinf(high) else f"{label} ≤ {high:g}"
    return f"{label} ≥ {low:g}" if math.isinf(high) else f"{low:g} ≤ {label} ≤ {high:g}"
