"""The choice of the circuit that is most likely to predict."""

from dataclasses import replace

import numpy as np
import pytest
from planted import true_course

import genecircuit as gc
from genecircuit.fit.recommend import candidates_among, recommend
from genecircuit.report.verdict.recommendation import recommendation


def test_a_brittle_or_faulty_best_gives_way(rich):
    fit = gc.fit_circuits(rich, seed=1, max_searches=2, circuits=1)
    other = replace(fit.best, score=replace(fit.best.score, cost=1.5 * fit.cost), defects=())
    for fault, words in (
        ({"brittleness": 3.0}, "brittle"),
        ({"defects": ("a zigzag in g1",)}, "zig"),
    ):
        circuits = replace(fit.best, **fault), other
        assert recommend(rich, circuits) is other
        assert words in recommendation(replace(fit, circuits=circuits, recommended=1))[0]


def test_no_circuit_is_recommended_beside_a_sound_one_that_fits_far_better(rich):
    fit = gc.fit_circuits(rich, seed=1, max_searches=2, circuits=1)
    close = replace(fit.best, brittleness=0.0, defects=())
    score = replace(close.score, cost=2.25 * close.cost, rms=1.5 * close.score.rms)
    assert candidates_among([close, replace(close, score=score, kind="restrained")]) == [close]


@pytest.mark.slow
def test_the_recommended_circuit_predicts_better_than_the_cheapest():
    errors = []
    for seed in range(8):
        problem = gc.synthesize(sparse=True, flaws=["start", "dynamics", "hidden"], seed=seed)
        fit = gc.fit_circuits(problem, seed=1, max_searches=24, max_time=600)
        true = [true_course(problem, gene) for gene in problem.genes]
        guesses = [
            [gc.simulate(fit, circuit.parameters, genotype=gene) for gene in problem.genes]
            for circuit in (fit.recommended_circuit, fit.best)
        ]
        errors.append(np.sqrt(np.mean((np.array(guesses) - true) ** 2, axis=(1, 2, 3, 4))))
    recommended, cheapest = np.mean(errors, axis=0)
    assert recommended < 0.95 * cheapest
