"""A problem as the annealer sees it, and the solver steps that searches use."""

import numpy as np

from genecircuit.anneal.objective import Objective
from genecircuit.model import Problem, Space
from genecircuit.native import Routine
from genecircuit.solver import Evaluator, Plan


def search_step(problem: Problem, space: Space) -> float:
    """A coarse RK4 step that no rates within the limits can make unstable.

    RK4 fails above 2.8/(4D + λ). Half of that leaves room for the regulation's own stiffness.
    """
    fastest = space.parameters(space.high)
    start, end = problem.span
    stable = 1.4 / max(float(np.max(4 * fastest.D + fastest.lam)), 1e-300)
    return min(stable, (end - start) / 40 or 1.0)


def circuit_objective(problem: Problem, space: Space, *, single: bool) -> Objective:
    plan = Plan(problem, search_step(problem, space))

    def open_evaluator() -> tuple[Routine, int]:
        evaluator = Evaluator(plan, space, single=single)
        return evaluator.routine._replace(owner=evaluator), evaluator.frame.address

    grain = Evaluator(plan, space, single=single).grain
    centre = np.clip(0, space.low, space.high)
    near = (
        np.maximum(space.low, centre - 30 * space.unit),
        np.minimum(space.high, centre + 30 * space.unit),
    )
    return Objective(
        open_evaluator, space.low, space.high, space.draw, near, signed=False, grain=grain
    )
