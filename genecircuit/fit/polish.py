"""Take a circuit to the bottom of its basin under the problem's own model, and confirm its cost.

Optimisers exploit integration error, so a coarse solver's minimum may be no minimum at all. Here
the descent runs on RK4 plus the difference between it and the adaptive solver at the current
point, the step shrinks until that difference is small, and only adaptive costs are believed.
"""

from collections.abc import Callable

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.fit.descent import Descent, Region
from genecircuit.fit.objective import search_step
from genecircuit.fit.result import Circuit
from genecircuit.model import Problem, Space
from genecircuit.solver import Plan
from genecircuit.solver.cost import score_with
from genecircuit.solver.residuals import ModelResiduals

_FINEST = 6  # halvings of the search's step
_NUDGE, _NUDGES = 0.01, 128


class Polisher:
    """Solvers of increasing accuracy for one problem, for use by one thread."""

    def __init__(self, problem: Problem, space: Space) -> None:
        self.problem, self.space = problem, space
        stiffness = space.penalty_strength * space.reach**2
        self.region = Region(
            space.low, space.high, space.unit, stiffness, space.exponent(np.zeros(space.size))
        )
        self.exact = ModelResiduals(Plan(problem), space)
        plan = self.exact.plan
        self.data_norm = float(np.linalg.norm(plan.weights * plan.data))
        self._step = search_step(problem, space)
        self._levels: dict[int, ModelResiduals] = {}

    @property
    def solves(self) -> int:
        return sum(model.evaluator.solves for model in {self.exact, *self._levels.values()})

    def model(self, level: int) -> ModelResiduals:
        """RK4 at the search's step over 2^level, or the solver that defines the model."""
        if not self.problem.solver.exact:
            return self.exact
        if level not in self._levels:
            self._levels[level] = ModelResiduals(
                Plan(self.problem, self._step / 2**level), self.space
            )
        self._levels[level].offset = 0.0
        return self._levels[level]

    def _is_faithful(self, level: int, x: Floats, exact: Floats, share: float = 1e-2) -> bool:
        """Whether a level's error at x is a small share of the exact residuals."""
        allowed = max(share * float(np.linalg.norm(exact)), 1e-6 * self.data_norm)
        return level == _FINEST or bool(np.linalg.norm(self.model(level)(x) - exact) <= allowed)

    def faithful_model(self, x: Floats, share: float = 1e-2) -> ModelResiduals:
        with np.errstate(all="ignore"):
            exact = self.exact(x)
            return self.model(
                next(n for n in range(_FINEST + 1) if self._is_faithful(n, x, exact, share))
            )

    def cost(self, x: Floats) -> float:
        return float(self.exact.evaluator.costs(x)[0])

    def is_exact(self, cost: float) -> bool:
        """Whether the data are reproduced as closely as the solver can tell."""
        return cost <= (1e-10 * self.data_norm) ** 2

    def polish(
        self, x: Floats, stop: Callable[[], bool] = lambda: False, effort: int = 2000
    ) -> Floats:
        """Never worse than x, by the confirmed cost. `effort` is in iterations at the search's
        step.
        """
        if not self.problem.solver.exact:
            return Descent(self.exact, self.region, x, 1e-4).run(effort, 1e-9, stop).x
        best, best_cost = x, self.cost(x)
        cost, level = best_cost, 0
        while effort > 0 and np.isfinite(cost) and not stop():
            level, model, corrected = self._next_model(level, x, cost)
            descent = Descent(model, self.region, x, 1e-5)
            descent.run(
                min(max(effort >> level, 10), 40) if corrected else 12,
                1e-6 if corrected else 1e-3,
                stop,
            )
            effort -= max(descent.iterations, 5) * 2**level if corrected else 0
            x, before, cost = descent.x, cost, self.cost(descent.x)
            if cost < best_cost:
                best, best_cost = x, cost
            if corrected and (
                before - cost <= 1e-5 * cost or cost <= (1e-13 * self.data_norm) ** 2
            ):
                if cost - descent.cost <= 1e-4 * cost or self.is_exact(cost) or level == _FINEST:
                    break
                level += 1  # the gain that it saw was integration error
        return best

    def _next_model(self, level: int, x: Floats, cost: float) -> tuple[int, ModelResiduals, bool]:
        """This level, corrected, if it is faithful at x; else the next at which x still fits."""
        with np.errstate(all="ignore"):
            exact = self.exact(x)
            while not self._is_faithful(level, x, exact):
                level += 1
                model = self.model(level)
                # On a knife edge the edge moves with the step, and x has to follow it down.
                if np.sum(model(x) ** 2) < 1.5 * cost and not self._is_faithful(level, x, exact):
                    return level, model, False
        model = self.model(level)
        model.offset = exact - model(x)
        return level, model, True

    def circuit(self, x: Floats) -> Circuit:
        """x with its confirmed score and its brittleness."""
        return Circuit(
            self.space.parameters(x), score_with(self.exact.evaluator, x), self._brittleness(x)
        )

    def _brittleness(self, x: Floats) -> float:
        """How much of the pattern is lost when every parameter changes by about 1%.

        It is the mean rise in chi², as a share of the chi² of a flat line
        through each gene's mean. Unlike a ratio of costs it stays meaningful for an exact fit.
        """
        with np.errstate(all="ignore"):
            model = self.faithful_model(x, 0.1)
            nudged = x * (1 + _NUDGE * np.random.default_rng(0).standard_normal((_NUDGES, len(x))))
            chi2 = np.array([np.sum(model(row) ** 2) for row in nudged])
            rise = np.mean(np.nan_to_num(chi2, nan=1e100, posinf=1e100)) - np.sum(model(x) ** 2)
            return max(0.0, float(rise / self.problem.variation))
