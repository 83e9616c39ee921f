from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares, minimize_scalar

import genecircuit as gc
from genecircuit.analysis.recovery import recovery
from genecircuit.anneal.settings import METHODS
from genecircuit.fit.basins import Basins
from genecircuit.fit.descent import Descent, Region
from genecircuit.fit.slopes import Slopes
from genecircuit.model import Embryo, Space, Table


def worst_error(fit):
    return recovery(fit.problem, fit.parameters).errors.max()


@pytest.mark.slow
def test_anneal_recovers_g9(g9):
    assert sum(worst_error(gc.anneal_circuit(g9, seed=seed)) < 1e-6 for seed in range(20)) >= 19


@pytest.mark.slow
def test_anneal_recovers_random_circuits():
    assert (
        sum(
            worst_error(gc.anneal_circuit(gc.synthesize(seed=seed), seed=0)) < 1e-6
            for seed in range(10)
        )
        >= 8
    )


@pytest.mark.parametrize("method", METHODS)
def test_every_method_anneals_g9(g9, method):
    fit = gc.anneal_circuit(g9, method=method, seed=1, max_evaluations=100_000)
    assert fit.finished
    assert fit.cost <= fit.history["best_energy"][-1] * 1.001 < g9.variation / 10
    assert fit.cost == gc.score(g9, fit.parameters).cost


@pytest.mark.slow
def test_fit_recovers_g9_with_everything_free_and_stops_there():
    problem = gc.synthesize("g9", free_all=True)
    for seed in range(20):
        fit = gc.fit_circuits(problem, seed=seed)
        assert fit.reason == "exact fit"
        assert worst_error(fit) < 1e-6


def test_fit_recovers_the_gap_preset():
    assert worst_error(gc.fit_circuits(gc.synthesize("gap"), seed=0, max_searches=12)) < 1e-4


def test_no_search_sees_the_truth_or_a_stored_answer(g9, g9_fit):
    hidden = g9.values.with_flat(np.where(g9.free.flat(), np.nan, g9.values.flat()))
    blind, told = replace(g9, values=hidden, truth=None), replace(g9, answer=g9.truth)
    assert gc.anneal_circuit(blind, seed=1).parameters.to_dict() == g9_fit.parameters.to_dict()
    first, second = (gc.fit_circuits(p, seed=1, threads=1, max_searches=1) for p in (blind, told))
    assert (first.evaluations, first.history["best"][0].tolist()) == (
        second.evaluations,
        second.history["best"][0].tolist(),
    )


def with_gaps(problem, gene=None, share=0.0):
    genotypes = []
    for genotype in problem.genotypes:
        values = genotype.observed.values.copy()
        values[(np.random.default_rng(0).random(values.shape) < share) | (np.arange(2) == gene)] = (
            np.nan
        )
        genotypes.append(replace(genotype, observed=genotype.observed.with_values(values)))
    return replace(problem, genotypes=tuple(genotypes))


def in_other_units(problem, c, t):
    """Concentrations times c, and times times t."""

    def table(old):
        return Table(old.lineage, old.time * t, old.values * c)

    def parameters(p):
        return gc.Parameters(p.R * c / t, p.T / c, p.E / c, p.m / c, p.h, p.D / t, p.lam / t)

    embryo = problem.embryo
    return replace(
        problem,
        embryo=Embryo(
            embryo.nuclei,
            tuple((end * t, length * t) for end, length in embryo.mitoses),
            embryo.gastrulation * t,
        ),
        genotypes=tuple(
            replace(
                g,
                **{k: table(getattr(g, k)) for k in ("initial", "observed", "bicoid", "external")},
            )
            for g in problem.genotypes
        ),
        **{name: parameters(getattr(problem, name)) for name in ("values", "low", "high", "truth")},
    )


@pytest.mark.parametrize(
    "change",
    [
        lambda p: p,
        lambda p: with_gaps(p, share=0.6),
        lambda p: with_gaps(p, gene=1),
        lambda p: in_other_units(p, 1e-9, 60),
        lambda p: in_other_units(p, 1e6, 1e-3),
    ],
    ids=["noisy mutants", "sparse", "unobserved", "tiny units", "huge units"],
)
def test_fit_does_as_well_as_the_truth(rich, change):
    problem = change(rich)
    fit = gc.fit_circuits(problem, seed=0, max_searches=6)
    assert fit.cost <= gc.score(problem).cost
    assert [c.cost for c in fit.circuits] == sorted(
        gc.score(problem, c.parameters).cost for c in fit.circuits
    )
    assert sum(c.hits for c in fit.circuits) == fit.searches == 6


@pytest.mark.parametrize(("c", "t"), [(1e-9, 60), (1e15, 1e-3)])
def test_anneal_needs_no_tuning_in_other_units(c, t):
    assert worst_error(gc.anneal_circuit(in_other_units(gc.synthesize("g17"), c, t), seed=0)) < 1e-6


@pytest.mark.slow
def test_refining_a_real_circuit_gives_a_cost_that_another_solver_confirms(reference):
    problem = gc.load_problem(reference / "dm_hkgn58_sss")
    fit = gc.fit_circuits(problem, start=problem.answer, max_searches=1, seed=0, max_time=600)
    assert fit.cost < 1700
    assert gc.score(problem.with_model("rk4", 0.005), fit.parameters).cost == pytest.approx(
        fit.cost, rel=1e-6
    )
    assert gc.score(problem.with_model("rk4", 2), fit.parameters).cost != pytest.approx(
        fit.cost, rel=0.01
    )
    assert fit.best.brittle


def test_a_fit_resumes_with_its_circuits_and_counts(rich):
    first = gc.fit_circuits(rich, seed=2, max_searches=2, circuits=1)
    second = gc.fit_circuits(rich, resume=first, max_searches=5)
    assert second.searches == 5 == sum(c.hits for c in (*second.circuits, *second.reserve))
    assert second.cost <= first.cost


def test_slopes_alone_give_a_far_better_start_than_chance():
    problem = gc.synthesize(nuclei=16, divisions=0, times=40)
    space, rng, cost = Space(problem), np.random.default_rng(0), gc.Cost(problem)
    blind = space.draw(rng, 9)
    guided = [Slopes(problem, space).redraw(x, np.arange(2), rng) for x in blind]
    assert cost(guided).min() < cost(blind).min() / 100


class Linear:
    def __init__(self):
        rng = np.random.default_rng(0)
        self.matrix, self.target = rng.normal(size=(30, 5)), rng.normal(size=30) * 4

    def __call__(self, x):
        return self.matrix @ x - self.target

    def jacobian(self, _x):
        return self.matrix.T


def test_the_descent_keeps_to_limits_as_scipy_does():
    model, edge = Linear(), np.full(5, 0.3)
    found = Descent(model, Region(-edge, edge, np.ones(5), np.zeros(5)), np.zeros(5)).run(
        100, 1e-14
    )
    assert (np.abs(found.x) == 0.3).any()
    np.testing.assert_allclose(
        found.x, least_squares(model, np.zeros(5), bounds=(-edge, edge), ftol=1e-15).x, atol=1e-6
    )


@pytest.mark.parametrize("stiffness", [0.1, 0.235, 1.0, 30.0])
def test_the_descent_finds_the_minimum_before_on_and_beyond_the_penaltys_kink(stiffness):
    model, region = (
        Linear(),
        Region(np.full(5, -9), np.full(5, 9), np.ones(5), np.full(5, stiffness)),
    )

    def along_ridges(ridge):
        """The minimum lies on the path of ridge regressions, so a scalar search finds it."""
        matrix = model.matrix
        x = np.linalg.solve(matrix.T @ matrix + ridge * np.eye(5), matrix.T @ model.target)
        return np.sum(model(x) ** 2) + min(region.penalty(x), 1e9)

    expected = minimize_scalar(along_ridges, bounds=(0, 500), options={"xatol": 1e-10}).fun
    found = Descent(model, region, np.zeros(5)).run(200, 1e-14)
    assert found.cost == pytest.approx(expected, rel=1e-7)
    assert (region.exponent(found.x) == pytest.approx(1)) == (stiffness == 0.235)


def test_basins_merge_twins_and_keep_the_best_robust_circuit(g9, g9_fit):
    def circuit(cost, scale, brittleness):
        parameters = g9.truth.with_flat(g9.truth.flat() * scale)
        return gc.Circuit(parameters, replace(g9_fit.best.score, cost=cost), brittleness)

    basins = Basins(Space(g9), 0, 2)
    for row in ((10, 1, 3), (10.1, 1.01, 3), (10.1, 2, 3), (30, 3, 3), (50, 4, 0.01)):
        basins.add(circuit(*row))
    assert [(c.cost, c.hits) for c in basins.circuits] == [(10, 2), (10.1, 1), (30, 1), (50, 1)]
    assert [c.cost for c in basins.best(2)] == [10, 50]


def test_a_files_own_settings_can_be_asked_for(reference):
    fit = gc.anneal_circuit(
        gc.load_problem(reference / "g9_orig"),
        settings="file",
        max_evaluations=20_000,
        polish=False,
    )
    assert (fit.seed, fit.settings["lam"], fit.settings["kappa"], fit.settings["freeze_count"]) == (
        0x2864258A,
        0.1,
        1e-9,
        5,
    )
