from dataclasses import replace

import numpy as np
import pytest
from planted import true_course
from scipy import stats

import genecircuit as gc
from genecircuit.analysis.prediction import Band, band, band_label, widened


@pytest.fixture(scope="module")
def inferred():
    planted = gc.synthesize(sparse=True, flaws=["start", "few-times"], seed=4)
    return planted, gc.infer_network(planted, seed=1, sample=40, max_time=600)


@pytest.mark.slow
def test_a_band_holds_the_true_mutants(inferred):
    planted, fit = inferred
    held = []
    for gene in planted.genes:
        band = gc.predict(fit, genotype=gene)
        true = true_course(planted, gene)
        others = np.array(planted.genes) != gene
        held.append(((band.low <= true) & (true <= band.high)).values[1:, :, others])
    assert np.mean(held) > 0.6
    assert "no probability" in band_label(replace(fit, sample=()))


@pytest.mark.slow
def test_suggestions_are_genotypes_and_a_repeat_teaches_less(gcfit, inferred, tmp_path):
    _, fit = inferred
    gc.save(fit, tmp_path / "fit.h5")
    experiments = gcfit.json("suggest", "fit.h5", "-o", "s.csv")["experiments"]
    gains = [experiment["gain"] for experiment in experiments]
    assert gains == sorted(gains, reverse=True)
    first = experiments[0]
    assert gcfit.json("simulate", "fit.h5", "--genotype", first["genotype"])["low"]
    undecided = {(x.regulator, x.gene) for x in fit.links if x.call == "undetermined"}
    assert {(x["regulator"], x["gene"]) for x in first["links"]} <= undecided
    assert 1 <= first["look"]["nuclei"][0] <= first["look"]["nuclei"][1] <= 24
    repeat, decay_alone = gc.suggest(fit, ["g1,g2,g3", "wt"])
    assert repeat.genotype == "wt"
    assert gains[0] > repeat.gain > decay_alone.gain


@pytest.mark.slow
def test_mutants_are_suggested_under_the_stimulus_and_a_small_sample_says_so(bulk):
    fit = gc.infer_network(bulk, seed=1, sample=8, max_time=600)
    tried = {suggestion.genotype for suggestion in gc.suggest(fit)}
    assert {"relay", "heat,relay", "heat,heat:2"} <= tried
    assert "no probability" in band_label(fit)


@pytest.mark.slow
def test_an_exact_fit_of_too_few_data_gets_suggestions(tmp_path):
    (tmp_path / "s.csv").write_text("a,b,c\n10,20,5\n")
    (tmp_path / "p.toml").write_text(
        'format_version = 2\n[experiments.wt]\nobservations = "s.csv"\nsteady = true\n'
    )
    fit = gc.infer_network(gc.load_problem(tmp_path / "p.toml"), seed=1, sample=24, max_time=600)
    # One steady state more is three values, and cannot settle nine links.
    assert 0 < gc.suggest(fit)[0].gain < 6


def test_a_band_has_numpys_weighted_quantiles_and_ignores_a_circuit_that_diverged():
    rng = np.random.default_rng(0)
    values, weights = rng.normal(size=(50, 3)), rng.random(50)
    found = band(np.vstack([values, np.full(3, np.nan)]), [*weights, 9])
    quantiles = np.quantile(values, [0.05, 0.95], axis=0, weights=weights, method="inverted_cdf")
    np.testing.assert_array_equal([found.low, found.high], quantiles)
    np.testing.assert_allclose(found.expected, np.average(values, axis=0, weights=weights))


def test_widening_a_normal_band_adds_the_variances():
    low, high = stats.norm(100, 3).interval(0.9)
    wide = widened(Band(100, low, high), 4)
    assert (wide.low, wide.high) == pytest.approx(stats.norm(100, 5).interval(0.9), abs=0.01)
