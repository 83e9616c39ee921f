"""A culture's law: unmeasured proteins regulate by Hill kinetics, and links compete with rivals.

The rivals are relays behind each input, and siblings: other genes' mRNAs, which explain a gene if
the two share a driver. A pilot run on each gene finds the sizes of error that all of them share.
Full runs then give each gene's posterior.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from genecircuit.arrays import Array, Floats
from genecircuit.infer.culture import features
from genecircuit.infer.culture.chain import ChainSummary, GibbsSampler, SizePrior, load_sampler
from genecircuit.infer.culture.layout import matern
from genecircuit.infer.culture.regression import (
    DISCREPANCY,
    KINDS,
    PROCESS,
    REACHES,
    RELAY,
    TIME_DRIVER,
    GeneRegression,
    Source,
)
from genecircuit.infer.culture.series import SmoothedSeries
from genecircuit.infer.data import PreparedData
from genecircuit.infer.posterior import DRAWS, Posterior
from genecircuit.infer.screen import density, is_screened
from genecircuit.model import Space
from genecircuit.model.constant_genes import are_idle
from genecircuit.model.links import MARKED, MOVED, SLIGHT
from genecircuit.model.perturbation import PUSH
from genecircuit.system.child import Stop

# The method was chosen on planted cultures (docs/methods/links.md).
_SWEEPS = 48
# Prior chances.
_INPUT_CHANCE = 0.4
_PUSH_CHANCE = 0.3
_CERTAIN = 1 - 1e-9
_RELAY_CHANCES = 0.45, 0.3  # of a first path from an input, and of a second
_ALL_MEASURED = 0.4  # that no sibling has a place, though the user has not said so
_DETOURS = 0.5  # for each link: effects of a mutant by a way that the data do not show
_HALF_DOSES = 0.04, 0.15, 0.5  # of a ligand, as shares of its highest dose
_PLAUSIBLE = 0.3  # the probability from which an untested link may explain a perturbation away
_SIZE_PRIOR = SizePrior(np.array([0.0, -4, -6, -5, -4, -4, -3]), np.array([0.6, *[2.0] * 6]))
_ABSENT = -30  # the size of a kind of error that is ruled out
# What is unexplained in some genes is then expected in all: a little more of it, and more surely.
_SHARED_KINDS = [PROCESS, DISCREPANCY, TIME_DRIVER]
_SHARED_EXCESS = 0.5
_SHARED_SPREAD = 0.7
_DRIVEN = 0.2  # the share of a gene's variance from which it is said to have a driver


class CulturePilot(NamedTuple):
    evidence: float  # its logarithm, for the values after the start, in the data's units
    sizes: Floats  # of the errors
    links: Floats  # [field, regulator]: the probability, positive and effect of `LinkScreening`


class _SourceEstimates(NamedTuple):
    """The arrays are by source, and mean what they do in `Posterior`."""

    probability: Floats
    positive: Floats
    effect: Floats
    bound: Floats


def shared_error_sizes(pilots: Mapping[int, CulturePilot]) -> Floats:
    """Return the sizes of error to expect in every gene, after these genes' pilot runs."""
    if not pilots:
        return _SIZE_PRIOR.usual
    variances = np.exp([pilots[gene].sizes for gene in sorted(pilots)])
    return np.asarray(np.log(variances.mean(axis=0)) + _SHARED_EXCESS)


class CultureLaw:
    """`error_sizes` are those that the genes share, once known.

    A law that `screens` has few shapes for each link, and no siblings.
    """

    def __init__(
        self, data: PreparedData, error_sizes: Floats | None = None, *, screens: bool = False
    ) -> None:
        assert data.layout
        load_sampler()
        problem = data.for_links
        self._layout = data.layout
        self._series = data.series
        self._screens = screens
        self._complete = problem.complete
        self._size_prior = _size_prior(error_sizes, is_complete=problem.complete)
        self._inputs = data.layout.inputs(problem)[:, : len(problem.inputs) + problem.has_bicoid]
        self._ligands = {ligand: self._inputs[:, ligand.input].copy() for ligand in problem.ligands}
        # A ligand acts on nothing but its protein.
        self._inputs[:, [ligand.input for ligand in problem.ligands]] = 0
        history = features.history(self._layout, self._inputs)
        self._relay_covariances = [matern(history / far) for _, far in REACHES if history.any()]
        self._relays = [features.of_relays(self._layout, level) for level in self._inputs.T]
        self._lesions = data.layout.lesions().astype(float) if is_screened(problem) else None
        self._idle = np.flatnonzero(are_idle(problem.experiments)).tolist()
        self._originals = {
            problem.genes.index(copy): problem.genes.index(original)
            for copy, original in data.copies
        }

        # These are [gene, regulator].
        self._prior_log_odds = data.prior_log_odds
        self._is_rival = data.is_rival & (not (screens or problem.complete))
        self._may_act = problem.free.T | ~data.is_rival  # or it would, but for the screen

        # These are by flat parameter. Each entry of `_places` holds its own place.
        space = Space(problem)
        self._places = problem.values.with_flat(np.arange(len(space.slot)))
        self._is_free = space.slot >= 0
        self._low = np.where(self._is_free, space.all_low, space.fixed)
        self._high = np.where(self._is_free, space.all_high, space.fixed)

    def pilot(self, gene: int, stop: Stop) -> CulturePilot:
        """Run one chain on a gene, for its evidence, its errors and a first look at its links."""
        regression = self._regression(gene)
        rng = np.random.default_rng([0, gene])
        everything = np.ones(len(regression.sources), bool)
        sampler = GibbsSampler(regression.design, regression.sources, self._size_prior, rng)
        chain = sampler.run(everything, _SWEEPS // 2 if self._screens else _SWEEPS, stop)

        is_given = self._layout.is_given[regression.points]
        log_jacobians = np.log(regression.unit) + self._values(gene)[regression.points][~is_given]
        best = max(sampler.log_joint(state, is_given) for state in chain.states[::2])
        sizes = np.mean([state.sizes for state in chain.states], axis=0)

        probability, positive, effect, _ = _estimates(chain.moments)
        places = np.array([source.link for source in regression.sources], int)
        links = np.full((3, len(self._is_free)), np.nan)
        links[:, places[places >= 0]] = np.array([probability, positive, effect])[:, places >= 0]
        from_genes = links[:, self._places.T[gene].astype(int)]
        return CulturePilot(best - log_jacobians.sum(), sizes, from_genes)

    def posterior(self, key: Sequence[int], gene: int, stop: Stop) -> Posterior:
        """Run a chain with siblings for rivals, and one without, for the links that are tested."""
        regression = self._regression(gene)
        rng = np.random.default_rng([*key, gene])
        sources = regression.sources
        sampler = GibbsSampler(regression.design, sources, self._size_prior, rng)
        guarded = tested = sampler.run(np.ones(len(sources), bool), _SWEEPS, stop)
        is_sibling = np.array([source.sibling >= 0 for source in sources], bool)
        if is_sibling.any():
            is_weak = self._is_untested(gene, sources) & (guarded.probability < _PLAUSIBLE)
            tested = sampler.run(~is_sibling & ~is_weak, _SWEEPS, stop)
        return self._mixed(gene, regression, guarded, tested, rng)

    def _values(self, gene: int) -> Floats:
        series = self._series[gene]
        assert series
        return series.value

    def _regression(self, gene: int) -> GeneRegression:
        series = self._series[gene]
        assert series
        others = self._other_genes(gene).values()
        surprises = [np.clip(np.nan_to_num(other.surprise), -3, 3) for other in others]
        shared = np.mean(surprises, axis=0) if surprises else np.zeros(len(series.value))
        sources = [*self._gene_sources(gene), *self._outside_sources(gene)]
        return GeneRegression(self._layout, series, gene, sources, shared, self._relay_covariances)

    def _other_genes(self, gene: int) -> dict[int, SmoothedSeries]:
        """Return those that can show an effect: they have data, vary, and are no copies."""
        excluded = {gene, self._originals.get(gene), *self._originals, *self._idle}
        numbered = enumerate(self._series)
        return {other: series for other, series in numbered if series and other not in excluded}

    def _gene_sources(self, gene: int) -> Iterator[Source]:
        """Yield each other gene as a regulator, a sibling and a detour, which share a seat."""
        layout = self._layout
        others = self._other_genes(gene)
        rival_chance = density(len(others))
        usual = special.logit(density(int(self._may_act[gene, list(others)].sum())))
        links = self._places.T[gene].astype(int)
        is_asked = (self._low[links] != 0) | (self._high[links] != 0) | self._is_rival[gene]
        asked = {other: series for other, series in others.items() if is_asked[other]}
        actions = []
        if asked:
            levels = np.transpose([series.level(series.course) for series in asked.values()])
            levels = levels * layout.is_acting[:, list(asked)]
            activities = list(map(self._activities, asked))
            actions = features.of_gene(layout, levels, activities, roughly=self._screens)
        for (other, series), action in zip(asked.items(), actions, strict=True):
            chance = special.expit(usual + self._prior_log_odds[gene, other])
            yield from self._within_limits(Source(action, chance, other, int(links[other])))
            if self._is_rival[gene, other]:
                yield Source(
                    features.of_sibling(layout, series), rival_chance, other, sibling=other
                )
        # Among many genes, most changes that a mutant shows are passed on by others.
        if self._lesions is not None:
            for other in np.flatnonzero(self._lesions.any(axis=0)).tolist():
                if other != gene:
                    yield Source(self._lesions[:, [other]], _DETOURS * rival_chance, other)

    def _activities(self, regulator: int) -> list[Floats | float]:
        """Return the courses that a regulator's activity may have under its ligands."""
        bound = [
            (ligand, doses) for ligand, doses in self._ligands.items() if ligand.gene == regulator
        ]
        return [
            np.prod([ligand.activity(doses, half_dose) for ligand, doses in bound], axis=0)
            for half_dose in (_HALF_DOSES if bound else _HALF_DOSES[:1])
        ]

    def _outside_sources(self, gene: int) -> Iterator[Source]:
        """Yield the inputs, the relays behind them, and the unknown pushes."""
        layout = self._layout
        links = self._input_links(gene)
        for level, relays, link in zip(self._inputs.T, self._relays, links, strict=False):
            direct = Source(features.of_input(level), _INPUT_CHANCE, ("input", link), link)
            yield from self._within_limits(direct._replace(is_outside=True))
            if not self._complete:
                for path, chance in enumerate(_RELAY_CHANCES):
                    yield Source(
                        relays, chance, ("relay", link, path), is_outside=True, relay_of=link
                    )
        for (size, _), window in layout.windows(PUSH, gene).items():
            if isinstance(size, str):  # the name of a parameter
                link = int(self._places.named_extra[size])
                push = Source(window[:, None], _PUSH_CHANCE, size, link, is_outside=True)
                yield from self._within_limits(push)

    def _input_links(self, gene: int) -> list[int]:
        return [int(place) for place in (*self._places.E[gene], self._places.m[gene])]

    def _within_limits(self, source: Source) -> Iterator[Source]:
        """Yield a link with the sign and the certainty of its limits, unless it is fixed at 0."""
        low, high = self._low[source.link], self._high[source.link]
        if low or high:
            chance = _CERTAIN if low * high > 0 else source.chance
            yield source._replace(chance=chance, sign=int(low >= 0) - int(high <= 0))

    def _is_untested(self, gene: int, sources: Sequence[Source]) -> Array:
        """Say which sources are links from genes that were never perturbed, if any other was."""
        perturbed = self._layout.perturbed_genes(gene)
        links = self._places.T[gene, ~perturbed] if perturbed.any() else []
        return np.isin([source.link for source in sources], links)

    def _mixed(
        self,
        gene: int,
        regression: GeneRegression,
        guarded: ChainSummary,
        tested: ChainSummary,
        rng: np.random.Generator,
    ) -> Posterior:
        """Mix the chains with and without siblings, by the chance that all genes were measured."""
        links = np.array([source.link for source in regression.sources], int)
        is_link = (links >= 0) & self._is_free[links]
        places = links[is_link]
        shares = np.array([1 - _ALL_MEASURED, _ALL_MEASURED])
        moments = np.tensordot(shares, [guarded.moments, tested.moments], 1)
        probability, positive, effect, bound = _estimates(moments[:, is_link])
        bound = self._strict_bounds(gene, regression, places, bound)
        signs, tested_signs = guarded.signs[:, is_link], tested.signs[:, is_link]
        is_all_measured = rng.random(_SWEEPS) < _ALL_MEASURED
        drawn = tested_signs[:: _SWEEPS // DRAWS]
        if_tested = np.minimum(tested.probability[is_link], 1)
        # Once an input is known to move the gene, a path through its relays is its link too.
        relay_of = np.array([source.relay_of for source in regression.sources], int)
        for index in np.flatnonzero(np.isin(places, relay_of)):
            is_path = (links == places[index]) | (relay_of == places[index])
            paths = np.sign(guarded.signs[:, is_path].sum(axis=1))
            if_tested[index] = max(np.mean(paths != 0), probability[index])
            positive[index] = np.mean(paths[paths != 0] > 0) if paths.any() else positive[index]
        # A circuit has no relays, so it keeps its inputs whatever was drawn.
        is_input = np.isin(places, self._input_links(gene))
        return Posterior(
            places=places,
            probability=probability,
            tested=if_tested,
            positive=np.select([self._low[places] >= 0, self._high[places] <= 0], [1, 0], positive),
            effect=effect,
            bound=bound,
            low=np.full(len(places), np.nan),
            high=np.full(len(places), np.nan),
            signs=np.where(is_all_measured[:, None], tested_signs, signs),
            tested_signs=tested_signs,
            draws=np.select([is_input, drawn == 0], [np.nan, 0], np.copysign(np.inf, drawn)),
            errors=self._errors(gene, regression, tested, rng),
            drivers=self._drivers(gene, regression, guarded),
        )

    def _strict_bounds(
        self, gene: int, regression: GeneRegression, places: Array, bounds: Floats
    ) -> Floats:
        """Return bounds that let a link be ruled out only after a real test.

        Its regulator must have moved enough, and a marked change of the gene must be excluded.
        """
        bounds = bounds * max(1, regression.unit * SLIGHT / math.log(MARKED))
        for other, series in self._other_genes(gene).items():
            levels = series.level(series.course) * self._layout.is_acting[:, other]
            levels = levels * self._activities(other)[0]
            if levels.max() < MOVED * levels.min():
                bounds[places == self._places.T[gene, other]] = np.inf
        return bounds

    def _errors(
        self, gene: int, regression: GeneRegression, chain: ChainSummary, rng: np.random.Generator
    ) -> Floats:
        """Draw errors in the data's units, for the points after the start."""
        used = np.sort(regression.points)
        last = chain.states[-1]
        covariance = regression.noise(last.sizes, last.lifetime, last.reach)
        factor = np.linalg.cholesky(covariance + 1e-9 * np.eye(len(covariance)))
        errors = rng.standard_normal((DRAWS, len(factor))) @ factor.T
        errors *= regression.unit * np.exp(self._values(gene)[used])
        return np.asarray(errors[:, ~self._layout.is_given[used]])

    def _drivers(self, gene: int, regression: GeneRegression, chain: ChainSummary) -> Floats:
        chances = np.zeros(len(self._series))
        for source, probability in zip(regression.sources, chain.probability, strict=True):
            if source.sibling >= 0:
                chances[source.sibling] = min(probability, 1)
        variances = np.exp([state.sizes for state in chain.states])
        is_driver = np.isin(KINDS, (DISCREPANCY, TIME_DRIVER))
        chances[gene] = np.mean(variances @ is_driver > _DRIVEN * regression.y.var())
        return chances


def _size_prior(shared_sizes: Floats | None, *, is_complete: bool) -> SizePrior:
    usual, spread = _SIZE_PRIOR.usual.copy(), _SIZE_PRIOR.spread.copy()
    if shared_sizes is not None:
        usual[_SHARED_KINDS] = shared_sizes[_SHARED_KINDS]
        spread[_SHARED_KINDS] = _SHARED_SPREAD
    if is_complete:
        usual[[TIME_DRIVER, RELAY]] = _ABSENT
    return SizePrior(usual, spread)


def _estimates(moments: Floats) -> _SourceEstimates:
    """Turn a chain's moments into each source's probability, and its weight given that it is in."""
    probability = moments[0]
    positive, effect, square = moments[1:] / np.maximum(probability, 1e-300)
    sd = np.sqrt(np.maximum(square - effect**2, 0))
    bound = np.where(probability > 1e-300, np.abs(effect) + 2 * sd, np.inf)
    return _SourceEstimates(np.minimum(probability, 1), positive, effect, bound)
