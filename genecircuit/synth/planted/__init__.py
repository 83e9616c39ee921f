"""Sparse networks, observed with the flaws of real data: the yardstick for links.

For embryos, `network` draws one, in a row or a `tissue`, `growth` lets it run, and `problem`
measures it. For cultures, `cascade` runs and `culture` measures. They do not use the solver,
since most flaws are departures from the model that it solves.
"""

from genecircuit.synth.planted.problem import FLAWS, Planted, plant

__all__ = ["FLAWS", "Planted", "plant"]
