"""A problem's stored circuit as a Fit, so that it can be assessed like one of ours."""

import math
from dataclasses import replace

import numpy as np

from genecircuit.errors import require
from genecircuit.fit.polish import Polisher
from genecircuit.fit.result import Fit
from genecircuit.model import Problem, Space


def stored_fit(problem: Problem) -> Fit:
    parameters = problem.stored()
    # A file's answer may disagree with its own fixed values, and it is the answer that is assessed.
    values = np.where(problem.free.flat(), problem.values.flat(), parameters.flat())
    problem = replace(problem, values=parameters.with_flat(values))
    space = Space(problem)
    space.check_searchable()
    circuit = Polisher(problem, space).circuit(space.vector(parameters))
    require(
        math.isfinite(circuit.cost), "the stored circuit's cost is infinite; `gcfit score` says why"
    )
    return Fit(problem, (circuit,), "stored", {}, 0, True, "read from the file", 0, 0.0)
