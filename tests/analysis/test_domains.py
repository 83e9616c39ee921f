"""Boundaries, what sets them, and how they move."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import genecircuit as gc
from genecircuit import report
from genecircuit.analysis.domains.profile import find_domains

HALF_WIDTH = math.sqrt(2 * math.log(2))  # of a bell at half its height, in standard deviations


def bell(x, centre, width):
    return np.exp(-0.5 * ((x - centre) / width) ** 2)


def travelling():
    """In µm. Gene a has a domain that moves and grows, and a second one at the end of the row."""
    time, x = (grid.ravel() for grid in np.meshgrid([0.0, 10, 20], np.arange(100, 400, 2.5)))
    a = (50 + 5 * time) * bell(x, 250 - 1.5 * time, 15) + 60 * bell(x, 400, 12)
    return gc.build_problem(pd.DataFrame({"time": time, "position": x, "a": a, "flat": 30.0}))


def mark(found, gene, side, time=None, domain=None):
    marks = [m for m in (*found.boundaries, *found.peaks) if (m.gene, m.side) == (gene, side)]
    return [m for m in marks if time in (None, m.time) and domain in (None, m.domain)][-1]


@pytest.fixture(scope="module")
def gap():
    return gc.synthesize("gap")


def test_boundaries_agree_with_a_closed_form_in_the_users_units():
    found = gc.domains(travelling())
    for time in (0, 10, 20):
        for side, way in (("anterior", -1), ("peak", 0), ("posterior", 1)):
            expected = 250 - 1.5 * time + way * HALF_WIDTH * 15
            assert mark(found, "a", side, time, 1).data == pytest.approx(expected, abs=0.1)
    shifts = {(shift.gene, shift.domain, shift.side): shift.data for shift in found.shifts}
    moving = {("a", 1, side): -30 for side in ("anterior", "peak", "posterior")}
    assert shifts == pytest.approx(moving | {("a", 2, "anterior"): 0}, abs=0.1)
    assert all(math.isnan(m.model) and m.set_by is None for m in found.boundaries)


def test_noise_and_saturation_make_no_domains_of_their_own():
    x, rng = np.arange(60.0), np.random.default_rng(0)
    counts = [len(find_domains(x, 50 + 4 * rng.standard_normal(60), 100)) for _ in range(100)]
    assert np.mean(counts) < 0.1
    noisy = [100 * bell(x, 30, 6) + 5 * rng.standard_normal(60) for _ in range(100)]
    assert np.mean([len(find_domains(x, y, 100)) == 1 for y in noisy]) > 0.95
    clipped = np.minimum(300 * bell(x, 30, 6), 100) - (x == 30)
    assert len(find_domains(x, clipped, 100)) == 1


def test_a_domain_that_meets_another_above_half_its_height_has_no_boundary_there():
    x = np.arange(60.0)
    front, back = find_domains(x, 100 * (bell(x, 22, 5) + bell(x, 37, 5)), 100)
    assert np.isnan([front.posterior, back.anterior]).all()
    assert front.anterior + back.posterior == pytest.approx(59)


def test_the_model_of_exact_data_has_the_datas_boundaries(gap):
    found = gc.domains(gap)
    data, model = np.transpose([(m.data, m.model) for m in found.boundaries])
    assert len(data) > 40
    assert model == pytest.approx(data, abs=1e-6)
    assert data.min() > 35 and data.max() < 92


def assert_cutting_matters(source, circuit, boundary):
    """Without the link, the boundary goes, or moves by a nucleus or more."""
    is_bicoid = boundary.set_by == "Bicoid"
    name = f"m[{boundary.gene}]" if is_bicoid else f"T[{boundary.gene},{boundary.set_by}]"
    moves = gc.scan(source, name, [0], circuit).moves
    (move,) = (m for m in moves if (m.gene, m.side) == (boundary.gene, boundary.side))
    assert not abs(move.shift) < 1


def test_cutting_the_link_that_sets_a_boundary_moves_it(gap):
    found = gc.domains(gap)
    for gene, side in (("Kr", "anterior"), ("Kr", "posterior"), ("kni", "anterior")):
        assert_cutting_matters(gap, None, mark(found, gene, side))


def test_the_flys_posterior_boundaries_move_to_the_front(reference):
    problem = gc.load_problem(reference / "dm_hkgn58_sss")
    fit = gc.fit_circuits(problem, start=problem.answer, searches=1, seed=1)
    found = gc.domains(fit)
    for gene, regulator in (("Kr", "kni"), ("kni", "gt")):
        (shift,) = (s for s in found.shifts if (s.gene, s.side) == (gene, "posterior"))
        assert (shift.data, shift.model) == pytest.approx((-6, -6), abs=2)
        assert (shift.start, shift.set_by) == (24.225, regulator)
        assert_cutting_matters(fit, fit.parameters, mark(found, gene, "posterior"))


def test_the_terms_add_up_to_the_rate_of_change(gap):
    """With no diffusion, dv/dt = R g(u) − λv."""
    circuit = replace(gap.truth, D=0 * gap.truth.D)
    u = gc.regulatory_terms(gap, circuit, times=[50], positions=[60]).sum("regulator").values[0, 0]
    course = gc.simulate(gap, circuit, times=[49.99, 50, 50.01]).isel(nucleus=25)
    assert course.position == 60
    before, now, after = course.values
    rate = circuit.R * (1 + u / np.sqrt(1 + u * u)) / 2 - circuit.lam * now
    assert rate == pytest.approx((after - before) / 0.02, abs=1e-4)
    with pytest.raises(gc.InputError, match="10 is outside the row, from 35% to 92%"):
        gc.regulatory_terms(gap, positions=[10])


def test_a_dose_of_an_exponential_gradient_moves_a_threshold_by_its_logarithm():
    x = np.arange(100.0)
    table = pd.DataFrame({"time": np.repeat([0, 50], 100), "position": np.tile(x, 2), "a": 0.0})
    table.loc[100:, "a"] = 100.0 * (x < 40)
    answer = {"R": 10, "T": 0, "m": 4, "h": -40, "D": 0, "lambda": 0.1}
    bicoid = {"amplitude": 100, "length": 20}
    problem = gc.build_problem(table, bicoid=bicoid, answer=answer, format_version=3)
    moves = gc.scan(problem, "bicoid", [2, 0.5, 1]).moves
    assert [move.shift for move in moves] == pytest.approx(20 * np.log([0.5, 1, 2]), abs=0.2)
    assert mark(gc.domains(problem), "a", "posterior").set_by == "Bicoid"


def test_a_cut_is_a_weight_of_0_in_every_spelling(gap):
    circuit = gap.truth.copy()
    circuit.T[1, 3] = 0
    expected = gc.simulate(gap, circuit).values.tolist()
    assert expected != gc.simulate(gap).values.tolist()
    for edit in ({"cut": [("kni", "Kr")]}, {"cut": "kni -> Kr"}, {"changes": {"T[Kr,kni]": 0}}):
        assert gc.simulate(gap, **edit).values.tolist() == expected
    with pytest.raises(gc.InputError, match="did you mean 'kni:Kr'"):
        gc.simulate(gap, cut=["kni:Krr"])
    with pytest.raises(gc.InputError, match="cannot be negative"):
        gc.simulate(gap, changes={"D": -1})


def test_a_culture_has_no_domains_but_can_be_scanned():
    culture = gc.synthesize(nuclei=1, divisions=0)
    with pytest.raises(gc.InputError, match="bulk culture"):
        gc.domains(culture)
    found = gc.scan(culture, "g1", [0, 1])
    knockout = gc.simulate(culture, genotype="g1").values[-1]
    assert not found.moves
    assert found.concentrations.values[0] == pytest.approx(knockout)
    assert len(report.plot_scan(found).axes) == 2


def test_positions_outlast_every_format_that_can_hold_them(tmp_path):
    problem = travelling()
    for name in ("p.h5", "p.toml"):
        gc.save(problem, tmp_path / name)
        assert gc.load(tmp_path / name).tissue.positions()[[0, -1]].tolist() == [100, 397.5]
    with pytest.warns(UserWarning, match="not by your positions|fly_sa 10"):
        gc.save(problem, tmp_path / "p.fly")


def test_the_command_gives_the_fixed_keys_a_table_and_a_figure(gcfit, tmp_path):
    found = gcfit.json("domains", "gap.h5", "--at", "50", "-o", "d.csv", "--plot", "d.svg")
    keys = {"experiment", "gene", "time", "side", "data", "model", "low", "high", "set_by"}
    assert keys <= found["boundaries"][0].keys() & found["peaks"][0].keys()
    assert len(pd.read_csv(tmp_path / "d.csv")) == len(found["boundaries"]) + len(found["peaks"])
    assert {term["position"] for term in found["terms"]} == {50}
    assert "% of the length" in (tmp_path / "d.svg").read_text()
    assert "posterior" in gcfit("domains", "gap.h5").out
    scanned = gcfit.json("simulate", "gap.h5", "--scan", "Bicoid=1:2:1")
    assert {move["value"] for move in scanned["moves"] if move["shift"]} == {2}
    assert "to the back" in gcfit("simulate", "gap.h5", "--cut", "kni:Kr").err
