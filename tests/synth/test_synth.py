from pathlib import Path

import numpy as np
import pytest

import genecircuit as gc
from genecircuit.model import Space
from genecircuit.solver.regulation import regulatory_terms


def test_the_g9_preset_is_the_papers_problem(g9, reference):
    original = gc.load_problem(reference / "g9_orig")
    np.testing.assert_allclose(
        g9.experiments[0].observed.values,
        original.experiments[0].observed.values,
        atol=1e-12,
        rtol=0,
    )
    assert set(g9.differences(original)) <= {"solver", "observations", "penalty"}  # by rounding
    assert g9.penalty == original.penalty


@pytest.mark.parametrize(
    "options",
    [
        {"seed": 1},
        {"genes": 4, "nuclei": 30, "external": 2},
        {"genes": 1, "nuclei": 1, "divisions": 0},
        {"nuclei": 2, "divisions": 4},
    ],
)
def test_random_circuits_are_informative(options):
    problem = gc.synthesize(**options)
    genotype = problem.experiments[0]
    assert gc.score(problem).cost < 1e-20
    assert (
        genotype.observed.values.std(axis=0) > 0.08 * problem.maxima[: len(problem.genes)]
    ).all()
    u = regulatory_terms(problem, problem.truth, genotype, genotype.observed).sum(axis=2)
    assert ((np.abs(u) < 2).mean(axis=0) > 0.5).all()


def test_noise_has_the_stated_size():
    problem = gc.synthesize("gap", noise=0.05)
    assert gc.score(problem).chi2 / problem.points == pytest.approx(1, abs=0.1)


def test_mutants_and_fixed_genes():
    problem = gc.synthesize(mutants=1, fix_genes=[1], fix=["R"])
    assert [g.letters for g in problem.experiments] == ["WW", "RW"]
    assert Space(problem).labels == ["T[g2,g1]", "T[g2,g2]", "m[g2]", "h[g2]", "D", "lambda[g2]"]


@pytest.mark.parametrize(
    ("name", "shape"), [("g9", (2, 0, 8, 7)), ("g17", (2, 1, 8, 7)), ("gap", (4, 2, 58, 40))]
)
def test_the_shipped_problems_are_the_presets(name, shape):
    problem = gc.load_problem(Path(__file__).parents[2] / f"data/{name}.h5")
    assert (
        len(problem.genes),
        len(problem.inputs),
        problem.tissue.nuclei,
        Space(problem).size,
    ) == shape
    np.testing.assert_allclose(
        problem.experiments[0].observed.values,
        gc.synthesize(name).experiments[0].observed.values,
        rtol=1e-8,
    )
