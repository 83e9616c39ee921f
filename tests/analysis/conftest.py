from pathlib import Path

import pytest

import genecircuit as gc


@pytest.fixture(scope="session")
def noisy():
    return gc.fit_circuits(gc.synthesize("g17", noise=0.005), seed=0, max_searches=2)


@pytest.fixture(scope="session")
def planted():
    return gc.synthesize(sparse=True, seed=3)


@pytest.fixture(scope="session")
def bulk():
    return gc.load_problem(Path(__file__).parents[2] / "genecircuit/examples/heat/heat.toml")


@pytest.fixture(scope="session")
def gap():
    return gc.synthesize("gap")
