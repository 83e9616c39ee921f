"""Data-driven starts: fit the right-hand side to the observed slopes, with no ODE solve.

With the observed concentrations put into the right-hand side the genes decouple, so one gene's
parameters can be redrawn while the others stay. Random starts, ridges and resampled weights make
each draw different.
"""

from genecircuit.fit.slopes.tables import slope_fields

__all__ = ["slope_fields"]
