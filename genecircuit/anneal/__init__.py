"""One population annealer. It knows nothing of genes: it sees a batched objective and bounds.

A method is a choice of four independent parts (see `settings.METHODS`):

    lam       Lam's schedule      one coordinate, sized by feedback   Metropolis   Boltzmann mixing
    sync      geometric           one coordinate, redrawn             Metropolis   all take the best
    coupled   variance control    Cauchy in every coordinate          coupled      none

Chains advance in blocks on their own random streams, and meet only between blocks, where every
process pools the same numbers in the same order. So a result depends on the seed and the number
of chains, and not on how lanes, threads and ranks share them.

The public part is `minimize` and `Settings`.
"""

from genecircuit.anneal.minimizer import minimize
from genecircuit.anneal.settings import Settings

__all__ = ["Settings", "minimize"]
