"""One gene as a problem of its own."""

import pytest

import genecircuit as gc
from genecircuit.infer.circuit.courses import Action, find_courses
from genecircuit.infer.circuit.model import GeneModel


@pytest.mark.parametrize("gene", [0, 1])
def test_a_gene_alone_follows_the_whole_circuit(rich, gene):
    exact = gc.synthesize(source=rich, noise=0)
    courses = {e: find_courses(exact, exact.truth, e) for e in exact.experiments}
    model = GeneModel(exact, gene, exact.truth, courses, Action())
    assert model.values(model.given)[0] == pytest.approx(model.data, abs=0.02)
