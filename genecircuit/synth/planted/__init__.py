"""Sparse networks, observed with the flaws of real data: the yardstick for links.

`network` draws one, `growth` lets it run, and `problem` measures it. They do not use the solver,
since most flaws are departures from the model that it solves.
"""

from genecircuit.synth.planted.problem import FLAWS, Planted, plant

__all__ = ["FLAWS", "Planted", "plant"]
