"""How many independent runs a gene gets: they stop once more could change none of its firm calls.

After each batch, a link is in doubt if the mean probability of its sign lies within two standard
errors of the threshold. This is a group sequential design (Pocock 1977).
"""

from collections.abc import Sequence

import numpy as np

from genecircuit.infer.posterior import Posterior
from genecircuit.infer.screen import is_screened
from genecircuit.model import Problem
from genecircuit.model.links import FIRM

FEWEST_RUNS = 3
_TOTALS = FEWEST_RUNS, 5, 8  # the runs that a gene has had after each batch
_SCREENED_TOTALS = (2,)  # one run alone ranks the links worse
_USUAL_SPREAD = 0.1  # of a probability between runs; it counts as one more observation


def batch_totals(problem: Problem) -> tuple[int, ...]:
    return _SCREENED_TOTALS if is_screened(problem) else _TOTALS


def runs_needed(problem: Problem, runs: Sequence[Posterior]) -> int:
    """Return how many runs a gene needs in all, as far as its first ones show."""
    *earlier, last = batch_totals(problem)
    for total in earlier:
        if len(runs) < total or not _is_in_doubt(runs[:total]):
            return total
    return last


def _is_in_doubt(runs: Sequence[Posterior]) -> bool:
    exists = np.array([[run.probability, run.tested] for run in runs])
    positive = np.array([[run.positive] for run in runs])
    signed = np.array([exists * positive, exists * (1 - positive)])  # [sign, run, …]
    variance = signed.var(axis=1) + _USUAL_SPREAD**2 / len(runs)
    distance = np.abs(signed.mean(axis=1) - FIRM)
    return bool((distance < 2 * np.sqrt(variance / len(runs))).any())
