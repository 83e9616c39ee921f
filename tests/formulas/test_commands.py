"""What takes a fit follows a lab's own equations, or says why it cannot."""

import json
from dataclasses import replace

import h5py
import numpy as np
import own_models
import pandas as pd
import petab.v1 as petab
import pytest

import genecircuit as gc

TRUTH = {"top_Notch": 50, "K_Delta": 35, "n": 3, "top_Delta": 70, "K_Notch": 25}


@pytest.fixture(scope="module")
def notch(tmp_path_factory):
    """The path of a fit of the example, which takes its noisy start for exact."""
    folder = tmp_path_factory.mktemp("notch")
    gc.example("notch", folder)
    description = folder / "notch.toml"
    description.write_text(description.read_text().replace("start = true", ""))
    fit = gc.fit_circuits(gc.load(description), searches=6, seed=1)
    gc.save(fit, folder / "notch.h5")
    return folder / "notch.h5"


def test_the_example_is_recovered_and_alternating_cells_are_no_defect(tmp_path):
    gc.example("notch", tmp_path)
    fit = gc.fit_circuits(gc.load(tmp_path / "notch.toml"), searches=4, seed=1)
    assert {name: fit.parameters.named_extra[name] for name in TRUTH} == pytest.approx(TRUTH, 0.05)
    assert fit.recommended_circuit.defects == ()


@pytest.mark.parametrize("search", [gc.fit_circuits, gc.anneal_circuit])
def test_both_searches_find_formulas_beside_a_classical_gene(search):
    problem = own_models.hill().problem
    fit = search(replace(problem, answer=None), seed=1)
    assert fit.parameters.named_extra == pytest.approx(problem.answer.named_extra, rel=1e-3)


def test_a_dose_response_at_rest_is_fitted():
    doses = np.geomspace(0.1, 30, 8)
    levels = 4 * doses**2 / (3**2 + doses**2)
    names = [f"dose {number}" for number in range(len(doses))]
    problem = gc.build_problem(
        pd.DataFrame({"experiment": names, "a": levels, "drug": doses}),
        inputs=["drug"],
        steady=True,
        synthesis={"a": "top * drug^n / (K^n + drug^n)"},
        limits={"top": [0.1, 100], "K": [0.1, 100], "n": [1, 4]},
    )
    found = gc.fit_circuits(problem, searches=4, seed=1).parameters.named_extra
    assert found == pytest.approx({"top": 4, "K": 3, "n": 2}, rel=1e-4)


@pytest.mark.slow
def test_the_toggle_reaches_its_lowest_known_cost(reference):
    problem = replace(gc.load(reference / "toggle/model.toml"), answer=None)
    assert gc.fit_circuits(problem, searches=4, seed=1).cost < 406 * 459.5**2


@pytest.mark.slow
def test_an_anneal_is_the_same_on_two_ranks(gcfit, notch):
    words = "anneal", notch, "--seed", 1, "--max-evaluations", 5000, "--threads", 1, "--json"
    alone, shared = (json.loads(gcfit(*words, ranks=ranks).out) for ranks in (1, 2))
    assert shared["parameters"] == alone["parameters"]


def test_the_page_prints_the_equations_and_a_profile(gcfit, notch):
    gcfit("report", notch, "--profile", "n", "-o", "page.html")
    page = (gcfit.folder / "page.html").read_text("utf-8")
    assert page.count("<math") == 3
    assert "<mfrac>" in page


def test_the_intervals_hold_the_truth_although_the_starts_noise_grows(gcfit, notch):
    found = json.loads(gcfit("report", notch, "--json", "-o", "page.html").out)
    rows = {row["parameter"]: row for row in found["determinability"]["parameters"]}
    for name, truth in TRUTH.items():
        low, high = rows[name]["robust_low"], rows[name]["robust_high"]
        assert truth / 3 < low < truth < high < 3 * truth


@pytest.mark.parametrize(("rival", "is_false"), [("n=1", True), ("n=3", False)])
def test_only_a_false_rival_is_rejected(gcfit, notch, rival, is_false):
    found = json.loads(gcfit("compare", notch, "--fix", rival, "--json").out)
    assert (found["favoured"] == "first") == is_false


@pytest.mark.slow
def test_a_left_out_time_is_predicted(gcfit, notch):
    words = "validate", notch, "--leave-out", "last", "--searches", 2, "--json", "-o", "page.html"
    folds = json.loads(gcfit(*words).out)["folds"]
    assert all(fold["error_ratio"] < 1 for fold in folds)


def test_a_fit_is_the_truth_of_new_data_and_is_found_again(gcfit, notch):
    gcfit("synth", "--from", notch, "--noise", 0, "--times", 5, "-o", "exact.h5")
    assert gc.score(gc.load(gcfit.folder / "exact.h5")).rms < 1e-6
    words = "recover", notch, "--noise", 0.01, "--runs", 2, "--search", "fit", "--searches", 2
    (design,) = gcfit.json(*words, "--seed", 1)["designs"]
    assert design["effect_error"] < design["half_width"] < 0.15


def test_petab_accepts_the_export(notch, tmp_path, gcfit):
    gcfit("convert", notch, "petab", "--to", "petab")
    exported = petab.Problem.from_yaml(gcfit.folder / "petab/problem.yaml")
    assert not petab.lint_problem(exported)
    assert len(exported.x_free_ids) == len(TRUTH) + 2


@pytest.mark.parametrize(
    "words", ["infer", "suggest", "attractors", "convert out.fly", "simulate --cut Delta:Notch"]
)
def test_what_needs_weights_is_refused_with_the_reason(gcfit, notch, words):
    command, *others = words.split()
    assert "formula" in gcfit(command, notch, *others, status=2).err


def test_a_stored_formula_is_parsed_as_strictly_as_a_written_one(notch, tmp_path):
    gc.save(gc.load_problem(notch), path := tmp_path / "stored.h5")
    with h5py.File(path, "r+") as file:
        facts = file.attrs["facts"]
        facts = facts.decode() if isinstance(facts, bytes) else facts
        file.attrs["facts"] = facts.replace("neighbours(Delta)", "__import__(os)")
    with pytest.raises(gc.InputError, match="stored.h5.*signal.*__import__"):
        gc.load(path)
