"""A whole inference on a small planted row, and what is made of its result."""

import csv
import io
import signal
import time
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import genecircuit as gc
from genecircuit import report
from genecircuit.analysis.assessment import Assessment
from genecircuit.analysis.prediction import band
from genecircuit.analysis.recovery.links import average_precision, link_tables
from genecircuit.formats.links import links_csv, links_graphml
from genecircuit.infer.progress import Progress

SIGNS = {"activation": 1, "repression": -1}
SMALL = ("--flaw", "start", "--genes", 2, "--nuclei", 10, "--seed", 4)


@pytest.fixture(scope="module")
def planted():
    return gc.synthesize(flaws=["start"], genes=2, nuclei=10, seed=4)


@pytest.fixture(scope="module")
def inferred(planted):
    return gc.infer_network(planted, seed=1, sample=20, max_time=600, threads=1)


def true_sign(problem, link):
    gene, sources = problem.genes.index(link.gene), [*problem.genes, "Bicoid"]
    row = np.append(problem.truth.T[gene], problem.truth.m[gene])
    return np.sign(row[sources.index(link.regulator)])


def test_the_planted_links_are_found_and_no_others(planted, inferred):
    assert len(inferred.links) == 6
    for link in inferred.links:
        assert SIGNS.get(link.call, 0) == true_sign(planted, link), link


def test_the_best_circuit_has_the_supported_links_and_its_cost_is_confirmed(planted, inferred):
    weights = np.append(inferred.parameters.T, inferred.parameters.m)
    assert [w != 0 for w in weights] == [x.probability > 0.5 for x in inferred.network.links]
    assert gc.score(planted, inferred.parameters).cost == pytest.approx(inferred.cost)


def test_the_sample_is_weighted_and_spreads_around_the_truth(planted, inferred):
    assert len(inferred.sample) == 20
    assert sum(inferred.weights) == pytest.approx(1)
    rates = np.array([circuit.parameters.lam for circuit in inferred.sample])
    assert (rates.std(axis=0) > 0.005 * planted.truth.lam).all()
    assert (np.abs(rates.mean(axis=0) - planted.truth.lam) < 4 * rates.std(axis=0)).all()


def test_the_truth_is_not_read(planted, inferred):
    blind = replace(
        planted,
        truth=None,
        values=planted.values.with_flat(np.where(planted.free.flat(), np.nan, 0)),
    )
    assert (
        gc.infer_network(blind, seed=1, sample=1, max_time=600, threads=2).links == inferred.links
    )


def test_a_file_keeps_the_links_and_the_sample(inferred, tmp_path):
    gc.save(inferred, tmp_path / "a.h5")
    again = gc.load_fit(tmp_path / "a.h5")
    assert (again.links, again.weights) == (inferred.links, inferred.weights)
    assert [c.parameters.to_dict() for c in again.sample] == [
        c.parameters.to_dict() for c in inferred.sample
    ]


def test_with_no_time_nothing_is_claimed(planted):
    fit = gc.infer_network(planted, seed=1, max_time=1e-3, threads=1)
    assert {link.call for link in fit.links} == {"undetermined"}
    assert "were not weighed" in " ".join(report.report_numbers(fit)["verdict"])


def test_less_work_gives_less_certainty_and_says_so(planted, inferred):
    state = Progress.from_state(inferred.state)
    state.posteriors = {
        key: posterior for key, posterior in state.posteriors.items() if key[0] == 0
    }
    begun = replace(inferred, state=state.state(), reason="checkpoint")
    fit = gc.infer_network(planted, resume=begun, max_time=1e-3, threads=1)
    assert fit.reason == "time budget spent"
    assert "33% of the work" in " ".join(fit.network.undone)
    assert max(link.probability for link in fit.links) < 0.9 < inferred.links[0].probability


def test_a_huge_sample_is_not_laid_out_in_advance(planted, inferred):
    seconds = inferred.seconds + 2
    fit = gc.infer_network(planted, resume=inferred, sample=10**12, max_time=seconds, threads=1)
    assert "Time ran out while sampling circuits." in fit.network.undone


def test_average_precision_by_hand():
    is_real = np.array([True, False, True, False])
    assert average_precision(np.array([0.9, 0.8, 0.7, 0.1]), is_real) == pytest.approx(5 / 6)
    assert average_precision(np.ones(4), is_real) == 0.5


def test_the_exports_keep_names_as_text(inferred):
    names = ("=1+1", "<a&b>")
    renamed = replace(inferred, problem=replace(inferred.problem, genes=names))
    assessment = Assessment(renamed)
    rows = list(csv.DictReader(io.StringIO(links_csv(assessment.linked_fit).decode())))
    assert {row["gene"] for row in rows} == {"'=1+1", "<a&b>"}
    assert [float(row["probability"]) for row in rows] == [x.probability for x in inferred.links]
    graph = ElementTree.fromstring(links_graphml(assessment.linked_fit))
    assert [node.get("id") for node in graph.findall(".//{*}node")] == [*names, "Bicoid"]
    edges = [(edge.get("source"), edge.get("target")) for edge in graph.findall(".//{*}edge")]
    assert len(edges) == sum(link.call != "none" for link in inferred.links)


def test_the_report_leads_with_the_links_in_words(inferred):
    page = report.html_report(inferred)
    first = inferred.links[0]
    assert page.index(f"{first.regulator} {first.call[:6]}") < page.index("Model and data</h2>")


@pytest.mark.slow
@pytest.mark.parametrize(("flaw", "wrong", "found"), [("embryos", 0.1, 0.6), ("hill", 0.05, 0.2)])
def test_a_reports_firm_calls_hold_on_flawed_data(flaw, wrong, found):
    study = gc.link_study(runs=8, flaws=["start", flaw], search="fit", seed=1, threads=1)
    (calls,) = link_tables(study)["links"]
    assert calls["firm_wrong"] <= wrong * calls["firm"]
    assert calls["found"] >= found


@pytest.mark.slow
def test_the_command_gives_the_same_links_on_two_ranks(gcfit, inferred):
    gcfit("synth", *SMALL, "-o", "p.h5")
    result = gcfit.json("infer", "p.h5", "--seed", 1, "--max-time", 600, "-o", "a.h5", ranks=2)
    assert [x["probability"] for x in result["links"]] == [x.probability for x in inferred.links]
    assert result["cost"] == result["circuits"][0]["cost"]
    gcfit("convert", "a.h5", "a.graphml")


@pytest.mark.slow
def test_an_interrupted_inference_resumes_to_the_same_links(gcfit, tmp_path, inferred):
    gcfit("synth", *SMALL, "-o", "p.h5")
    words = "infer", "p.h5", "--seed", 1, "--max-time", 600, "-o", "a.h5", "--resume"
    process = gcfit.start(*words, "--checkpoint-every", 0.05, "--sample", 5000)
    while not ((tmp_path / "a.h5").exists() and gc.load_fit(tmp_path / "a.h5").network.runs):
        assert process.poll() is None, process.communicate()
        time.sleep(0.05)
    process.send_signal(signal.SIGTERM)
    process.communicate(timeout=60)
    assert process.returncode == 75
    resumed = gcfit.json(*words, "--sample", 5)
    assert [x["probability"] for x in resumed["links"]] == [x.probability for x in inferred.links]


@pytest.mark.slow
def test_recover_judges_the_links_of_a_sparse_problem(gcfit):
    gcfit("synth", *SMALL, "-o", "p.h5")
    result = gcfit.json("recover", "p.h5", "--search", "fit", "--runs", 1, "--seed", 1)
    assert (result["links"][0]["firm_wrong"], result["links"][0]["found"]) == (0, 1)
    assert sum(band["links"] for band in result["calibration"]) == 6


def test_a_stored_inference_opens_and_goes_on():
    stored = gc.load_fit(Path(__file__).parents[1] / "data/samples/infer-2.h5")
    assert (len(stored.links), len(stored.sample), stored.network.runs) == (2, 3, 8)
    again = gc.infer_network(stored.problem, resume=stored, sample=4, threads=1)
    assert [x.sign for x in again.links] == [x.sign for x in stored.links]
    assert len(again.sample) == 4


def test_a_band_has_the_weighted_quantiles_and_passes_over_what_diverged():
    rng = np.random.default_rng(0)
    values, weights = rng.normal(size=(50, 3)), rng.random(50)
    spoilt = np.vstack([values, np.full(3, np.nan)])
    expected, low, high = band(spoilt, [*weights, 1.0])
    assert expected == pytest.approx(np.average(values, axis=0, weights=weights))
    for ends, level in ((low, 0.05), (high, 0.95)):
        assert (weights @ (values < ends) < level * weights.sum()).all()
        assert (weights @ (values <= ends) >= level * weights.sum()).all()


def test_a_knockouts_band_holds_the_truth(planted, inferred, gcfit, tmp_path):
    gc.save(inferred, tmp_path / "a.h5")
    result = gcfit.json("simulate", "a.h5", "--genotype", "g1", "--plot", "a.png")
    true = gc.simulate(planted, genotype="g1").values
    low, high = np.array(result["low"]), np.array(result["high"])
    assert np.shape(result["expected"]) == np.shape(result["values"]) == low.shape
    assert np.mean((low - 2 <= true) & (true <= high + 2)) > 0.8
    assert np.mean(high - low) < 20
