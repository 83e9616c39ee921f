import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import genecircuit as gc
from genecircuit.analysis.attractors.frozen import Frozen
from genecircuit.analysis.attractors.roots import fixed_points


def circuit(T, bicoid, start, *, R=1.0, h=0.0, end=60, m=1.0, sigmoid="tanh"):
    """With λ = 1, no diffusion, and a row that Bicoid drives."""
    genes, nuclei = len(T), len(bicoid)
    start = np.broadcast_to(start, (nuclei, genes))
    fixed = {"R": R, "T": T, "h": h, "m": m, "D": 0, "lambda": 1}
    return gc.build_problem(
        np.array([start, np.ones_like(start)], float),
        times=[0, end],
        bicoid=np.array(bicoid, float),
        fixed=fixed,
        model={"sigmoid": sigmoid, "penalty": 0},
    )


@pytest.mark.parametrize("seed", range(12))
def test_fixed_points_agree_with_a_dense_multistart(seed):
    rng, genes = np.random.default_rng(seed), 2 + seed % 3
    T = rng.normal(0, 3, (genes, genes)) + np.diag(rng.uniform(0, 10, genes))
    R, lam = rng.uniform(0.5, 2, (2, genes))
    drive = -T @ (R / lam) / 2 + rng.normal(0, 0.5, genes)
    sigmoid = ("sqrt", "tanh")[seed % 2]

    def slope(v):
        u = T @ v + drive
        return R * (1 + (np.tanh(u) if seed % 2 else u / np.sqrt(1 + u * u))) / 2 - lam * v

    runs = [optimize.root(slope, rng.uniform(0, R / lam)) for _ in range(300 * genes)]
    theirs = np.array([run.x for run in runs if np.abs(run.fun).max() < 1e-9])
    (points,), is_complete = fixed_points(Frozen(T, lam, sigmoid, R[None], drive[None]), rng)
    distances = np.abs(theirs[:, None] - [point.values for point in points]).max(axis=2)
    assert is_complete
    assert distances.min(axis=1).max() < 1e-6
    assert distances.min(axis=0).max() < 1e-6
    for point in points:
        jacobian = optimize.approx_fprime(point.values, slope)
        assert point.stable == (np.linalg.eigvals(jacobian).real.max() < 0)


def test_a_toggle_switch_has_its_pitchforks_where_the_gain_is_one():
    """On the diagonal, u = b − w g(u), and the symmetric state splits where w g′(u) = 1."""
    w, drives = 6.0, np.linspace(-1, 7, 17)
    found = gc.attractors(circuit([[0, -w], [-w, 0]], drives, [0.1, 0.2]))
    tanh = np.sqrt(1 - 2 / w) * np.array([-1, 1])
    true = np.arctanh(tanh) + w * (1 + tanh) / 2
    changes = found.row.bifurcations
    assert [(c.kind, c.stable_after) for c in changes] == [("pitchfork", 2), ("pitchfork", 1)]
    np.testing.assert_allclose(
        np.interp([c.at for c in changes], range(17), drives), true, atol=1e-4
    )


def test_a_self_activator_has_its_folds_where_the_gain_is_one():
    w, drives = 6.0, np.linspace(-6, 0, 13)
    changes = gc.attractors(circuit([[w]], drives, [0.0])).row.bifurcations
    tanh = np.sqrt(1 - 2 / w) * np.array([1, -1])
    true = np.arctanh(tanh) - w * (1 + tanh) / 2
    assert {change.kind for change in changes} == {"saddle-node"}
    np.testing.assert_allclose(
        np.interp([c.at for c in changes], range(13), drives), true, atol=1e-4
    )


STEP = np.linspace(0, 1, 12)[:, None]


@pytest.mark.parametrize(
    ("mechanism", "problem"),
    [
        ("attractor moves", lambda: circuit([[0]], np.linspace(-3, 3, 12), [0.5])),
        ("basin changes", lambda: circuit([[8]], np.full(12, -4), STEP)),
        ("on its way", lambda: circuit([[0]], np.full(12, -3), STEP, end=0.3)),
    ],
)
def test_each_way_to_make_a_boundary_is_named(mechanism, problem):
    (boundary,) = gc.attractors(problem()).boundaries
    assert (boundary.mechanism, boundary.rises) == (mechanism, True)
    assert boundary.nucleus == pytest.approx(5.5, abs=0.05)


def test_a_repressilator_cycles_from_its_hopf_point_on(gcfit, tmp_path):
    """There the gain w g′(u) is 2, and the frequency √3."""
    w, drives = 4.4, np.linspace(0.2, 2.2, 5)
    problem = circuit((-w * np.roll(np.eye(3), 1, axis=1)).tolist(), drives, [0.1, 0.5, 0.9])
    gc.save(problem, tmp_path / "p.h5")
    found = gcfit.json("attractors", "p.h5", "--nucleus", 4, "--time", 3, "-o", "a.html")
    (point,), (hopf,) = found["fixed_points"], found["bifurcations"]["along_the_row"]
    assert point["values"] == pytest.approx([0.5] * 3)
    assert not point["stable"]
    assert found["basin"]["period"] == pytest.approx(2 * np.pi / np.sqrt(3), rel=0.02)
    tanh = -np.sqrt(1 - 4 / w)
    assert hopf["kind"] == "Hopf"
    assert 0.2 + hopf["at"] / 2 == pytest.approx(np.arctanh(tanh) + w * (1 + tanh) / 2, abs=1e-4)
    assert "cycle" in (tmp_path / "a.html").read_text()


def test_an_input_that_rises_brings_a_bifurcation_in_time():
    inputs = pd.DataFrame({"time": [0, 10], "x": [-3, 0]})
    fixed = {"R": 1, "T": 6, "E": 1, "h": 0, "lambda": 1}
    data = pd.DataFrame({"time": [0, 10], "v": [0, 1]})
    problem = gc.build_problem(data, external=inputs, fixed=fixed, model={"sigmoid": "tanh"})
    (fold,) = gc.attractors(problem).history.bifurcations
    tanh = -np.sqrt(2 / 3)
    assert -3 + 0.3 * fold.at == pytest.approx(np.arctanh(tanh) - 3 * (1 + tanh), abs=1e-4)


def test_a_steep_circuit_is_searched_exhaustively_in_few_boxes(monkeypatch):
    """Long half-lives make g's argument change by hundreds across the range of a gene."""
    monkeypatch.setattr("genecircuit.analysis.attractors.roots._MOST_NUMBERS", 400_000)
    rng = np.random.default_rng(0)
    T = [
        [-0.034, -0.0312, -0.0871, -0.0512],
        [-0.3451, -0.3912, -0.6945, -0.5233],
        [-0.3459, -0.0349, -0.4004, -0.2042],
        [0.168, -0.3731, 0.0625, -0.2494],
    ]
    lam, R = (
        np.array([0.1155, 0.0052, 0.0058, 0.0108]),
        np.tile([13.26, 0.577, 0.456, 1.158], (32, 1)),
    )
    drive = rng.normal([9.9, 97.35, 48.61, 22.2], 0.01, (32, 4))
    system = Frozen(np.array(T), lam, "sqrt", R, drive)
    points, is_complete = fixed_points(system, rng)
    assert is_complete
    for case, found in enumerate(points):
        known = np.array([point.values for point in found])
        for start in rng.uniform(0, 100, (5, 4)):
            root = optimize.root(lambda v, case=case: system[[case]].slope(v[None])[0], start)
            assert not root.success or np.isclose(known, root.x, rtol=1e-5).all(axis=1).any()


def test_attractors_show_their_progress(g9):
    statuses = []
    gc.attractors(g9, threads=1, progress=statuses.append)
    assert [status["done"] for status in statuses if status["of"] > 32] == [0, 32]
