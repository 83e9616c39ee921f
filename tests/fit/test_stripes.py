"""Searches keep stripes, and the verdict says when they are lost."""

from dataclasses import replace

import numpy as np
import pytest
from stripes import contrast

import genecircuit as gc
from genecircuit.fit.optimiser import LocalOptimiser
from genecircuit.fit.search import RandomRestart
from genecircuit.fit.search.staged import StagedSearch, separable_targets
from genecircuit.model import Space
from genecircuit.report.verdict.circuit import poor_fit, quality
from genecircuit.solver import Ladder
from genecircuit.system.child import never


@pytest.fixture(scope="module")
def embryos(tmp_path_factory):
    (table,) = gc.example("embryos", tmp_path_factory.mktemp("embryos"))
    return gc.build_problem(
        table,
        pooling={"nuclei": 40, "range": [10, 90], "time_bins": 6},
        regulators=["head", "trunk", "tail"],
        bicoid={"amplitude": 65, "length": 25},
    )


def test_a_gene_that_regulates_nothing_is_fitted_after_the_others(embryos):
    space = Space(embryos)
    targets = separable_targets(embryos, space)
    assert [embryos.genes[gene] for gene in targets] == ["stripe"]
    ladder = Ladder(embryos, space)
    x = StagedSearch(RandomRestart(LocalOptimiser(ladder)), targets).explore((1, 0), 0, never)
    assert ladder.cost(x) < 0.03 * embryos.variation
    assert (space.parameters(x).T[3, :3] < 0).all()


def test_no_fit_is_called_good_while_one_gene_has_lost_its_stripes(embryos):
    fit = gc.fit_circuits(embryos, searches=2, seed=1)
    assert "fits well" in quality(fit)
    assert poor_fit(fit) is None
    pale = fit.parameters.copy()
    pale.T[3] *= 0.1
    pale.h[3] *= 0.1
    spoilt = replace(fit, circuits=(replace(fit.best, parameters=pale),), recommended=0)
    assert "well" not in quality(spoilt)
    assert "% of stripe" in poor_fit(spoilt)
    assert "lost contrast in stripe" in poor_fit(spoilt)


@pytest.mark.slow
def test_the_recommended_circuit_has_the_stripes_of_eve(reference):
    problem = gc.load_problem(reference / "eve/eve.toml")
    fit = gc.fit_circuits(problem, searches=16, seed=1)
    data = problem.wild_type.observed.values[-58:, 4]
    assert contrast(data, gc.simulate(fit).values[-1, :, 4]) > 0.6
    assert np.all(fit.recommended_circuit.parameters.T[4, :4] < 0)
    assert fit.recommended_circuit.score.rms < 1.35 * fit.best.score.rms
