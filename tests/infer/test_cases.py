"""Small tables whose right answer is plain, and real ones whose answer is known."""

import tomllib
from pathlib import Path

import pandas as pd
import pytest

import genecircuit as gc
from genecircuit.infer.data import prepared
from genecircuit.infer.network import quick_network
from genecircuit.infer.perturbations import PerturbationEvidence
from genecircuit.infer.suggest import _feasible
from genecircuit.model.links import SIGNS
from genecircuit.report.verdict.links import link_words, what_would_change

CASES = Path(__file__).parents[1] / "data/links"


def firm(links):
    return {(link.regulator, link.gene): SIGNS[link.call] for link in links if link.call in SIGNS}


def known(folder):
    return pd.read_csv(folder / "known.csv", index_col=[0, 1])["sign"].to_dict()


@pytest.mark.slow
def test_a_drug_that_raises_one_gene_activates_it(gcfit, tmp_path):
    found = gcfit.json("infer", CASES / "drug.toml", "--seed", 1, "-o", "drug.h5", "--report")
    assert [effect["call"] for effect in found["effects"]] == ["activation", "none"]
    fit = gc.load_fit(tmp_path / "drug.h5")
    assert firm(fit.links) == {("drug", "A"): 1}
    assert fit.effects[0].log2_change == pytest.approx(3.32, abs=0.01)
    page = (tmp_path / "drug.html").read_text()
    assert '<a href="#part-1">What the perturbations show</a>' in page
    assert page.index("<img") < page.index('<h2 id="part-2">The network</h2>')


@pytest.mark.slow
@pytest.mark.parametrize("name", ["bright_cells", "even_cells", "copied_replicates"])
def test_shared_factors_and_copies_make_no_link(name):
    problem = gc.load_problem(CASES / f"{name}.csv")
    fit = gc.infer_network(problem, seed=1, sample=1)
    real = {("sensor", "relay"): 1, ("relay", "brake"): 1, ("brake", "sensor"): -1}
    assert firm(fit.links).items() <= real.items()
    assert fit.network.cell_factor == pytest.approx(0.1 * (name == "bright_cells"), abs=0.02)
    assert any("count once" in note for note in problem.notes) == (name == "copied_replicates")


def test_estradiol_and_retinoic_acid_have_their_known_effects(reference):
    problem = gc.load_problem(reference / "estrogen/estrogen.toml")
    signs = known(reference / "estrogen")
    effects = PerturbationEvidence(prepared(problem)).effects
    products = [SIGNS.get(e.call, 0) * signs.get((*e.regulators, e.gene), 0) for e in effects]
    assert products.count(1) >= 8
    assert -1 not in products


@pytest.mark.slow
def test_the_toggle_gets_both_repressions_once_its_drugs_are_declared(reference):
    keys = tomllib.loads((reference / "toggle/links.toml").read_text())
    keys["observations"] = reference / "toggle/cells.csv"
    problem = gc.build_problem(**keys, inhibits={"IPTG": "LacI", "aTc": "TetR"})
    assert firm(quick_network(problem).links) == {("LacI", "TetR"): -1, ("TetR", "LacI"): -1}


@pytest.mark.slow
def test_weak_tests_rule_nothing_out_and_are_not_asked_for_again(reference):
    problem = gc.load_problem(reference / "gardner/gardner.toml")
    network = quick_network(problem)
    absent = {(link.regulator, link.gene) for link in network.links if link.call == "none"}
    assert len(absent & known(reference / "gardner").keys()) <= 2
    assert not any("alone" in line for line in what_would_change(network)[:-2])
    assert _feasible(problem) == list(problem.genes)
    unlikely = [link_words(link) for link in network.links if link.probability < 0.1]
    assert not any("neither show nor exclude" in words for words in unlikely)


def test_no_gene_is_knocked_out_that_cannot_regulate():
    problem = gc.build_problem(CASES / "even_cells.csv", regulators=["a", "b"])
    assert _feasible(problem) == ["a", "a:2", "b", "b:2", "a,b"]
