from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from analysis.builders import TOSSES, a_circuit_from, described, measurements
from planted import with_experiment

import genecircuit as gc
from genecircuit.analysis import validation
from genecircuit.analysis.folds import find_folds


@pytest.mark.slow
def test_a_left_out_mutant_is_predicted(gcfit, planted, tmp_path):
    wild, knockout = with_experiment(planted, "g1", 0).experiments
    problem = replace(planted, experiments=(wild, replace(knockout, name="<b>g1")))
    gc.save(problem, tmp_path / "p.h5")
    (fold,) = gcfit.json("validate", "p.h5", "--searches", 16, "--seed", 1, "-o", "v.html")["folds"]
    wild, mutant = (e.observed.values[24:, 1:] for e in problem.experiments)
    assert fold["left_out"] == "<b>g1"
    assert fold["baseline_rms"] == pytest.approx(np.sqrt(np.mean((wild - mutant) ** 2)))
    assert 2 < fold["rms"] < 0.4 * fold["baseline_rms"]
    assert fold["coverage"] > 0.75
    assert "<b>" not in (tmp_path / "v.html").read_text()


@pytest.mark.slow
def test_a_large_network_is_validated_without_a_fit_of_the_whole(monkeypatch):
    monkeypatch.setattr("genecircuit.analysis.validation.fit_circuits", None)
    problem = gc.load(Path(__file__).parents[1] / "fit/cases/budget/p.toml")
    (validation,) = gc.validate(problem, "knockout g00", max_time=0.5, seed=1, threads=1)
    assert np.isfinite(validation.rms)


@pytest.mark.slow
def test_coin_tosses_are_not_predicted():
    """The conditions are all alike, so a blind prediction is one point, and at best their mean."""
    folds = gc.validate(gc.build_problem(TOSSES, steady=True), max_time=2, seed=1)
    tosses = pd.read_csv(TOSSES, index_col="condition")
    left_out = [tosses.loc[[own.experiment for own in fold.forecasts]] for fold in folds]
    least = [np.sqrt(rows.var(ddof=0).mean()) for rows in left_out]
    assert max(least) > 30
    assert all(fold.rms > 0.999 * bound for fold, bound in zip(folds, least, strict=True))


def test_default_folds_are_dropped_when_time_is_out_but_named_ones_are_not(monkeypatch, caplog):
    monkeypatch.setattr(validation, "infer_network", a_circuit_from)
    monkeypatch.setattr(validation, "fit_circuits", a_circuit_from)
    monkeypatch.setattr(validation, "_GRACE", 0)
    problem = described(measurements(np.random.default_rng(1)), None, {})
    names = [fold.name for fold in find_folds(problem, ())]
    assert len(gc.validate(problem, max_time=1e-6)) == 1 < len(names)
    assert f"{len(names) - 1} folds were not made" in caplog.text
    assert len(gc.validate(problem, names, max_time=1e-6)) == len(names)
