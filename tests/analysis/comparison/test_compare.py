"""Two networks, and two hypotheses, from the data to the verdict."""

import math
from dataclasses import replace

import numpy as np
import pytest
from planted import grown_again

import genecircuit as gc
from genecircuit import report
from genecircuit.synth import Design, measure
from genecircuit.synth.generate import TruthChoice


@pytest.fixture(scope="module")
def planted():
    rng = np.random.default_rng([1300, 2])
    return measure(TruthChoice(flaws=("start", "embryos")).drawn(rng), Design(), rng)


@pytest.fixture(scope="module")
def weighed(planted):
    return gc.agree_with_links(gc.fit_circuits(planted, searches=1, seed=1))


def test_removing_real_links_is_rejected_and_absent_ones_is_not(planted, weighed):
    genes, effects = weighed.problem.genes, planted.provenance.arrays["effects"]
    rejected = np.zeros((3, 3), bool)
    for a, b in np.ndindex(3, 3):
        without = gc.constrain(weighed.problem, {f"T[{genes[a]},{genes[b]}]": 0})
        rejected[a, b] = gc.compare(weighed, without).favoured == "first"
    assert not rejected[effects[:, :3] == 0].any()
    assert rejected[effects[:, :3] != 0].mean() >= 0.6


@pytest.mark.slow
def test_diffusion_is_found_where_it_is_and_only_there(planted):
    for problem, is_found in ((planted, True), (grown_again(planted, 0, D=0.0), False)):
        found = gc.compare(problem, gc.constrain(problem, {"D": 0}))
        assert (found.favoured == "first") == is_found


def test_other_embryos_in_other_units_have_the_same_network(planted, weighed):
    problem = grown_again(planted, 0)
    wild_type = problem.wild_type
    scaled = {
        name: table.with_values(10 * table.values)
        for name, table in (("initial", wild_type.initial), ("observed", wild_type.observed))
    }
    problem = gc.constrain(
        replace(problem, experiments=(replace(wild_type, **scaled, replicates=None),)),
        limits={"R": [0, 10 * problem.high.R[0]]},
    )
    found = gc.compare(weighed, problem)
    calls = [difference.call for difference in found.links]
    assert "different" not in calls and calls.count("same") >= 5
    assert [panel.get_title() for panel in report.plot_comparison(found, "AB").axes] == ["A", "B"]


def test_what_cannot_be_compared_is_refused(g9, planted):
    with pytest.raises(gc.InputError, match="share no gene: one has Kr, kni"):
        gc.compare(g9, planted)
    reweighted = replace(g9.wild_type, weights=2 * g9.wild_type.weights)
    with pytest.raises(gc.InputError, match="differ in weights"):
        gc.compare(g9, replace(g9, experiments=(reweighted,)))
    assert (gc.compare(g9, g9).favoured, gc.compare(g9, g9).log_odds) == ("neither", 0)


def test_a_hypothesis_overrules_limits_and_leaves_the_problem_alone(g9):
    fixed = gc.constrain(g9, {"half_life[kni]": 100, "self": 0})
    fit = gc.fit_circuits(fixed, searches=1, seed=1)
    assert fit.parameters.lam[1] == pytest.approx(math.log(2) / 100)
    assert not fit.parameters.T.diagonal().any()
    assert g9.free.lam[1]


def test_the_commands(gcfit, weighed, tmp_path):
    gc.save(weighed, tmp_path / "a.h5")
    firm = next(x for x in weighed.links if x.regulator != "Bicoid")
    fix = f"T[{firm.gene},{firm.regulator}]=0"
    fitted = gcfit.json("fit", "a.h5", "--fix", fix, "--searches", 1, "-o", "b.h5")
    assert fitted["parameters"]["T"][int(firm.gene[1]) - 1][int(firm.regulator[1]) - 1] == 0
    found = gcfit.json("compare", "b.h5", "a.h5", "-o", "page.html")
    assert (found["favoured"], found["log_odds"] < -3) == ("second", True)
    assert "favour the first" in gcfit("compare", "a.h5", "--fix", fix).out
    assert "--fix: [fixed]: unknown parameter" in gcfit("fit", "a.h5", "--fix", "Q=0", status=2).err
