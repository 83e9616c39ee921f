"""A pattern explained by each nucleus's own dynamics: no diffusion, and the inputs held still.

`frozen` is that system, `roots` finds all its fixed points, `fates` follows states to their
attractors, `bifurcations` finds where the fixed points change, and `boundaries` says what makes
each edge of the pattern. `portrait` puts it all together.
"""

from genecircuit.analysis.attractors.portrait import Attractors, attractors

__all__ = ["Attractors", "attractors"]
