from dataclasses import replace

import numpy as np
import pytest

import genecircuit as gc
from genecircuit.infer.cell_factors import without_cell_factors


@pytest.mark.parametrize("tissue", [{"shape": (12, 8)}, {"nuclei": 40}])
@pytest.mark.parametrize("seed", range(3))
def test_a_factor_on_each_cell_is_taken_out_of_a_pattern(tissue, seed):
    even = gc.synthesize(sparse=True, replicates=1, noise=0.01, seed=seed, **tissue)
    assert without_cell_factors(even) == (even, 0)
    observed = even.wild_type.observed
    factors = np.random.default_rng(seed).lognormal(0, 0.15, observed.lineage.max() + 1)
    bright = observed.with_values(observed.values * factors[observed.lineage, None])
    mended, sd = without_cell_factors(
        replace(even, experiments=(replace(even.wild_type, observed=bright),))
    )
    assert sd == pytest.approx(0.15, rel=0.35)
    left = np.std(mended.wild_type.observed.values - observed.values)
    assert left < 0.65 * np.std(bright.values - observed.values)


@pytest.mark.parametrize("seed", range(6))
def test_cells_that_mingle_and_so_differ_from_their_neighbours_are_left_alone(seed):
    problem = gc.synthesize(noise=0.01, seed=seed, shape=(7, 5), moving=True, dividing=True)
    assert without_cell_factors(problem) == (problem, 0)
