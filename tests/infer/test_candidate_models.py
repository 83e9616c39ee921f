"""An inference gives a culture's circuits proteins, saturation and drivers."""

from dataclasses import replace

import numpy as np
import pytest

import genecircuit as gc
from genecircuit.analysis.folds import Fold
from genecircuit.analysis.validation import judged
from genecircuit.formats.exchange import sbml_file
from genecircuit.infer.choice import chosen_kinetics
from genecircuit.model.kinetics import Kinetics
from genecircuit.report.verdict.links import link_warnings

pytestmark = pytest.mark.slow


def without_a_knockout(kind, seed):
    """The busiest regulator's. Gives that gene, the fold, and the inference."""
    whole = gc.synthesize(culture=kind, knockouts=True, seed=seed)
    gene = int(np.count_nonzero(whole.truth.T, axis=0).argmax())
    fold = Fold("", whole, whole.experiments[:3], (whole.experiments[3 + gene],), "")
    return gene, fold, gc.infer_network(fold.rest, seed=1, sample=24, max_time=600)


@pytest.fixture(scope="module")
def proteins():
    return without_a_knockout("proteins", 503)


def error_of_the_others(gene, fold, fit):
    """Over that of "nothing changes"."""
    rows = [row for number, row in enumerate(judged(fold, fit).by_gene()) if number != gene]
    errors = np.array([[row["rms"], row["baseline_rms"]] for row in rows])
    return np.divide(*np.linalg.norm(errors, axis=0))


def test_a_knockout_is_predicted_through_the_proteins(proteins):
    *_, fit = proteins
    assert fit.problem.kinetics.proteins and fit.problem.kinetics.saturation
    assert "The circuits have proteins" in " ".join(link_warnings(fit.network, fit.problem))
    assert error_of_the_others(*proteins) < 0.2


def test_a_lost_gene_may_read_a_background_but_no_more_than_its_least_value(tmp_path):
    whole = gc.build_problem(*gc.example("qpcr", tmp_path), reference=["actin"])
    (lost,) = (e for e in whole.experiments if e.name == "brake-")
    rest = tuple(e for e in whole.experiments if e is not lost)
    fit = gc.infer_network(Fold("", whole, rest, (lost,), "").rest, seed=1, sample=24, max_time=600)
    high = gc.predict(fit, genotype="brake").high.sel(gene="brake").values[-1]
    gene = whole.genes.index("brake")
    assert (
        lost.observed.values[-1, gene] < high <= min(e.observed.values[:, gene].min() for e in rest)
    )


def test_a_strangers_knockout_leaves_the_others_to_their_drivers():
    assert error_of_the_others(*without_a_knockout("strangers", 502)) < 1.2


def test_the_result_serves_as_that_of_a_classical_inference_did(proteins, tmp_path):
    _, fold, fit = proteins
    given = fold.rest
    assert gc.score(given, fit.parameters).cost == pytest.approx(fit.cost)
    assert gc.simulate(given, fit.parameters).equals(gc.simulate(fit))
    gc.save(fit, tmp_path / "f.h5")
    back = gc.load(tmp_path / "f.h5")
    assert gc.predict(back, genotype="g1:2").equals(gc.predict(fit, genotype="g1:2"))
    assert gc.infer_network(given, resume=back) is back
    assert gc.suggest(back)[0].gain > 0
    assert gc.attractors(back).row.points[0]
    assert b"g1_protein_0" in sbml_file(replace(back.problem, answer=back.parameters))
    classical = gc.fit_circuits(given, searches=1, seed=1)
    assert gc.agree_with_links([classical, back]).problem.kinetics == fit.problem.kinetics


def test_what_the_user_says_is_not_overruled(proteins):
    _, fold, fit = proteins

    def chosen(problem):
        return chosen_kinetics(problem, fit.network)

    plain = Kinetics(proteins=False, saturation=False)
    assert chosen(replace(fold.rest, kinetics=plain)) == plain
    assert not chosen(replace(fold.rest, kinetics=Kinetics(measured="protein"))).proteins
    assert not chosen(replace(fold.rest, complete=True)).driven
    assert not chosen(gc.constrain(fold.rest, fixed={"T[g1,g2]": 0.1})).saturation
    assert chosen_kinetics(fold.rest, replace(fit.network, law="circuit")).is_classical
