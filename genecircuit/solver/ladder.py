"""Solvers of rising accuracy for one problem: RK4 at ever smaller steps, then the exact ODE."""

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.model import Problem, Space
from genecircuit.solver.plan import Plan
from genecircuit.solver.residuals import ModelResiduals

FINEST = 6  # the last rung


def search_step(problem: Problem, space: Space) -> float:
    """A coarse RK4 step that no rates within the limits can make unstable.

    RK4 fails above 2.8/(4D + λ). Half of that leaves room for the regulation's own stiffness.
    """
    fastest = space.parameters(space.high)
    start, end = problem.span
    stable = 1.4 / max(float(np.max(4 * fastest.D + fastest.lam)), 1e-300)
    return min(stable, (end - start) / 40 or 1.0)


class Ladder:
    """`exact` is the problem's own model, whose costs alone are believed. One for each thread."""

    def __init__(self, problem: Problem, space: Space) -> None:
        self.problem, self.space = problem, space
        plan = Plan(problem)
        self.exact = ModelResiduals(plan, space)
        self.data_norm = float(np.linalg.norm(plan.weights * plan.data))
        self._step = search_step(problem, space)
        self._rungs: dict[int, ModelResiduals] = {}

    @property
    def solves(self) -> int:
        return sum(model.evaluator.solves for model in (self.exact, *self._rungs.values()))

    def cost(self, x: Floats) -> float:
        return float(self.exact.evaluator.costs(x)[0])

    def is_exact(self, cost: float) -> bool:
        """Whether the data are reproduced as closely as the solver can tell."""
        return cost <= (1e-10 * self.data_norm) ** 2

    def rung(self, level: int) -> ModelResiduals:
        """RK4 at the search's step over 2^level, or the solver that defines the model."""
        if not self.problem.solver.exact:
            return self.exact
        if level not in self._rungs:
            plan = Plan(self.problem, self._step / 2**level, rung=level)
            self._rungs[level] = ModelResiduals(plan, self.space)
        self._rungs[level].offset = 0.0
        return self._rungs[level]

    def is_faithful(self, level: int, x: Floats, exact: Floats, share: float = 1e-2) -> bool:
        """Whether a rung's error at x is a small share of the exact residuals."""
        if level == FINEST:
            return True
        allowed = max(share * float(np.linalg.norm(exact)), 1e-6 * self.data_norm)
        return bool(np.linalg.norm(self.rung(level)(x) - exact) <= allowed)

    def faithful_rung(self, x: Floats, share: float = 1e-2) -> ModelResiduals:
        """The coarsest one."""
        level = 0
        with np.errstate(all="ignore"):
            exact = self.exact(x)
            while not self.is_faithful(level, x, exact, share):
                level += 1
        return self.rung(level)
