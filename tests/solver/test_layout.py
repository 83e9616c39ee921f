"""How parameter sets share registers and calls changes no bit of a result."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import genecircuit as gc
from genecircuit.model import Space
from genecircuit.solver import Evaluator, Plan

problems = st.builds(
    gc.synthesize,
    nuclei=st.integers(1, 40),
    divisions=st.integers(0, 3),
    external=st.integers(0, 2),
    mutants=st.integers(0, 2),
    times=st.integers(2, 6),
    noise=st.just(0.1),
    solver=st.sampled_from(["euler", "rk4"]),
    step=st.floats(0.5, 1.5),
)
seeds = st.integers(0, 2**32)


@pytest.mark.parametrize("single", [False, True])
@settings(max_examples=15)
@given(problem=problems, sets=st.integers(2, 40), seed=seeds)
def test_layout_and_batch_change_no_bit(single, problem, sets, seed):
    space, plan, rng = Space(problem), Plan(problem), np.random.default_rng(seed)
    x = space.draw(rng, sets)
    refused = rng.random(sets) < 0.2
    x[refused, 0] = -1  # outside the limits, so it takes no lane
    one_by_one = Evaluator(plan, space, single=single, lanes=False)
    alone = [one_by_one.costs(row)[0] for row in x]
    assert np.isinf(alone).tolist() == refused.tolist()
    for lanes in (True, False, None):
        assert Evaluator(plan, space, single=single, lanes=lanes).costs(x).tolist() == alone
    scored = [gc.score(problem, space.parameters(row)).cost for row in x[:3]]
    np.testing.assert_allclose(alone[:3], scored, rtol=1e-3)


@settings(max_examples=10)
@given(problem=problems, sets=st.integers(1, 20), seed=seeds)
def test_layout_changes_no_value_of_the_model(problem, sets, seed):
    space, plan = Space(problem), Plan(problem)
    x = space.draw(np.random.default_rng(seed), sets)
    in_lanes, alone = (Evaluator(plan, space, lanes=lanes).values(x) for lanes in (True, False))
    np.testing.assert_array_equal(in_lanes, alone)


def test_a_ceiling_only_ever_hides_a_cost_above_it():
    problem = gc.synthesize(nuclei=40, divisions=0, times=6)
    space = Space(problem)
    evaluator = Evaluator(Plan(problem).with_step(1.0), space, lanes=False)
    x = space.draw(np.random.default_rng(0), 50)
    costs = evaluator.costs(x)
    energy = np.full(50, np.median(costs))
    evaluator.routine.call(evaluator.frame.address, x.ctypes.data, energy.ctypes.data, 50, 0)
    assert energy.tolist() == np.where(costs <= np.median(costs), costs, np.inf).tolist()
