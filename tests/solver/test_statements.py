"""Every statement of the equations agrees with the compiled one, for each term and sigmoid."""

from dataclasses import replace

import numpy as np
import pytest
import roadrunner

import genecircuit as gc
from genecircuit.analysis.attractors.frozen import AutonomousSystem
from genecircuit.fit.slopes.samples import slope_samples
from genecircuit.formats.exchange import sbml_file
from genecircuit.model import Space
from genecircuit.model.perturbation import FACTOR, PUSH, STIMULUS, Perturbation
from genecircuit.model.sigmoids import SIGMOIDS
from genecircuit.solver import Ladder, solve
from genecircuit.solver.operations import FORGET
from genecircuit.solver.regulation import regulatory_terms
from genecircuit.solver.tangents import Tangents

TIME, GAP = 3.0, 1e-3
AROUND = [TIME - GAP, TIME, TIME + GAP]
CONDITIONS = {
    "plain": {},
    "not made": {"letters": "RW"},
    "inactive": {"letters": "WT"},
    "both": {"letters": "SW"},
    "factors": {"perturbations": (Perturbation(FACTOR, 0, 0.3), Perturbation(FACTOR, 0, 2, 1, 4))},
    "over": {"perturbations": (Perturbation(FACTOR, 1, 5, 1, 2),)},
    "push": {"perturbations": (Perturbation(PUSH, 1, -0.7, 2, 5),)},
    "stimulus": {"perturbations": (Perturbation(STIMULUS, 0, 1.5, 2, 5),)},
}


def problem_with(sigmoid, conditions):
    """Two nuclei without diffusion, observed exactly around TIME."""
    rng = np.random.default_rng(0)
    times = [0, TIME - GAP, TIME + GAP]
    problem = gc.build_problem(
        rng.uniform(1, 5, (3, 2, 2)),
        times=times,
        external=np.linspace([[1], [2]], [[3], [0]], 2)[[0, 1, 1]],
        bicoid=np.array([2.0, 1.0]),
        model={"sigmoid": sigmoid},
        fixed={"D": 0},
        weights="none",
    )
    weights = {name: rng.normal(0, 0.3, problem.values[name].shape) for name in "TEmh"}
    circuit = replace(problem.values, R=np.array([2, 3]), lam=np.array([0.3, 0.5]), **weights)
    experiment = replace(problem.wild_type, **conditions)
    (exact,) = solve(problem, [circuit], experiment, times)
    return replace(problem, experiments=(replace(experiment, observed=exact),), answer=circuit)


@pytest.mark.parametrize("conditions", CONDITIONS.values(), ids=CONDITIONS)
@pytest.mark.parametrize("sigmoid", SIGMOIDS)
def test_all_statements_give_the_same_slope(sigmoid, conditions):
    problem = problem_with(sigmoid, conditions)
    circuit, (experiment,) = problem.answer, problem.experiments
    before, now, after = gc.simulate(problem, times=AROUND, genotype="wt").values
    compiled = pytest.approx((after - before) / (2 * GAP), abs=2e-4)

    def g(u):
        return 0.5 + 0.5 * SIGMOIDS[sigmoid].centred(u)

    frozen = AutonomousSystem.of(problem, circuit, experiment, np.array([TIME]))
    assert frozen.slope(now) == compiled
    differences = [(frozen.slope(now + d) - frozen.slope(now - d)) / 2e-6 for d in 1e-6 * np.eye(2)]
    assert frozen.jacobian(now) == pytest.approx(np.stack(differences, axis=-1), abs=1e-6)

    (solution,) = solve(problem, [circuit], experiment, [TIME])
    u = regulatory_terms(problem, circuit, experiment, solution).sum(axis=-1)
    assert frozen.R * g(u) - circuit.lam * now == compiled

    samples = slope_samples(problem)
    u = samples.regulators[-2:] @ np.column_stack([circuit.T, circuit.E, circuit.m, circuit.h]).T
    from_samples = samples.on[-2:] * circuit.R * g(u) - circuit.lam * samples.level[-2:]
    is_trusted = samples.weight[-2:] == 1  # pushes are left out of them
    assert is_trusted.any()
    assert np.where(is_trusted, from_samples, samples.slope[-2:]) == compiled

    solver = roadrunner.RoadRunner(sbml_file(problem).decode())
    solver.integrator.relative_tolerance = solver.integrator.absolute_tolerance = 1e-12
    course = solver.simulate(times=[0, *AROUND], selections=["g1_0", "g2_0", "g1_1", "g2_1"])
    assert np.reshape(course[3] - course[1], (2, 2)) / (2 * GAP) == compiled


def test_tangents_refuse_an_operation_that_they_do_not_know(g9):
    ladder = Ladder(g9.with_model("adaptive"), Space(g9))
    plan = ladder.exact.plan.with_step(1.0)
    plan.operations["code"][-1] = FORGET + 1
    with pytest.raises(NotImplementedError):
        Tangents(plan, ladder.space, ladder.pools, 1, ladder.nudge, ladder.is_pinned)
