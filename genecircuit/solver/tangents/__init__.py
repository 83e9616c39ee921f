"""A quick Jacobian for searching, from the linearised equations.

The tangent S of a parameter says how each concentration answers to it:

    dS/dt = R g'(u) · T S + D · Σ weight · (neighbour's S − S) − λ S + source(t)

All tangents share the factors, which are worked out once from one solution, and each has a source
in one gene alone. So they need no sigmoid, and fill the lanes of float32 registers.

Careful tangents follow the solver's own stages, and are its exact derivative. Rough ones take
Heun's two stages at half the price, and are as good where the solution is smooth. No reported cost
depends on either.

`columns` says what each lane stands for, `frame` lays out the work, and `kernel` does it.
"""

from genecircuit.solver.tangents.frame import Tangents
from genecircuit.solver.tangents.pools import Pools, find_pools

__all__ = ["Pools", "Tangents", "find_pools"]
