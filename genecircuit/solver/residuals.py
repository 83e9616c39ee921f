"""Weighted residuals of the ODE model, and their Jacobian from one batched call."""

from functools import cached_property
from typing import Any

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.ceilings import check_size
from genecircuit.model import Space
from genecircuit.solver.evaluator import Evaluator
from genecircuit.solver.plan import Plan


class ModelResiduals:
    """The weighted residuals as a function of x. `changes` are as for an `Evaluator`."""

    def __init__(self, plan: Plan, space: Space, **changes: Any) -> None:
        self.plan, self.space = plan, space
        self.evaluator = Evaluator(plan, space, **changes)

    def __call__(self, x: Floats) -> Floats:
        return self.plan.residuals(self.evaluator.values(x)[0])

    def chi2(self, x: Floats) -> Floats:
        """Return the chi² of each row of x, inside the limits or not."""
        return self._unlimited.costs(x)

    @cached_property
    def _unlimited(self) -> Evaluator:
        far = np.full(len(self.space.slot), np.inf)
        solves = self.evaluator.frame.solves
        return Evaluator(
            self.plan, self.space, low=-far, high=far, penalty_strength=0, solves=solves
        )

    def jacobian(self, x: Floats) -> Floats:
        """Return the Jacobian by forward differences, as [parameter, point]."""
        self._check_size()
        steps = 2e-8 * np.maximum(self.space.unit_at(x), np.abs(x))
        jacobian = self.evaluator.values(x + np.diag(steps))
        values = self.evaluator.values(x)
        jacobian -= values
        jacobian *= self.plan.slopes(values[0])
        jacobian *= 1 / steps[:, None]
        return jacobian

    def precise_jacobian(self, x: Floats) -> Floats:
        """Return it by central differences, which can tell a small singular value from none."""
        self._check_size()
        steps = 2e-6 * np.maximum(0.5 * self.space.unit_at(x), np.abs(x))
        ahead, behind = (self.evaluator.values(x + sign * np.diag(steps)) for sign in (1, -1))
        slopes = self.plan.slopes((ahead + behind) / 2)
        return np.asarray((ahead - behind) * slopes / (2 * steps[:, None]))

    def _check_size(self) -> None:
        check_size("Jacobian entries (points × parameters)", len(self.plan.data) * self.space.size)
