"""Solvers of rising accuracy for one problem: RK4 at ever smaller steps, then the exact ODE."""

import math
from functools import cached_property

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.ceilings import TooLargeError
from genecircuit.model import Problem, Space
from genecircuit.model.kinetics import HALF_LIFE
from genecircuit.model.parameters import half_life
from genecircuit.solver.evaluator import ROUGH_TOLERANCE
from genecircuit.solver.plan import plan_of
from genecircuit.solver.residuals import ModelResiduals
from genecircuit.solver.stiffness import resolving_step
from genecircuit.solver.tangents import Pools, Tangents, find_pools

FINEST = 6  # the last rung
STABLE = 1.4  # the most that a step times 4D + λ may be: half of RK4's limit of stability
_MOST_BELOW, _MOST_BELOW_IF_FORMULAS = 3, 10  # rungs below 0
_FEWEST_STEPS = 16  # over the data's duration, on any rung below 0


def search_step(problem: Problem, space: Space) -> float:
    """Return a coarse RK4 step that no rates within the limits can make unstable.

    RK4 fails above 2.8/(4D + λ), with D times the crowding. Half of that leaves room for the
    regulation's own stiffness. Formulas may need less, and a few of their points still fail.
    """
    start, end = problem.span
    stable = STABLE / max(*_fastest_rates(problem, space).values(), 1e-300)
    step = min(stable, (end - start) / 40 or 1.0)
    return resolving_step(problem, step) if problem.formulas and problem.solver.exact else step


def _fastest_rates(problem: Problem, space: Space) -> dict[str, float]:
    """Return the rates that bound a step, each by the words for the limit that allows it."""
    fastest = space.parameters(space.high)
    spreading = 4 * (problem.crowding or problem.tissue.is_row) * fastest.D
    rates = {}
    for gene, decay, spread, diffusion in zip(
        problem.genes, fastest.lam, spreading, fastest.D, strict=True
    ):
        limit = f"lambda[{gene}] may reach {decay:g}, a half_life of {half_life(decay):.3g}"
        if spread > decay:
            limit = f"D[{gene}] may reach {diffusion:g}"
        rates[limit] = float(spread + decay)
    if problem.kinetics.proteins:
        lives = problem.by_gene(space.parameters(space.low), HALF_LIFE)
        for gene, life in zip(problem.genes, lives, strict=True):
            rates[f"{HALF_LIFE}[{gene}] may be as short as {life:g}"] = float(half_life(life))
    return rates


class Ladder:
    """A problem's solvers: the rungs of RK4, and `exact`, whose costs alone are believed.

    Each thread needs its own.
    """

    def __init__(self, problem: Problem, space: Space) -> None:
        self.problem, self.space = problem, space
        plan = plan_of(problem)
        self.exact = ModelResiduals(plan, space)
        self.data_norm = plan.data_norm
        self._rough = None
        if plan.solver.exact:
            self._rough = ModelResiduals(plan, space, tolerance=ROUGH_TOLERANCE)
        self.step = search_step(problem, space)
        may_coarsen = plan.solver.exact and not problem.kinetics.proteins
        longest = np.ptp(problem.span) / _FEWEST_STEPS if may_coarsen else 0
        # Rungs below 0 are stable only where the rates are well below their limits.
        most = _MOST_BELOW_IF_FORMULAS if problem.formulas else _MOST_BELOW
        self.coarsest = -min(int(math.log2(max(longest / self.step, 1))), most)
        # The level from which a faithful one is sought. Level 0 suits the worst of formulas.
        self.first = self.coarsest if problem.formulas else 0
        self.nudge = np.zeros(1)  # of the rungs; see `KernelFrame`
        self.is_pinned = np.zeros(space.size, bool)  # of the tangents; see `TangentFrame`
        self._rungs: dict[int, ModelResiduals] = {}
        self._tangents: dict[int, Tangents] = {}

    @property
    def solves(self) -> int:
        models = self.exact, self._rough, *self._rungs.values()
        return sum(model.evaluator.solves for model in models if model)

    def cost(self, x: Floats) -> float:
        return float(self.exact.evaluator.costs(x)[0])

    def is_exact(self, cost: float) -> bool:
        return cost <= self.problem.exact_cost

    def is_close(self, cost: float) -> bool:
        """Say whether a cost is so small that only the most precise solvers can improve it."""
        return cost <= (1e-3 * self.data_norm) ** 2

    def converged(self, x: Floats, cost: float) -> Floats:
        """Return the residuals by the adaptive solver, as precise as such a cost needs."""
        if self._rough is None or self.is_close(cost):
            return self.exact(x)
        return self._rough(x)

    def rung(self, level: int) -> ModelResiduals:
        """Return RK4 at the search's step over 2^level, or the solver that defines the model."""
        if level not in self._rungs:
            try:
                plan = self.exact.plan.with_step(self.step / 2**level, patience=max(level, 0))
            except TooLargeError as error:
                self.problem.refuse_formulas(
                    f"they are too stiff for this solver, and need {error}"
                )
                rates = _fastest_rates(self.problem, self.space)
                limit = max(rates, key=rates.__getitem__)
                raise TooLargeError(f"{limit}, which needs {error}; narrow its [limits]") from None
            self._rungs[level] = ModelResiduals(plan, self.space, nudge=self.nudge)
        return self._rungs[level]

    @cached_property
    def pools(self) -> Pools:
        return find_pools(self.problem, self.space.size)

    def tangents(self, level: int) -> Tangents:
        """Return the forward sensitivities along the solution of a rung."""
        if level not in self._tangents:
            stride = 2 ** max(level - 3, 0)
            self._tangents[level] = Tangents(
                self.rung(level).plan, self.space, self.pools, stride, self.nudge, self.is_pinned
            )
        return self._tangents[level]

    def is_faithful(self, rough: Floats, exact: Floats, share: float = 1e-2) -> bool:
        """Say whether the error of a rung's residuals is a small share of the exact ones."""
        errors = rough - exact
        allowed = max(share * math.sqrt(exact @ exact), 1e-6 * self.data_norm)
        return math.sqrt(errors @ errors) <= allowed

    def faithful_level(self, x: Floats, exact: Floats, share: float = 1e-2) -> int:
        """Return the coarsest rung that is faithful at x, given the exact residuals there."""
        with np.errstate(all="ignore"):
            levels = (
                n
                for n in range(self.first, FINEST)
                if self.is_faithful(self.rung(n)(x), exact, share)
            )
            return next(levels, FINEST)
