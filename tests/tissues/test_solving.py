"""Diffusion between any cells, against SciPy, a row, and what must not matter."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from films import CIRCUIT, GENES, film, lattice_pairs, solved

import genecircuit as gc
from genecircuit.model import Space, geometry
from genecircuit.solver import Evaluator, Plan


def problem_of(table, neighbours, **more):
    tissue = {"neighbours": neighbours}
    return gc.build_problem(table, inputs=["signal"], tissue=tissue, **{"truth": CIRCUIT} | more)


@pytest.mark.parametrize(("lively", "shape"), [(False, (5, 4)), (True, (5, 4)), (True, (3, 3, 2))])
def test_a_tissue_agrees_with_scipy(lively, shape):
    table = film(lively=lively, shape=shape)
    pairs = lattice_pairs(table)
    expected = solved(table, pairs)
    assert gc.score(problem_of(expected, pairs)).rms < 1e-9
    assert gc.score(problem_of(expected, "none")).rms > 0.01

    found = gc.simulate(problem_of(table, pairs)).swap_dims(nucleus="cell")
    points = {"time": expected.time.to_xarray(), "cell": expected.track.to_xarray()}
    np.testing.assert_allclose(found.sel(points), expected[GENES], atol=1e-8)
    np.testing.assert_array_equal(found.sel(points).y, expected.y)
    assert bool(found.sel(time=8, cell="c11").isnull().all()) == lively


@pytest.mark.parametrize("more", [{}, {"initial": "steady"}, {"model": {"solver": "euler"}}])
@pytest.mark.parametrize("has_positions", [False, True])
def test_a_row_given_as_pairs_has_the_rows_cost(more, has_positions):
    table = film(lively=False, shape=(11, 1)).assign(nucleus=lambda own: own.x.astype(int))
    table = table.drop(columns=["track", "parent"])
    row = gc.build_problem(table.drop(columns=["x", "y"]), inputs=["signal"], truth=CIRCUIT, **more)
    pairs = pd.DataFrame({"cell": range(1, 11), "neighbour": range(10)})
    listed = problem_of(table if has_positions else table.drop(columns=["x", "y"]), pairs, **more)
    assert row.tissue.is_row and not listed.tissue.is_row
    assert gc.score(listed).cost == pytest.approx(gc.score(row).cost, rel=1e-12)


@pytest.mark.parametrize("rule", ["nearby", "pairs"])
def test_shuffling_or_renaming_the_cells_changes_no_cost(rule):
    table = film()
    pairs = lattice_pairs(table)
    names = dict(
        zip(table.track.unique(), map(str, np.random.default_rng(1).permutation(99)), strict=False)
    )
    other = table.sample(frac=1, random_state=1).replace(names)
    turned = pairs.sample(frac=1, random_state=1).replace(names)
    turned = turned.rename(columns={"cell": "neighbour", "neighbour": "cell"})
    one, two = (
        problem_of(own, listed if rule == "pairs" else rule)
        for own, listed in ((table, pairs), (other, turned))
    )
    assert gc.score(one).cost == gc.score(two).cost
    assert not one.differences(two)


@pytest.mark.parametrize("rule", ["nearby", "pairs"])
def test_diffusion_conserves_mass_among_moving_cells(rule):
    table = film().query("track not in ['c2', 'c11', 'c6', 'c6l', 'c6r', 'bud']")
    problem = problem_of(table, lattice_pairs(table) if rule == "pairs" else rule)
    found = gc.simulate(problem, changes={"R": 0, "lambda": 0})
    np.testing.assert_allclose(found.sum("nucleus").std("time"), 0, atol=1e-11)
    assert (found.isel(time=-1).std("nucleus") < 0.7 * found.isel(time=0).std("nucleus")).all()


@pytest.mark.parametrize("single", [False, True])
def test_the_layout_changes_no_bit_even_after_a_solution_has_diverged(single):
    problem = problem_of(film(), "nearby").with_model("rk4", 0.5)
    problem = replace(
        problem, high=problem.high.with_flat(np.full(problem.high.flat().size, np.inf))
    )
    space, plan = Space(problem), Plan(problem)
    x = space.vector(problem.truth) * np.random.default_rng(0).uniform(0.8, 1.2, (19, space.size))
    x[3, space.kinds == "D"] = 1e30
    alone = [Evaluator(plan, space, single=single, lanes=False).costs(row)[0] for row in x]
    assert np.isinf(alone).tolist() == [number == 3 for number in range(19)]
    for lanes in (True, False):
        assert Evaluator(plan, space, single=single, lanes=lanes).costs(x).tolist() == alone


def lattice(*shape):
    return np.indices(shape).reshape(len(shape), -1).T.astype(float)


def honeycomb():
    points = lattice(7, 7)
    return points * [1, np.sqrt(0.75)] + points[:, [1]] % 2 * [0.5, 0]


@pytest.mark.parametrize(
    "points",
    [
        lattice(9, 1),
        lattice(6, 5),
        lattice(4, 4, 4),
        lattice(6, 5, 1),
        honeycomb(),
        np.delete(honeycomb(), range(3, 49, 7), axis=0),
        np.vstack([lattice(4, 4), np.add(lattice(4, 4), [5, 0]), [[30, 30]]]),
    ],
    ids=["line", "squares", "cubes", "flat volume", "honeycomb", "cut honeycomb", "islands"],
)
def test_nearby_cells_are_those_that_touch(points):
    rng = np.random.default_rng(0)
    touching = np.triu(np.linalg.norm(points[:, None] - points, axis=2) < 1.01, 1)
    for jitter in (0, 0.005):
        first, second, _ = geometry.nearby_pairs(7 * (points + rng.normal(0, jitter, points.shape)))
        assert np.column_stack([first, second]).tolist() == np.argwhere(touching).tolist()


def test_the_gradient_of_a_plane_is_found_on_any_cells():
    points = honeycomb() + np.random.default_rng(0).normal(0, 0.1, (49, 2))
    slopes = geometry.gradient(points, geometry.nearby_pairs(points), points @ [2, -1])
    np.testing.assert_allclose(np.median(slopes, axis=1), [2, -1], rtol=0.06)


def test_cells_without_positions_are_laid_out_by_their_neighbours():
    points = lattice(8, 5)
    found = geometry.laid_out(40, geometry.nearby_pairs(points))
    distances = [np.linalg.norm(own[:, None] - own, axis=2).ravel() for own in (points, found)]
    assert np.corrcoef(distances)[0, 1] > 0.95
