"""From the genes' posteriors back to whole circuits, in which the genes regulate each other.

A circuit of the sample takes a drawn set of links for each gene, and is fitted on those to the data
plus fresh noise (`fit/randomised.py`). Its weight is a tempered likelihood,

    w ∝ exp(−cost / (2 · 5 σ²)),

where σ² is the variance of the best circuit's residuals, raised for their correlation.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from genecircuit.arrays import Array, Floats
from genecircuit.fit.confirm import confirm
from genecircuit.fit.descent import Terms
from genecircuit.fit.error_correlation import ErrorCorrelation
from genecircuit.fit.optimiser import LocalOptimiser
from genecircuit.fit.randomised import refit
from genecircuit.fit.search import RandomRestart
from genecircuit.fit.variants import Variation
from genecircuit.infer.circuit.points import points_of
from genecircuit.infer.circuit.prior import EFFECT
from genecircuit.infer.data import PreparedData
from genecircuit.infer.per_thread import PerThread
from genecircuit.infer.posterior import Runs, draw_gene
from genecircuit.jobs import Circuit, Fit
from genecircuit.model import Parameters, Problem, Space
from genecircuit.model.links import SIGNS, Link, Network, link_slots
from genecircuit.model.parameters import EFFECTS, NEGLIGIBLE
from genecircuit.solver import Ladder
from genecircuit.system.child import Stop

# The method was chosen on planted networks (docs/methods/predictions.md).
_NUDGES = 0.5, 0.0  # of the solution towards the data, in the two descents of a draw
_ITERATIONS = 25  # of each
_UNLIKELY = 0.5  # a probability; at 0.35, strangers got large effects that were not there
_FEW_GENES = 12  # up to which the sample's problem keeps all links
_SMALL_EFFECT = 0.3  # on u, at which a link starts if only its sign is known
_FAILED = 2.5  # times the guide's cost
_RESCUED = 3  # one in so many failures gives way to a restrained circuit with all links
_TEMPERATURE = 5.0  # each was fitted to other data, so its cost says less than it would


def on_supported_links(problem: Problem, network: Network, runs: Runs) -> Problem:
    """Return the problem with only the links that are more likely than not."""
    signs = supported_signs(problem, network, runs)
    return with_firm_signs(_with_signs(problem, signs), network.links)


def supported_signs(problem: Problem, network: Network, runs: Runs) -> Floats:
    """Return by flat parameter the sign of each link and push that is more likely than not, or 0.

    A group has its likeliest member. A gene that was not weighed keeps all its links, as NaN.
    """
    space, signs = Space(problem), np.full(problem.values.flat().size, np.nan)
    for posteriors in runs.values():
        probability = np.mean([run.probability for run in posteriors], axis=0)
        positive = np.mean([run.probability * run.positive for run in posteriors], axis=0)
        signs[posteriors[0].places] = (probability > 0.5) * np.where(
            2 * positive >= probability, 1, -1
        )
    slots = [slot for slot, _, _ in link_slots(problem, space)]
    places = dict(zip(network.links, space.index[slots].tolist(), strict=True))
    copies = {copy.gene for copy in network.copies}
    for link, place in places.items():
        if network.law == "culture" and link.regulator not in problem.genes and link.call != "none":
            signs[place] = SIGNS.get(link.call, np.nan)  # it may act through relays
        elif link.weighed or link.regulator in copies:
            signs[place] = (link.probability > 0.5) * link.sign
    for group in network.firm_groups:
        incoming = [link for link in places if link.gene == group.gene]
        members = [link for link in incoming if link.regulator in group.regulators]
        signs[places[max(members, key=lambda link: link.probability)]] = SIGNS[group.call]
    return signs


def unlikely_links(problem: Problem, network: Network) -> Array:
    """Say for each [gene, regulator] whether no prediction's line may rest on that link."""
    grouped = {(name, group.gene) for group in network.firm_groups for name in group.regulators}
    is_unlikely = np.zeros(problem.values.T.shape, bool)
    for link in network.links:
        is_between = link.regulator in problem.genes and link.regulator != link.gene
        if is_between and link.weighed and (link.regulator, link.gene) not in grouped:
            pair = problem.genes.index(link.gene), problem.genes.index(link.regulator)
            is_unlikely[pair] = link.probability < _UNLIKELY
    return is_unlikely


def do_without(problem: Problem, is_link: Array, circuits: Sequence[Parameters]) -> Array:
    """Say for each circuit whether those links, as [gene, regulator], are all negligible in it."""
    reach = problem.reach(problem.levels)[: len(problem.genes)]
    return np.array([(np.abs(c.T * reach)[is_link] < NEGLIGIBLE).all() for c in circuits])


def with_firm_signs(problem: Problem, links: Sequence[Link]) -> Problem:
    """Hold each firm link to its sign, and to an effect that is not negligible."""
    space = Space(problem)
    low, high = problem.low.flat(), problem.high.flat()
    calls = {(link.gene, link.regulator): link.call for link in links}
    for slot, gene, regulator in link_slots(problem, space):
        place = space.index[slot]
        least = NEGLIGIBLE * space.per_term[slot]
        sign = SIGNS.get(calls[problem.genes[gene], regulator])
        if sign == 1:
            low[place] = max(low[place], min(least, high[place] / 2))
        elif sign == -1:
            high[place] = min(high[place], max(-least, low[place] / 2))
    return replace(problem, low=problem.low.with_flat(low), high=problem.high.with_flat(high))


def on_plausible_links(problem: Problem, runs: Runs) -> Problem:
    """Return the problem with the links of all drawn sets; a small one keeps all of its links."""
    signs = np.full(problem.values.flat().size, np.nan)
    if len(problem.genes) > _FEW_GENES:
        for posteriors in runs.values():
            is_drawn = np.vstack([run.draws for run in posteriors]).any(axis=0)
            signs[posteriors[0].places[~is_drawn]] = 0
    return _with_signs(problem, signs)


def _with_signs(problem: Problem, signs: Floats) -> Problem:
    """Apply signs by flat parameter: 0 removes a link or push, ±1 limits it, NaN leaves it free."""
    space = Space(problem)
    is_effect = np.isin(np.arange(len(signs)), space.index[np.isin(space.kinds, EFFECTS)])
    signs = np.where(is_effect, signs, np.nan)
    low, high = problem.low.flat(), problem.high.flat()
    like = problem.values
    return replace(
        problem,
        values=like.with_flat(np.where(signs == 0, 0, like.flat())),
        free=like.with_flat(problem.free.flat() & (signs != 0)),
        low=like.with_flat(np.where(signs > 0, np.maximum(low, 0), low)),
        high=like.with_flat(np.where(signs < 0, np.minimum(high, 0), high)),
    )


class _PerturbedStart(NamedTuple):
    x: Floats
    is_drawn: Array  # by entry of x; the others are the guide's
    noise: Floats  # by observation, in the data's units


class CircuitSampler:
    """Draws classical circuits, on any thread. `guide` stands in for what no posterior has."""

    def __init__(self, data: PreparedData, runs: Runs, guide: Circuit, seed: int) -> None:
        self._problem = problem = on_plausible_links(data.for_circuits, runs)
        self._space = Space(problem)
        self._runs = runs
        self._guide = guide
        self._seed = seed
        self._optimisers = PerThread(self._new_optimiser)
        self._variations = PerThread(lambda: Variation(RandomRestart(self._new_optimiser()), guide))
        self._points = {gene: points_of(data.for_links, gene) for gene in runs}
        values = np.vstack([experiment.observed.values for experiment in problem.experiments])
        _, self._gene_of_observation = np.nonzero(np.isfinite(values))

    def draw(self, number: int, stop: Stop) -> Circuit | None:
        """Return a circuit of the sample, or None if it diverges or is stopped."""
        circuit = self._on_drawn_links(number, stop)
        has_failed = not circuit or circuit.cost > _FAILED * self._guide.cost
        if not has_failed or number % _RESCUED or stop():
            return circuit
        # Sets of links that suit each gene alone may lose the pattern together. A variation's odd
        # draws are those on perturbed data.
        return self._variations.get().most_restrained((self._seed, 2 * number + 1), stop) or circuit

    def _new_optimiser(self) -> LocalOptimiser:
        return LocalOptimiser(Ladder(self._problem, self._space))

    def _on_drawn_links(self, number: int, stop: Stop) -> Circuit | None:
        space = self._space
        if not space.size:
            return None
        optimiser = self._optimisers.get()
        x, is_drawn, noise = self._start(np.random.default_rng([self._seed, number]))
        is_effect = np.isin(space.kinds, EFFECTS)
        variance = self._guide.score.chi2 / self._problem.points
        terms = Terms(
            ridge=variance * (is_effect / (EFFECT * space.per_term) ** 2),
            offset=optimiser.ladder.exact.plan.weights * noise,
            low=np.where(is_drawn & is_effect & (x >= 0), 0, -np.inf),
            high=np.where(is_drawn & is_effect & (x <= 0), 0, np.inf),
        )
        for nudge in _NUDGES:
            x = refit(optimiser, x, terms._replace(nudge=nudge), _ITERATIONS, stop).x
        if stop():
            return None
        circuit = confirm(optimiser.ladder, x, hits=0)
        return circuit if np.isfinite(circuit.cost) else None

    def _start(self, rng: np.random.Generator) -> _PerturbedStart:
        space = self._space
        flat = self._guide.parameters.flat()
        guide = flat[space.index]
        is_drawn = np.zeros(len(flat), bool)
        noise = np.zeros(len(self._gene_of_observation))
        for gene, posteriors in self._runs.items():
            drawn = draw_gene(posteriors, rng)
            has_value = ~np.isnan(drawn.values)
            flat[drawn.places[has_value]] = drawn.values[has_value]
            is_drawn[drawn.places[has_value]] = True
            noise[self._gene_of_observation == gene] = self._points[gene].spread(drawn.noise)
        x = flat[space.index]
        # Where only a sign was drawn, the guide has the size, or else it starts small.
        small = np.sign(x) * _SMALL_EFFECT * space.per_term
        sized = np.where(np.sign(x) == np.sign(guide), guide, small)
        x = np.where(np.isinf(x), sized, x)
        return _PerturbedStart(np.clip(x, space.low, space.high), is_drawn[space.index], noise)


def weights_of(sample: Sequence[Circuit], ladder: Ladder, best: Circuit) -> tuple[float, ...]:
    """Weight the sample, so that a circuit whose genes do not work together counts less.

    The likelihood is tempered further until the effective sample size is a tenth of the sample.
    """
    if not sample:
        return ()
    best = min(best, *sample, key=lambda circuit: circuit.cost)
    residuals = ladder.exact(ladder.space.vector(best.parameters))
    variance = ErrorCorrelation(ladder.problem).effective_variance(residuals)
    costs = np.array([circuit.cost for circuit in sample])
    temperature = 2 * _TEMPERATURE * variance + ladder.problem.exact_cost + 1e-300
    while True:
        weights = special.softmax(-(costs - costs.min()) / temperature)
        if 1 / (weights @ weights) >= len(sample) / 10:
            return tuple(weights.tolist())
        temperature *= 1.5


def closest_circuit(fit: Fit) -> Circuit:
    """Return the circuit that is closest to the data.

    Where the likelier links alone fit poorly, it is one of the sample. The pattern counts first.
    """
    circuits = fit.recommended_circuit, fit.best, *fit.sample
    return min(circuits, key=lambda circuit: (circuit.missing_domains, circuit.cost))
