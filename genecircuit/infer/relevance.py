"""Fit a circuit under priors whose widths it learns, and say how well it then explains the data.

Each link that is in doubt, and each gene's driver, has a normal prior whose width shrinks to
nothing unless the data need it (automatic relevance determination: MacKay 1992). A fit alternates
with the updates

    width_j² = x_j² / γ_j,    σ² = Σ residual² / (points − Σ γ),

where γ_j, between 0 and 1, says how well the data determine parameter j.
"""

from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.fit.descent import AS_NEEDED, CAREFUL, Terms
from genecircuit.fit.error_correlation import ErrorCorrelation
from genecircuit.fit.optimiser import LocalOptimiser
from genecircuit.fit.randomised import refit, white_noise
from genecircuit.infer.contrasts import synthesis_of
from genecircuit.infer.per_thread import PerThread
from genecircuit.model import Problem, Space
from genecircuit.model.kinetics import DRIVER, HALF_LIFE, HALF_POINT
from genecircuit.model.parameters import EFFECTS
from genecircuit.model.perturbation import FACTOR
from genecircuit.model.rules import pace
from genecircuit.solver import Ladder
from genecircuit.system.child import Stop

# The method was chosen on planted cultures (docs/methods/predictions.md).
_NUDGES = 0.5, 0.0, 0.0, 0.0, 0.0  # of the rounds, after each of which the widths are learnt anew
_ITERATIONS = 12  # of a round
# The priors' widths, as standard deviations of effects on u.
_LINK_WIDTH = 2.5
_TRIED_WIDTH = 0.6  # of a link that is only tried
_THRESHOLD_WIDTH = 3.0
_STEP_WIDTH = 0.4  # of a driver's step
_LEAST_WIDTH = 0.02
_LOG_SPREAD = 0.6  # of the logarithm of a rate or a half-point
_HEADROOM = 1.3  # of a gene that is fully on, over the most that was seen of it
_INFLATION = 2.0  # of the variance of a sample's noise, as the equations are not the true ones
_LINK_PENALTY = 1.0  # on the log evidence, for each link that the data determine


class LinkPattern(NamedTuple):
    """The links that a fit begins with. The arrays are by entry of x."""

    signs: Floats  # ±1 for a link that is there, 0 for one that is not, and NaN for a free one
    is_open: Array  # links that may yet come or go
    is_driven: bool


class RelevanceFit(NamedTuple):
    x: Floats
    terms: Terms  # its limits and priors
    variance: float  # of its residuals
    redundancy: float  # so many of them say as much as one that is independent
    evidence: float  # the logarithm, by Laplace's method
    jacobian_mode: int  # that suits its solution


class RelevanceFitter:
    """Fits one problem on any pattern of links. Any thread may call it."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.space = space = Space(problem)
        self.optimisers = PerThread(lambda: LocalOptimiser(Ladder(problem, space)))
        self._correlation = ErrorCorrelation(problem)
        # A driver's first step is the treatment's strength, as a dose need not act linearly.
        self._is_step = (space.kinds == DRIVER) & ~_is_first_step(problem, space)
        self._is_effect = np.isin(space.kinds, (*EFFECTS, DRIVER)) & ~self._is_step
        self._is_positive = np.isin(space.kinds, ("R", "lambda", HALF_LIFE, HALF_POINT))
        self._levels, self._folds = _levels_and_folds(problem)
        # Steps share their gene's width.
        self._group = np.where(self._is_step, space.size + space.gene, np.arange(space.size))

    def fit(self, pattern: LinkPattern, rng: np.random.Generator, stop: Stop) -> RelevanceFit:
        """Fit the circuit from a random start, and learn the widths in a few rounds."""
        space = self.space
        optimiser = self.optimisers.get()
        signs = np.where(pattern.is_open, np.nan, pattern.signs)
        if not pattern.is_driven:
            signs[self._is_step] = 0
        terms = Terms(low=np.where(signs >= 0, 0, -np.inf), high=np.where(signs <= 0, 0, np.inf))
        is_learnt = (self._is_effect & np.isnan(signs)) | self._is_step
        is_tried = np.isin(space.kinds, ("T", DRIVER)) & ~(np.abs(pattern.signs) > 0)
        effect_widths = np.select(
            [self._is_step, is_tried], [_STEP_WIDTH, _TRIED_WIDTH], _LINK_WIDTH
        )
        leanings = pattern.is_open * rng.normal(0, _TRIED_WIDTH, space.size)
        x = self._start(np.where(pattern.signs == 0, leanings, pattern.signs), rng)
        points = np.sum(optimiser.ladder.exact.plan.weights > 0)
        variance = 1.0
        redundancy = 1.0
        evidence = -np.inf
        mode = AS_NEEDED
        for nudge in _NUDGES:
            centre, width = self._prior(x, effect_widths)
            terms = terms._replace(ridge=variance / width**2, centre=centre, nudge=nudge)
            descent = optimiser.descent(x, 0, mode, terms=terms).run(_ITERATIONS, 3e-3, stop)
            x = descent.x
            residuals = optimiser.ladder.rung(0)(x)
            if nudge or stop() or not np.isfinite(residuals).all():
                continue
            mode = descent.jacobian_mode  # the later rounds stay near this one
            gamma, log_determinant = self._well_determined(x, terms, stop, signs != 0)
            variance = float(residuals @ residuals) / max(points - gamma.sum(), 1) + 1e-12
            redundancy = float(np.prod(self._correlation.reach(residuals)))
            deviance = points * np.log(variance) + np.sum(((x - centre) / width) ** 2)
            links = np.sum(gamma[self._is_effect] > 0.5)
            evidence = -0.5 * (deviance - gamma.sum() + log_determinant) - _LINK_PENALTY * links
            effect_widths = np.where(is_learnt, self._learnt_widths(x, gamma), effect_widths)
        return RelevanceFit(x, terms, variance, redundancy, evidence, mode)

    def draw(self, fit: RelevanceFit, rng: np.random.Generator, stop: Stop) -> Floats:
        """Fit again to the data plus fresh noise, with the priors' centres drawn too."""
        optimiser = self.optimisers.get()
        width = np.sqrt(fit.variance / fit.terms.ridge)
        shifts = rng.standard_normal(self.space.size)
        is_weight = self._is_effect | self._is_step | (self.space.kinds == "h")
        centre = fit.terms.centre * np.exp(_LOG_SPREAD * shifts) + is_weight * width * shifts
        variance = _INFLATION * fit.variance * fit.redundancy
        noise = white_noise(variance, optimiser.ladder.exact.plan.weights, rng)
        terms = fit.terms._replace(centre=centre, offset=noise, ridge=variance / width**2)
        return refit(optimiser, fit.x, terms, 2 * _ITERATIONS, stop, fit.jacobian_mode).x

    def _learnt_widths(self, x: Floats, gamma: Floats) -> Floats:
        squares = np.bincount(self._group, (x / self.space.per_term) ** 2)
        by_group = np.sqrt(squares / (np.bincount(self._group, gamma) + 1e-9))
        return np.clip(by_group[self._group], _LEAST_WIDTH, _LINK_WIDTH)

    def _well_determined(
        self, x: Floats, terms: Terms, stop: Stop, is_free: Array
    ) -> tuple[Floats, float]:
        """Return each γ, and the log determinant of the Hessian in units of the priors' widths."""
        optimiser = self.optimisers.get()
        frame = optimiser.workspace.frame
        frame.hessian[:] = np.nan  # in case the descent cannot begin
        optimiser.descent(x, 0, CAREFUL, terms=terms).run(1, 0, stop)
        lower = np.tril(frame.hessian)
        roots = (np.sqrt(terms.ridge) * self.space.unit)[is_free]
        hessian = (lower + np.tril(lower, -1).T)[np.ix_(is_free, is_free)] / np.outer(roots, roots)
        gamma = np.zeros(len(x))
        if not np.isfinite(hessian).all():
            return gamma, np.inf
        curvatures, axes = np.linalg.eigh(hessian)
        curvatures = np.maximum(curvatures, 1)
        gamma[is_free] = axes**2 @ (1 - 1 / curvatures)
        return gamma, float(np.log(curvatures).sum())

    def _start(self, signs: Floats, rng: np.random.Generator) -> Floats:
        """Draw a circuit in which each gene is half on when its regulators are."""
        problem, space = self.problem, self.space
        low, width = space.draw_ranges
        x = np.where(space.is_extra, low + width * rng.random(space.size), 0)
        x = np.where(self._is_effect, np.nan_to_num(signs) * space.per_term, x)
        circuit = space.parameters(x)
        genes = len(problem.genes)
        duration, gap = pace(problem)
        lifetime = np.sqrt(duration * gap / 2) if duration else 1
        circuit.lam[:] = rng.lognormal(0, _LOG_SPREAD, genes) / lifetime
        circuit = space.parameters(np.clip(space.vector(circuit), space.low, space.high))
        circuit.R[:] = _HEADROOM * circuit.lam * self._levels
        circuit = circuit.with_extra(circuit.named_extra | self._folds)
        circuit.h[:] = -circuit.T @ problem.reach(problem.levels)[:genes] / 2
        return np.clip(space.vector(circuit), space.low, space.high)

    def _prior(self, x: Floats, effect_widths: Floats) -> tuple[Floats, Floats]:
        """Return the priors' centres and widths. Those of a gene's R follow its λ."""
        problem, space = self.problem, self.space
        circuit = space.parameters(x)
        usual = circuit.with_extra({name: problem.extras[name].guess for name in circuit.names})
        usual.R[:] = _HEADROOM * circuit.lam * self._levels
        centre = np.where(self._is_positive, space.vector(usual), 0)
        width = 10 * space.unit
        width[space.kinds == "h"] = _THRESHOLD_WIDTH
        width = np.where(self._is_effect | self._is_step, effect_widths * space.per_term, width)
        width = np.where(self._is_positive, 1.5 * centre + 1e-9 * space.unit, width)
        for name, fold in self._folds.items():
            is_this = np.array(space.labels) == name
            centre[is_this], width[is_this] = fold, fold
        return centre, width


def _levels_and_folds(problem: Problem) -> tuple[Floats, dict[str, float]]:
    """Return each gene's level when it is left alone, and the fold of each over-expression."""
    raised = {
        (change.size, change.target, experiment): experiment.observed.maxima()[change.target]
        for experiment in problem.experiments
        for change in experiment.perturbations
        if change.kind == FACTOR and (isinstance(change.size, str) or change.size > 1)
    }
    levels = problem.levels[: len(problem.genes)].copy()
    for gene in {gene for _, gene, _ in raised}:
        others = [e for e in problem.experiments if not synthesis_of(e, gene)]
        levels[gene] = (
            np.fmax.reduce([e.observed.maxima()[gene] for e in others], initial=0) or levels[gene]
        )
    folds = {
        size: float(np.fmax(highest / levels[gene], 1))
        for (size, gene, _), highest in raised.items()
        if isinstance(size, str) and problem.extras[size].kind == "overexpression"
    }
    return levels, folds


def _is_first_step(problem: Problem, space: Space) -> Array:
    """Say for each entry of x whether it is the earliest step of a gene's driver."""
    first_steps = set()
    for experiment in problem.experiments:
        onset = min((step.on for step in experiment.drivers), default=None)
        first_steps |= {step.size for step in experiment.drivers if step.on == onset}
    is_first = problem.values.with_flat(np.zeros(len(space.slot)))
    is_first.extra[:] = [name in first_steps for name in is_first.names]
    return np.asarray(is_first.flat()[space.index] > 0)
