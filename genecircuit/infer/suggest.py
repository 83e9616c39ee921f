"""Which experiment would settle most of the undecided links.

This is Bayesian design in a linearised model (Chaloner and Verdinelli 1995). Each circuit of the
sample is taken as the truth in turn. With J its sensitivities in units of the prior and the noise,
the parameters' covariance is

    (I + J Jᵀ of the data + J Jᵀ of the new experiment)⁻¹.

That says by how much the experiment, measured like the wild type, would narrow each link, and so
how likely the link is to be called then.
"""

import itertools
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from genecircuit.arrays import Floats
from genecircuit.errors import InputError, require
from genecircuit.fit.error_correlation import ErrorCorrelation
from genecircuit.infer.circuit.prior import EFFECT
from genecircuit.infer.contrasts import UNKNOWN_TARGET, changes_between
from genecircuit.infer.sample import closest_circuit
from genecircuit.jobs import Fit
from genecircuit.model import Experiment, Problem, Space
from genecircuit.model.genotypes import (
    BICOID,
    find_genotype,
    idle_regulators,
    regulator_names,
    warn_of_idle_changes,
)
from genecircuit.model.links import DRIVER, HALF_LIFE, NO_WEIGHING, Link, link_slots
from genecircuit.model.parameters import EFFECTS
from genecircuit.model.perturbation import FACTOR
from genecircuit.model.tracks import Tracks
from genecircuit.parallel.blas import one_blas_thread
from genecircuit.parallel.communicator import Communicator
from genecircuit.solver import Ladder, Plan
from genecircuit.solver.residuals import ModelResiduals

_TRUTHS = 24  # circuits; fewer for a large problem
_EFFORT = 4e6  # in parameters² × circuits
_FEW_GENES = 5  # of which every pair may be knocked out
_CALLED = 2.5  # standard deviations, at which a link is called
_TOO_WIDE = 1.2  # an undecided link is taken to miss that by this factor
_WORTH_NAMING = 0.15  # the chance from which a link is listed
_DECIDES = 0.75  # the chance that a direct test settles a link that has a rival
_IN_PASSING = 0.2  # a factor on the chance that any other experiment does
_LEAST_NOISE = 0.01  # of the data's size: an exact fit does not make the next measurement exact


@dataclass(frozen=True)
class Look:
    """Where the circuits of the sample disagree most. Nuclei count from 1."""

    gene: str
    time: float
    nuclei: tuple[int, int]
    positions: tuple[float, float]  # of those, in the user's units
    point: tuple[float, ...] = ()  # in a sheet or a volume, where `nuclei` are one cell


@dataclass(frozen=True)
class Prospect:
    """The chance that an experiment settles one link."""

    regulator: str
    gene: str
    chance: float
    rival: str = ""  # from which it would be parted


@dataclass(frozen=True)
class Suggestion:
    genotype: str  # as `simulate` takes it
    gain: float  # the number of undecided links that it is expected to settle
    links: tuple[Prospect, ...]  # the likeliest first
    look: Look


def suggest(
    fit: Fit, candidates: Sequence[str] = (), *, threads: int | None = None, comm: Any = None
) -> list[Suggestion]:
    """Rank experiments by the links that they would settle, best first.

    Each has its `genotype`, its `gain` (the number of links that it is expected to settle), those
    `links`, and where to `look`.

    Args:
        fit: From `infer_network`.
        candidates: The experiments that you can do, as `simulate` takes its genotype. By default
            each gene is knocked out and doubled, each input is removed and doubled (Bicoid is
            halved), and of up to five genes each pair is knocked out, unless that has been done.
            Where the wild type lacks a stimulus that another experiment has, the changes are made
            to both.
        threads: How many cores to use in each process. The default is all.
        comm: An mpi4py communicator, to share the work among its ranks. Each gets the result.
    """
    fit.problem.refuse_formulas(NO_WEIGHING)
    require(fit.sample, "the fit holds no sample of circuits; `gcfit infer` draws one, given time")
    genotypes = list(dict.fromkeys(candidates)) or _feasible(fit.problem)
    experiments = {genotype: find_genotype(fit.problem, genotype) for genotype in genotypes}
    for genotype in candidates:
        warn_of_idle_changes(fit.problem, genotype)
    with one_blas_thread():
        judge = (
            partial(_by_its_links, fit) if fit.problem.is_large else _LinearisedDesign(fit).judge
        )
        suggestions = Communicator(comm, threads).map(lambda w: judge(w, experiments[w]), genotypes)
    return sorted(suggestions, key=lambda suggestion: -suggestion.gain)


def _feasible(problem: Problem) -> list[str]:
    """List the genotypes that are tried by default, without those that have been done."""
    genotypes = []
    idle = idle_regulators(problem)
    for name in regulator_names(problem):
        if name not in idle:
            genotypes += [f"{name}:0.5" if name == BICOID else name, f"{name}:2"]
    if len(problem.genes) <= _FEW_GENES:
        acting = (gene for gene in problem.genes if gene not in idle)
        genotypes += map(",".join, itertools.combinations(acting, 2))
    if stimulated := _stimulated(problem):
        genotypes += [f"{stimulated[0]},{g}" for g in genotypes if g not in problem.inputs]
    done = set(map(_in_kind, problem.experiments))
    new = []
    for genotype in genotypes:
        with suppress(InputError):  # an input that is 0, or a name with a comma
            if _in_kind(find_genotype(problem, genotype)) not in done:
                new.append(genotype)
    return new


def _in_kind(experiment: Experiment) -> object:
    """Return a key that experiments share if they differ only in how far a gene is over-expressed.

    A gene that is inactive counts as knocked out.
    """
    raised, others = set(), set()
    for change in experiment.perturbations:
        size = change.size
        is_raised = size.startswith("overexpression") if isinstance(size, str) else size > 1
        if change.kind == FACTOR and is_raised:
            raised.add(change.target)
        else:
            others.add(change)
    (_, *given), _ = experiment.conditions()
    is_wild = tuple(letter == "W" for letter in experiment.letters)
    return is_wild, *given, frozenset(raised), frozenset(others)


def _stimulated(problem: Problem) -> list[str]:
    """Name the experiments that add only stimuli to a wild type that has none."""
    wild = problem.wild_type
    unmutated = (e for e in problem.experiments if e.letters == wild.letters)
    added = [e.name for e in unmutated if 0 < len(e.stimuli) == len(e.perturbations)]
    return [] if wild.stimuli else added


def _by_its_links(fit: Fit, genotype: str, experiment: Experiment) -> Suggestion:
    """Judge an experiment by the links from what it changes, where sensitivities cost too much."""
    changed = changes_between(fit.problem, experiment, fit.problem.wild_type) - {UNKNOWN_TARGET}
    prospects = []
    for link in fit.links:
        is_tested = link.regulator in changed and link.gene not in changed
        if is_tested and link.may_act and link.call == "undetermined":
            chance = _DECIDES * min(2 * link.probability, 1) / len(changed)
            prospects.append(Prospect(link.regulator, link.gene, chance, link.rival))
    named = [prospect for prospect in prospects if prospect.chance >= _WORTH_NAMING]
    named = named or prospects[:1]
    gene = named[0].gene if named else fit.problem.genes[0]
    position = fit.problem.row.position_at(np.zeros(1)).item()
    look = Look(gene, float(experiment.observed.times[-1]), (1, 1), (position, position))
    return Suggestion(genotype, sum(prospect.chance for prospect in prospects), tuple(named), look)


def _chance_of_a_call(narrowing: Floats) -> Floats:
    """Return the chance that an undecided link is called, once its width is so much narrower."""
    before, after = (special.ndtr(_CALLED * (1 / (_TOO_WIDE * n) - 1)) for n in (1, narrowing))
    return np.asarray(np.maximum(after - before, 0) / (1 - before))


class _LinearisedDesign:
    """Parameters are in units of their prior's width; a link's in its effect on u."""

    def __init__(self, fit: Fit) -> None:
        assert fit.network
        self._problem = problem = fit.problem
        self._space = space = Space(problem)
        ladder = Ladder(problem, space)
        self._step = ladder.step / 2
        count = int(np.clip(_EFFORT / space.size**2, 3, _TRUTHS))
        picks = np.searchsorted(np.cumsum(fit.weights), (np.arange(count) + 0.5) / count)
        self._truths = np.array([space.vector(fit.sample[pick].parameters) for pick in picks])
        residuals = ladder.exact(space.vector(closest_circuit(fit).parameters))
        variance = ErrorCorrelation(problem).effective_variance(residuals)
        plan = ladder.exact.plan
        least = _LEAST_NOISE**2 * np.mean((plan.weights * plan.data) ** 2)
        self._noise = math.sqrt(max(variance, least)) or 1.0
        self._unit = np.where(np.isin(space.kinds, EFFECTS), EFFECT * space.per_term, space.unit)
        self._unit[space.kinds == "h"] *= 3 * EFFECT
        slots = [slot for slot, _, _ in link_slots(problem, space)]
        pairs = zip(slots, fit.network.links, strict=True)
        self._undecided = {slot: link for slot, link in pairs if link.call == "undetermined"}
        self._grouped = {(name, g.gene) for g in fit.network.firm_groups for name in g.regulators}
        self._controls = list({e.conditions(): e for e in problem.experiments}.values())
        model = ladder.rung(1)
        self._known = [
            np.eye(space.size) + self._information(model.jacobian(x)) for x in self._truths
        ]
        self._before = np.array(list(map(self._widths, self._known)))

    def judge(self, genotype: str, experiment: Experiment) -> Suggestion:
        observed = experiment.observed
        plan = Plan(self._problem, {experiment: observed}).with_step(self._step)
        model = ModelResiduals(plan, self._space)
        weights = experiment.weights[np.isfinite(observed.values)]
        with np.errstate(all="ignore"):
            added = (self._information(model.jacobian(x) * weights) for x in self._truths)
            after = [self._widths(old + new) for old, new in zip(self._known, added, strict=True)]
            values = model.evaluator.values(self._truths)
        chances = _chance_of_a_call(np.array(after) / self._before).mean(axis=0)
        links = list(self._undecided.values())
        chances = self._against_rivals(chances, experiment, links)
        order = np.argsort(-chances)
        named = [index for index in order if chances[index] >= _WORTH_NAMING] or order[:1]
        settled = tuple(
            Prospect(links[i].regulator, links[i].gene, float(chances[i]), links[i].rival)
            for i in named
        )
        look = self._look(experiment, values, [link.gene for link in settled])
        return Suggestion(genotype, float(chances.sum()), settled, look)

    def _against_rivals(self, chances: Floats, experiment: Experiment, links: list[Link]) -> Floats:
        """Correct the chances of the links that have a driver for a rival, or are in a group.

        A circuit knows of no driver, so its sensitivities cannot judge such a link. It is settled
        by changing its regulator alone.
        """
        changes = [changes_between(self._problem, experiment, e) for e in self._controls]
        changed = min(filter(None, changes), key=len, default=frozenset())
        chances = chances.copy()
        for index, link in enumerate(links):
            is_grouped = (link.regulator, link.gene) in self._grouped
            if link.rival == HALF_LIFE or not link.may_act:
                chances[index] = 0
            elif link.rival == DRIVER or is_grouped:
                is_tested = changed == {link.regulator} and link.gene != link.regulator
                # It matters as far as the link is in doubt.
                worth = 1 if is_grouped else min(2 * link.probability, 1)
                chances[index] = _DECIDES * worth if is_tested else _IN_PASSING * chances[index]
        return chances

    def _information(self, jacobian: Floats) -> Floats:
        scaled = np.nan_to_num(jacobian, posinf=0, neginf=0) * self._unit[:, None] / self._noise
        return np.asarray(scaled @ scaled.T)

    def _widths(self, information: Floats) -> Floats:
        """Return the standard deviations of the undecided links."""
        slots = list(self._undecided)
        columns = np.linalg.solve(information, np.eye(len(information))[:, slots])
        return np.sqrt(np.maximum(columns[slots, range(len(slots))], 1e-300))

    def _look(self, experiment: Experiment, values: Floats, genes: Sequence[str]) -> Look:
        """Find where the circuits' values differ most, in these genes if they differ at all."""
        problem, observed = self._problem, experiment.observed
        spread = np.full(observed.values.shape, np.nan)
        low, high = np.quantile(np.nan_to_num(values), [0.1, 0.9], axis=0)
        spread[np.isfinite(observed.values)] = high - low
        tissue = problem.tissue_of(experiment)
        spread = np.nan_to_num(observed.by_cell(tissue, spread))
        spread /= problem.levels[: len(problem.genes)]
        of_targets = spread * np.isin(problem.genes, genes)
        spread = of_targets if of_targets.any() else spread
        moment, peak, gene = np.unravel_index(np.argmax(spread), spread.shape)
        name = problem.genes[gene]
        time = float(observed.times[moment])
        if isinstance(tissue, Tracks):
            cycle = tissue.cycle_at(time)
            cell = tissue.cells(cycle)[tissue.ancestors(cycle)[[peak]]]
            point = tissue.points_of(cell, time)[0].tolist()
            return Look(name, time, (cell.item(),) * 2, (point[0], point[0]), tuple(point))
        # The stretch around the peak in which the spread is at least half as large.
        row = spread[moment, :, gene]
        edges = np.flatnonzero(np.concatenate([[True], row < row[peak] / 2, [True]]))
        after = int(np.searchsorted(edges, peak + 1))
        nuclei = int(edges[after - 1]) + 1, int(edges[after]) - 1
        first, last = problem.row.position_at(np.array(nuclei) - 1.0).tolist()
        return Look(name, time, nuclei, (first, last))
