import numpy as np
import pytest

import genecircuit as gc

TRUTHS = {
    "row": {"genes": 3, "nuclei": 16, "seed": 2},
    "lone nucleus": {"sparse": True, "nuclei": 1, "seed": 2},
    "sparse": {"flaws": ["hidden", "dynamics", "embryos", "start"], "seed": 2},
    "tissue": {"shape": (4, 3), "moving": True, "dividing": True, "seed": 2},
    "culture": {"culture": "part", "genes": 3, "seed": 2},
    "preset": {"preset": "g17"},
}


def designs(gene):
    return [
        {"times": 4},
        {"times": [5, 10.5, 15]},
        {"replicates": 2, "noise": 0.1},
        {"noise": 0.2},
        {"mutants": 1},
        {"knockouts": True},
        {"genotypes": [f"{gene}:0.3"]},
        {"unobserved": [gene]},
        {"times": 3, "replicates": 4, "noise": 0.1, "genotypes": [gene], "unobserved": [gene]},
    ]


@pytest.mark.parametrize("truth", TRUTHS.values(), ids=TRUTHS)
def test_the_truth_is_the_same_under_every_option_of_design(truth):
    usual = gc.synthesize(**truth)
    more_series = [] if truth.keys() & {"culture", "preset"} else [{"series": 3}]
    for design in designs(usual.genes[0]) + more_series:
        problem = gc.synthesize(**truth, **design)
        assert np.array_equal(problem.truth.flat(), usual.truth.flat()), design
        assert np.array_equal(problem.tissue.origins(), usual.tissue.origins()), design
        assert problem.differences(usual), design


@pytest.mark.parametrize("truth", TRUTHS.values(), ids=TRUTHS)
def test_all_options_combine(truth):
    first, second, *_ = gc.synthesize(**truth).genes
    design = {"times": [5, 15], "replicates": 4, "genotypes": [first], "unobserved": [second]}
    problem = gc.synthesize(**truth, **design, noise=0.1)
    assert problem.experiments[-1].letters.startswith("RW")
    for experiment in problem.experiments:
        assert experiment.observed.times.tolist() == [5, 15]
        samples = experiment.replicates.summary(experiment.observed).samples
        assert (samples[:, 0] == 4).all()
        assert np.isnan(experiment.observed.values[:, 1]).all()
        assert np.nanmin(experiment.replicates.table.values) >= 0


def test_exact_data_are_the_truths_own_course():
    problem = gc.synthesize("g17", times=[20, 47.5], genotypes=["Kr:0.3,x:2"])
    simulated = gc.simulate(gc.synthesize("g17"), times=[20, 47.5], genotype="Kr:0.3,x:2")
    np.testing.assert_allclose(gc.observations(problem, genotype="Kr:0.3,x:2"), simulated)


def test_fewer_times_are_spread_like_the_usual_ones():
    usual = gc.synthesize("gap").wild_type.observed.times
    for count, expected in ((9, usual), (5, usual[::2]), (3, usual[::4]), (1, usual[-1:])):
        assert np.array_equal(gc.synthesize("gap", times=count).wild_type.observed.times, expected)
    even = gc.synthesize(divisions=0, times=4).wild_type.observed.times
    assert even.tolist() == [12.5, 25, 37.5, 50]


@pytest.mark.parametrize(
    ("design", "complaint"),
    [
        ({"times": [10, 500]}, "500 lies outside the course of wt, which runs from 0 to 93"),
        ({"times": [-1, 5]}, "-1 lies outside"),
        ({"times": [float("nan")]}, "nan lies outside"),
        ({"times": [0]}, "after the start"),
        ({"times": 0}, "1 or more"),
        ({"times": 2.5}, "whole number"),
        ({"genotypes": ["knj"]}, "did you mean 'kni'"),
        ({"genotypes": ["wt"]}, "has 'wt' already"),
        ({"unobserved": ["Kr", "kni"]}, "at least one gene"),
        ({"unobserved": ["eve"]}, "unknown gene 'eve'"),
        ({"noise": "data"}, "needs a file"),
        ({"noise": -1}, "between 0 and 100"),
        ({"replicates": 10**9}, "concentrations"),
    ],
)
def test_a_design_that_cannot_be_made_is_refused(design, complaint):
    with pytest.raises(gc.InputError, match=complaint):
        gc.synthesize("g9", **design)
