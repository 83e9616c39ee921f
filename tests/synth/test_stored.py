from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import genecircuit as gc
from genecircuit.model.provenance import Provenance

SAMPLES = Path(__file__).parents[1] / "data/samples"


def saved(problem, path):
    gc.save(problem, path)
    return gc.load(path)


@pytest.mark.parametrize(
    "truth",
    [
        {"flaws": ["hidden"]},
        {"flaws": ["hill"], "nuclei": 1, "series": 3},
        {"flaws": ["hidden"], "shape": (4, 3), "dividing": True},
        {"culture": "part", "knockouts": True},
    ],
)
def test_a_flaw_stays_through_fresh_noise(truth, tmp_path):
    stored = saved(gc.synthesize(**truth, seed=0), tmp_path / "flawed.h5")
    again = gc.synthesize(source=stored, noise=0, times=5)
    exact = gc.synthesize(**truth, seed=0, noise=0, times=5)
    for one, other in zip(again.experiments, exact.experiments, strict=True):
        np.testing.assert_allclose(one.observed.values, other.observed.values)
    assert gc.score(again).rms > 1
    assert again.notes == stored.notes


def test_a_file_that_lacks_the_network_gets_no_fresh_data(tmp_path):
    flawed = gc.synthesize(flaws=["hidden", "embryos"])
    with pytest.raises(gc.InputError, match="would lack the flaw hidden"):
        gc.synthesize(source=saved(flawed, tmp_path / "flawed.toml"), noise=0.01)


def test_an_older_files_flaws_are_known_by_its_notes():
    assert gc.load_problem(SAMPLES / "infer-finished-2.h5").provenance.flaws == ("start",)


def test_a_fits_circuit_takes_the_truths_place(g9_fit):
    best = g9_fit.best
    other = replace(best.parameters, h=best.parameters.h + np.array([0, 0.1]))
    fit = replace(g9_fit, circuits=(best, replace(best, parameters=other)), recommended=1)
    problem = gc.synthesize(source=fit)
    assert np.array_equal(problem.truth.flat(), other.flat())
    assert problem.answer is None
    assert gc.score(problem).cost < 1e-20 < gc.score(fit.problem, other).cost


def test_a_files_gaps_rule_and_replicates_are_kept():
    measured = gc.synthesize("g17", replicates=2, noise=0.05)
    wild = measured.wild_type
    values = wild.observed.values.copy()
    values[wild.observed.lineage % 2 == 0, 1] = np.nan
    wild = replace(wild, observed=wild.observed.with_values(values), weight_rule="relative")
    source = replace(measured, experiments=(wild,), provenance=Provenance())
    (fresh,) = gc.synthesize(source=source, noise="data", times=[60, 70.1]).experiments
    assert np.array_equal(np.isnan(fresh.observed.values[:, 1]), fresh.observed.lineage % 2 == 0)
    assert fresh.replicates.summary(fresh.observed).samples.max() == 2
    assert np.corrcoef(1 / fresh.weights[:, 0], fresh.observed.values[:, 0])[0, 1] > 0.999


def test_an_observed_start_is_as_noisy_as_the_rest():
    exact = gc.synthesize("gap").wild_type.initial.values
    noisy = gc.synthesize("gap", flaws=["start"], noise=0.02, unobserved=["gt"]).wild_type
    assert (noisy.initial.values != exact).any(axis=0).tolist() == [True, False, False, False]
