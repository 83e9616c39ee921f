"""Win back a pattern that the lowest cost gives up, by weighting its peaks and troughs more.

Least squares prefers a pale stripe to a sharp one that is slightly misplaced, and a few narrow
troughs count for little among thousands of values. So the summits and saddles of the domains that a
circuit has lost get ever more weight, and the circuit is polished again each time. This is a
penalty method for the constraint that it pass through them. Its cost is by the user's weights.
"""

from dataclasses import replace

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.fit.confirm import confirm
from genecircuit.fit.defects import defect_detector
from genecircuit.fit.optimiser import LocalOptimiser
from genecircuit.fit.polish import polish
from genecircuit.jobs.result import GOOD, REWEIGHTED, Circuit
from genecircuit.model import Problem
from genecircuit.solver import Ladder
from genecircuit.system.child import Stop

# These were set by judgement.
_FACTORS = 2, 3, 4, 6  # on those weights, in turn
_EFFORT, _TOLERANCE = 120, 1e-4  # of each polish


def reweighted(ladder: Ladder, circuit: Circuit, stop: Stop) -> Circuit | None:
    """Return the soundest circuit on the way, or None if none has more of the pattern."""
    problem, space = ladder.problem, ladder.space
    x = space.vector(circuit.parameters)
    is_feature = defect_detector(problem).features_to_restore(ladder.exact.evaluator.values(x)[0])
    found = []
    for factor in _FACTORS:
        stressed = _with_weights_times(problem, np.where(is_feature, factor, 1.0))
        x = polish(LocalOptimiser(Ladder(stressed, space)), x, stop, _EFFORT, _TOLERANCE)
        if stop():
            return None
        new = confirm(ladder, x, hits=0)
        if not new.cost <= GOOD * circuit.cost:
            break
        if new.missing_domains < circuit.missing_domains:
            found.append(replace(new, kind=REWEIGHTED))
        if new.sound:
            break
    return min(found, key=lambda new: (new.brittle, new.faults), default=None)


def _with_weights_times(problem: Problem, factors: Floats) -> Problem:
    """Return the problem with a factor on the weight of each residual."""
    experiments = []
    for experiment in problem.experiments:
        is_value = np.isfinite(experiment.observed.values)
        own, factors = np.split(factors, [is_value.sum()])
        weights = experiment.weights.copy()
        weights[is_value] *= own
        experiments.append(replace(experiment, weights=weights, weight_rule=None))
    return replace(problem, experiments=tuple(experiments))
