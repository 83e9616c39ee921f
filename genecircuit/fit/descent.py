"""Levenberg–Marquardt within limits, with the penalty's kink treated exactly.

SciPy's bounded solver takes an SVD of the whole Jacobian at each step, which here costs more than
the Jacobian, and it cannot see that the best circuits often lie on the kink ΛS = 1. The steps have
geodesic acceleration (Transtrum and Sethna 2012), which follows sloppy models' curved valleys.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.model.space import Space, penalty_of


class Residuals(Protocol):
    def __call__(self, x: Floats) -> Floats: ...

    def jacobian(self, x: Floats) -> Floats:
        """As [parameter, point]."""


class Region(NamedTuple):
    """Limits, natural units, and the penalty's exponent ΛS = base + Σ stiffness·x²."""

    low: Floats
    high: Floats
    unit: Floats
    stiffness: Floats
    base: float = 0.0

    @classmethod
    def of(cls, space: Space) -> "Region":
        stiffness = space.penalty_strength * space.reach**2
        base = space.exponent(np.zeros(space.size))
        return cls(space.low, space.high, space.unit, stiffness, base)

    def exponent(self, x: Floats) -> float:
        return self.base + float(self.stiffness @ (x * x))

    def penalty(self, x: Floats) -> float:
        return penalty_of(self.exponent(x))


class Descent:
    """One descent. `run` can be called again to go on, so that several can race."""

    def __init__(
        self, residuals: Residuals, region: Region, x: Floats, damping: float = 1e-2
    ) -> None:
        self.model, self.region = residuals, region
        self.x = np.clip(x, region.low, region.high)
        self.residuals, self.cost = self._try(self.x)
        self.converged = not math.isfinite(self.cost)
        self.iterations = 0
        self._damping = damping  # relative to the Hessian's mean diagonal
        self._multiplier = 0.0  # the penalty's slope against ΛS: 0 before the kink, e just after

    def run(
        self, iterations: int, tolerance: float, stop: Callable[[], bool] = lambda: False
    ) -> "Descent":
        """Step until the cost falls by less than the share `tolerance` three times running."""
        slow = 0
        for _ in range(iterations):
            if self.converged or slow == 3 or stop():
                break
            before = self.cost
            with np.errstate(all="ignore"):
                self._iterate()
            slow = slow + 1 if before - self.cost <= tolerance * before else 0
        return self

    def _try(self, x: Floats) -> tuple[Floats, float]:
        with np.errstate(all="ignore"):
            residuals = self.model(x)
            cost = float(residuals @ residuals) + self.region.penalty(x)
        return residuals, math.inf if math.isnan(cost) else cost

    def _iterate(self) -> None:
        self.iterations += 1
        x, unit, residuals = self.x, self.region.unit, self.residuals
        jacobian = self.model.jacobian(x)
        hessian, gradient = jacobian @ jacobian.T, jacobian @ residuals
        scale = float(hessian.diagonal() @ unit**2) / len(x)
        for attempt in range(12 if 0 < scale < math.inf else 0):
            damped = hessian + np.diag(self._damping * scale / unit**2)
            step = self._step(damped, gradient)
            bend = (self.model(x + 0.1 * step) - residuals) * 100 - (step @ jacobian) * 10
            if np.isfinite(bend).all():
                curved = self._step(damped, gradient + jacobian @ bend)
                if np.linalg.norm((curved - step) / unit) < 0.5 * np.linalg.norm(step / unit):
                    step = curved
            trial = np.clip(x + step, self.region.low, self.region.high)
            new_residuals, cost = self._try(trial)
            if cost < self.cost:
                self.x, self.residuals, self.cost = trial, new_residuals, cost
                self._damping = max(self._damping / (4 if attempt == 0 else 1.5), 1e-15)
                return
            self._damping *= 3 + attempt
        self.converged = True

    def _step(self, hessian: Floats, gradient: Floats) -> Floats:
        """Minimise the quadratic model plus the penalty, within the limits."""
        x, stiffness = self.x, self.region.stiffness
        low, high = self.region.low, self.region.high
        pull = stiffness * x
        slope = gradient + self._multiplier * pull
        held = ((x <= low) & (slope > 0)) | ((x >= high) & (slope < 0))
        step = np.zeros_like(x)
        for _ in range(6):
            multiplier, pinned = self._multiplier, np.flatnonzero(held)
            matrix = hessian + np.diag(multiplier * stiffness) if multiplier else hessian.copy()
            sides = -np.array([gradient + multiplier * pull, stiffness * (x + step)])
            if pinned.size:
                matrix[pinned] = 0
                matrix[pinned, pinned] = 1
                sides[0, pinned], sides[1, pinned] = step[pinned], 0
            try:
                step, per_multiplier = np.linalg.solve(matrix, sides.T).T
            except np.linalg.LinAlgError:
                return np.zeros_like(x)
            self._multiplier = self._balance(x + step, per_multiplier)
            step = step + (self._multiplier - multiplier) * per_multiplier
            inside = np.clip(step, low - x, high - x)
            crossed = (inside != step) & ~held
            step, held = inside, held | crossed
            if not crossed.any() and abs(self._multiplier - multiplier) <= 0.2 * multiplier:
                break
        return step

    def _balance(self, point: Floats, direction: Floats) -> float:
        """The multiplier that equals the penalty's slope at the point to which it leads."""
        region, old = self.region, self._multiplier
        level = region.exponent(point)
        if level <= 1 and not old:
            return 0.0
        pull = region.stiffness * direction
        linear, square = 2 * float(pull @ point), float(pull @ direction)
        if not (linear < 0 < square < math.inf):
            return old
        if level - old * (linear - old * square) <= 1:
            return 0.0
        low, high = 0.0, old - linear / (2 * square)
        for _ in range(40):
            middle = (low + high) / 2
            exponent = level + (middle - old) * (linear + (middle - old) * square)
            if exponent > math.log(max(middle, math.e)):
                low = middle
            else:
                high = middle
        return high
