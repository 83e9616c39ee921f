from dataclasses import replace

import numpy as np
import pytest

import genecircuit as gc
from genecircuit.model import Embryo, Solver, Space, Table


def test_a_row_descends_from_the_ancestors_of_its_range():
    embryo = Embryo.drosophila(58, 1, first=8227)
    assert embryo.lineages(13) == range(4113, 4143)
    assert embryo.ancestors(13)[:4].tolist() == [0, 1, 1, 2]


def test_the_time_of_a_division_belongs_to_the_old_cycle():
    embryo = Embryo.drosophila(8, 3)
    assert [embryo.cycle_at(t) for t in (0, 9.5, 9.501, 43, 44)] == [11, 11, 12, 13, 14]


def test_mothers_average_their_daughters_one_generation_at_a_time():
    embryo = Embryo.drosophila(3, 2, first=8193)
    assert embryo.in_cycle(np.array([8.0, 2.0, 4.0]), 12).tolist() == [(8 + 3) / 2]


def test_missing_inputs_are_zero_at_first_interpolated_between_and_held_at_last(g9):
    values = np.array([[np.nan], [np.nan], [6.0], [np.nan]])
    genotype = replace(g9.experiments[0], external=Table(4 * [1024], [-10, 0, 20, 30], values))
    inputs = genotype.inputs_at(g9.tissue, [-20, 0, 20, 80])
    assert [row[0, 0] for row in inputs] == pytest.approx([0, 2, 6, 6])


def test_the_penalty_follows_its_formula_and_spares_parameters_with_two_limits(g9):
    p = g9.truth.copy()
    p.T[1, 1] = 5
    vmax = g9.experiments[0].observed.values.max(axis=0)
    total = ((p.T * vmax) ** 2).sum() + ((8 * p.m) ** 2).sum() + (p.h**2).sum()
    assert gc.score(g9, p).penalty == pytest.approx(np.exp(0.00055 * total) - np.e)
    low, high = g9.low.copy(), g9.high.copy()
    low.T[1, 1], high.T[1, 1] = -9, 9
    assert gc.score(replace(g9, low=low, high=high), p).penalty == 0


def test_a_shared_d_is_one_parameter(g9):
    space = Space(g9)
    assert space.labels == [
        "R[kni]",
        "T[Kr,kni]",
        "T[kni,kni]",
        "m[kni]",
        "h[kni]",
        "D",
        "lambda[kni]",
    ]
    assert space.parameters(np.arange(7.0)).D.tolist() == [5, 5]


def observed_at(problem, lineage, time):
    table = Table([lineage], [time], [[1.0, 1.0]])
    return replace(
        problem,
        experiments=(replace(problem.experiments[0], observed=table, weights=np.ones((1, 2))),),
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda p: replace(p, low=p.high, high=p.low), "wrong way round"),
        (lambda p: observed_at(p, 8200, 60), "nucleus 8200 at time 60: it does not exist"),
        (lambda p: observed_at(p, 8192, 43), "does not exist then"),
        (lambda p: observed_at(p, 1024, -1), "precedes the initial state"),
        (lambda p: replace(p, genes=("a", "a")), "used twice"),
        (lambda p: replace(p, sigmoid="tan"), "did you mean 'tanh'"),
        (lambda p: Solver("rk4", 0), "positive"),
        (lambda p: Embryo(8, ((10, 3), (11, 3))), "follow the one before"),
        (lambda p: Embryo(10**9), "too many nuclei"),
        (lambda p: gc.score(p.with_model("rk4", 1e-12)), "too many solver steps"),
        (
            lambda p: gc.anneal_circuit(replace(p, free=gc.Parameters.full(2, 0, False))),
            "no free parameter",
        ),
    ],
)
def test_unsound_problems_are_refused(g9, make, message):
    with pytest.raises(gc.InputError, match=message):
        make(g9)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "keys",
    [
        {"limits": {"half_life": [1e-320, 1]}},
        {"limits": {"T": [-1e308, 1e308]}},
        {"bicoid": {"amplitude": 1e-320, "length": 1}},
    ],
)
def test_numbers_at_the_ends_of_floating_point_overflow_nothing(keys):
    space = Space(gc.build_problem(np.ones((2, 1, 1)), times=[0, 1], **keys))
    assert (space.unit > 0).all()
    assert np.isfinite(space.per_term).all()
