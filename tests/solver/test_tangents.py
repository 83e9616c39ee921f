"""The quick Jacobian, against central differences of the solver."""

from dataclasses import replace

import numpy as np
import pytest
from experiments import everything
from films import CIRCUIT, film

import genecircuit as gc
from genecircuit.model import Space
from genecircuit.solver import Ladder

PROBLEMS = {
    "perturbations and unknowns": everything,
    "a steady start": lambda: replace(
        everything(), experiments=(replace(everything().experiments[0], settles=True),)
    ),
    "Euler's model": lambda: gc.synthesize("g9", free_all=True),
    "divisions, inputs, a mutant and one D": lambda: one_d(
        gc.synthesize(nuclei=19, divisions=2, external=1, mutants=1, noise=0.1, times=6, seed=3)
    ),
    "cells that move, divide and enter": lambda: gc.build_problem(
        film(), inputs=["signal"], truth=CIRCUIT, tissue={"neighbours": "nearby"}
    ),
    "tanh, and many times": lambda: gc.synthesize(divisions=0, noise=0.1, times=40, sigmoid="tanh"),
}


def one_d(problem):
    sets = {name: getattr(problem, name).copy() for name in ("values", "low", "high", "truth")}
    for parameters in sets.values():
        parameters.D[:] = parameters.D[0]
    return replace(problem, diffusion="C", **sets)


@pytest.mark.parametrize("kind", PROBLEMS)
@pytest.mark.parametrize(("careful", "level", "error"), [(False, 3, 2e-3), (True, 0, 1e-4)])
@pytest.mark.parametrize("nudge", [0, 0.4])
def test_tangents_agree_with_differences(kind, careful, level, error, nudge):
    problem = PROBLEMS[kind]()
    space = Space(problem)
    ladder, x = Ladder(problem, space), space.vector(problem.truth) * 1.02
    ladder.nudge[0] = nudge
    if problem.experiments[0].settles:  # they are those of the steady state, once it is reached
        level, error = 6, 5e-3
    model, tangents, pools = ladder.rung(level), ladder.tangents(level), ladder.pools
    residuals = model(x)
    found = tangents(x, residuals, careful=careful) * ladder.data_norm

    jacobian = model.precise_jacobian(x).T * space.unit
    pooled = np.zeros((pools.size, space.size))
    np.add.at(pooled, pools.of_point, jacobian * pools.shares[:, None])
    lengths = np.linalg.norm(jacobian, axis=0)
    allowed = error * lengths + 1e-2 * error * lengths.max()
    assert (np.linalg.norm(found[:-1] - pooled, axis=0) < allowed).all()
    gradient_errors = np.abs(found[-1] * ladder.data_norm - residuals @ jacobian)
    assert (gradient_errors < allowed * np.linalg.norm(residuals)).all()
    assert pools.size < problem.points or not kind.endswith("many times")
