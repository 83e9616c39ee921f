"""Whether a search has converged. The rules are our own."""

import numpy as np

from genecircuit.fit.tuning import SETTLED_SHARE
from genecircuit.jobs import Fit

# Searches that reached the best basin. The rule was checked on 48 synthetic problems; see
# docs/methods/fitting.md.
_ENOUGH_HITS = 40
# These were set by judgement.
_ENOUGH_SHARE = 0.25  # of all searches
_NEGLIGIBLE = 1e-4  # a cost, as a share of the data's variation
_FAR_FROM_EQUILIBRIUM = 1000  # the energy above the floor, in temperatures for each parameter


def is_exact(fit: Fit) -> bool:
    return fit.cost <= fit.problem.exact_cost


def quenched(fit: Fit) -> bool:
    """Say whether the annealer froze far from a minimum, or cooled too fast for equilibrium."""
    history = fit.history
    if fit.search != "anneal" or not fit.finished or not len(history.get("temperature", ())):
        return False
    if fit.settings.get("relative_kappa") == SETTLED_SHARE:  # it left the rest to the polish
        return False
    negligible = _NEGLIGIBLE * fit.problem.variation
    if (fit.annealed_energy or 0) > 2 * fit.cost + negligible:
        return True
    # In equilibrium the energy lies about T/2 for each parameter above its floor. Count the part of
    # the descent that came when that was already far less than what remained to be lost.
    excess = history["mean_energy"] - fit.cost
    free_parameters = history["best"].shape[1]
    cold = excess > _FAR_FROM_EQUILIBRIUM * free_parameters * history["temperature"]
    return bool(fit.cost > negligible and np.max(excess[cold], initial=0) > fit.cost)


def is_settled(fit: Fit) -> bool:
    """Say whether more searches are unlikely to lower the cost by 1%.

    A better basin that draws a thirteenth as many searches as the best would have been met, 95
    times in 100, since exp(−40/13) is 0.05. Where the best is itself rare or brittle, there are
    many such basins.
    """
    best = fit.best
    return best.hits >= max(_ENOUGH_HITS, _ENOUGH_SHARE * fit.searches) and not best.brittle
