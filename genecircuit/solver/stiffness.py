"""How short a step a lab's own formulas need. Limits cannot tell, so the step is found by trial.

Points are drawn from within the limits, and solved with ever shorter steps. A step resolves a point
if half of it gives nearly the same solution.
"""

from functools import lru_cache

import numpy as np

from genecircuit.model import Problem, Space
from genecircuit.solver.evaluator import Evaluator
from genecircuit.solver.plan import plan_of

# These were set by judgement.
_POINTS = 32
_AGREEMENT = 0.02  # of the solution's norm
_ENOUGH = 0.9  # of the points that any step resolves
_MOST_HALVINGS = 12
_MOST_STEPS = 300_000  # in one solution
_IN_VAIN = 3  # so many halvings in a row that resolve no further point end the trial


@lru_cache(maxsize=4)
@np.errstate(all="ignore")
def resolving_step(problem: Problem, longest: float) -> float:
    """Return the longest step, of `longest` and its halves, that resolves most of the points."""
    space, plan = Space(problem), plan_of(problem)
    points = space.draw(np.random.default_rng(0), _POINTS)
    counts: list[int] = []  # of the points that each step resolves
    coarse = None
    for halvings in range(_MOST_HALVINGS):
        stepped = plan.with_step(longest / 2**halvings)
        fine = plan.weights * Evaluator(stepped, space).values(points)
        if coarse is not None:
            errors = np.linalg.norm(coarse - fine, axis=1)
            allowed = _AGREEMENT * np.maximum(np.linalg.norm(fine, axis=1), plan.data_norm)
            counts.append(int(np.count_nonzero(errors < allowed)))
            is_in_vain = len(counts) > _IN_VAIN and 0 < counts[-1] == counts[-1 - _IN_VAIN]
            is_costly = stepped.operations["steps"].sum() > _MOST_STEPS
            if counts[-1] >= _ENOUGH * _POINTS or is_in_vain or is_costly:
                break
        coarse = fine
    return float(longest / 2 ** np.argmax(np.array(counts) >= _ENOUGH * max(counts)))
