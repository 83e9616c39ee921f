"""Weighted residuals of the ODE model, and their Jacobian from one batched call."""

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.ceilings import check_size
from genecircuit.model import Space
from genecircuit.solver.evaluator import Evaluator
from genecircuit.solver.plan import Plan


class ModelResiduals:
    """weight · (model − data) + `offset`, where the offset can correct a coarse solver."""

    def __init__(self, plan: Plan, space: Space) -> None:
        check_size("Jacobian entries (points × parameters)", len(plan.data) * space.size)
        self.plan, self.space = plan, space
        self.evaluator = Evaluator(plan, space)
        self.offset: Floats | float = 0.0

    def __call__(self, x: Floats) -> Floats:
        misses = self.evaluator.values(x)[0] - self.plan.data
        return self.plan.weights * misses + self.offset

    def jacobian(self, x: Floats) -> Floats:
        """Forward differences, as [parameter, point]."""
        steps = 2e-8 * np.maximum(self.space.unit, np.abs(x))
        jacobian = self.evaluator.values(x + np.diag(steps))
        jacobian -= self.evaluator.values(x)
        jacobian *= self.plan.weights
        jacobian *= 1 / steps[:, None]
        return jacobian

    def precise_jacobian(self, x: Floats) -> Floats:
        """Central differences, good enough to tell a small singular value from none."""
        steps = 2e-6 * np.maximum(0.5 * self.space.unit, np.abs(x))
        ahead, behind = (self.evaluator.values(x + sign * np.diag(steps)) for sign in (1, -1))
        return np.asarray((ahead - behind) * self.plan.weights / (2 * steps[:, None]))
