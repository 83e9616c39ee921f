from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import genecircuit as gc

TIMES = np.arange(9.0)
PULSES = [{"on": 2, "off": 5, "level": 1}, {"on": 5, "level": 3}]
T = np.array([[0.5, -1.0], [-2.0, 0.3]])


def described(stimulus=PULSES, **keys):
    table = pd.DataFrame({"time": TIMES, "A": 1 + TIMES / 8, "B": 2 - TIMES / 8})
    return gc.build_problem(table, stimulus={"drug": stimulus}, **keys)


def circuit(factors):
    rates = {"R": [2, 2], "lambda": [1, 1], "D": [0, 0], "h": [0.5, 1], "m": [0, 0]}
    extra = {f"activity[drug,{dose}]": factor for dose, factor in factors.items()}
    return gc.Parameters.from_dict({**rates, "T": T, "E": [[0], [0]], "extra": extra})


@pytest.mark.parametrize(
    ("key", "factors", "activities"),
    [("inhibits", {1: 0.6, 3: 0.1}, [1, 0.6, 0.1]), ("activates", {0: 0.2, 1: 0.7}, [0.2, 0.7, 1])],
)
def test_a_ligand_scales_its_regulators_weights(key, factors, activities, tmp_path):
    def slope(time, v):
        u = T @ (v * [activities[np.searchsorted([2, 5], time)], 1]) + [0.5, 1]
        return 1 + u / np.sqrt(1 + u**2) - v

    expected = solve_ivp(slope, (0, 8), [1, 2], t_eval=TIMES, rtol=1e-10, atol=1e-12).y.T
    problem = described(**{key: {"drug": "A"}})
    assert not problem.free.E.any()
    for name in ("ligand.h5", "ligand.toml"):
        gc.save(problem, tmp_path / name)
        found = gc.simulate(gc.load_problem(tmp_path / name), circuit(factors))
        np.testing.assert_allclose(found[:, 0], expected, rtol=1e-6)


def test_sensitivities_follow_a_ligand():
    problem = described(inhibits={"drug": "A"})
    exact = gc.synthesize(source=replace(problem, answer=circuit({1: 0.6, 3: 0.1})))
    start = replace(exact.truth, extra=np.array([0.5, 0.3]))
    held = gc.constrain(exact, {"R": 2, "lambda": 1, "T": T.tolist()})
    found = gc.fit_circuits(held, start=start, searches=1, seed=0).parameters
    np.testing.assert_allclose(found.extra, [0.6, 0.1], rtol=1e-6)


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"inhibits": {"drgu": "A"}}, "did you mean 'drug'"),
        ({"inhibits": {"drug": "C"}}, "unknown gene 'C'"),
        ({"inhibits": {"drug": "A"}, "activates": {"drug": "A"}}, "cannot both"),
        ({"inhibits": {"drug": "A"}, "stimulus": {"level": 1}}, "one dose throughout"),
    ],
)
def test_a_bad_ligand_is_refused(keys, complaint):
    with pytest.raises(gc.InputError, match=complaint):
        described(**keys)


def test_a_dose_that_was_never_given_is_not_predicted():
    with pytest.raises(gc.InputError, match="only at the doses in the data"):
        gc.simulate(described(inhibits={"drug": "A"}), circuit({1: 0.6, 3: 0.1}), genotype="drug:2")
