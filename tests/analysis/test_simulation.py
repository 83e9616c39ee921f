from dataclasses import replace

import numpy as np
import pytest
from planted import true_course

import genecircuit as gc
from genecircuit.model.genotypes import find_genotype


def test_a_knockout_only_decays(g9):
    mutant = gc.simulate(replace(g9.with_model("adaptive")), times=[20, 60], genotype="Kr")
    np.testing.assert_allclose(mutant.sel(gene="Kr", nucleus=3), [8 / 4, 8 / 64], rtol=1e-10)
    assert mutant.lineage.sel(nucleus=7).values.tolist() == [2049, 8199]


@pytest.mark.parametrize("word", ["g1", "g2:0.3", "g3*2", "Bicoid:0.5", "g1,g2", "g1+bicoid:1e+0"])
def test_changes_agree_with_an_independent_solver(planted, word):
    true = true_course(planted, word)
    assert np.abs(true - true_course(planted)).max() > 5
    np.testing.assert_allclose(gc.simulate(planted, genotype=word), true, atol=0.1)


def test_a_scaled_input_is_a_scaled_weight_and_changes_go_on_an_experiment(rich):
    doubled = replace(rich.truth, E=2 * rich.truth.E)
    mutant, name = rich.experiments[1].name, rich.inputs[0]
    changed = gc.simulate(rich, genotype=f"{mutant},{name}:2")
    np.testing.assert_allclose(changed, gc.simulate(rich, doubled, genotype=mutant), rtol=1e-9)


@pytest.mark.parametrize(
    ("word", "why"), [("g1:-1", "0 or more"), ("g1,gg2", "'g2'"), ("g1:.", "factor")]
)
def test_a_bad_genotype_is_explained(planted, word, why):
    with pytest.raises(gc.InputError, match=why):
        find_genotype(planted, word)


def test_a_plus_in_a_name_is_no_joint(planted):
    problem = replace(planted, genes=("a+b", "a", "b"))
    assert find_genotype(problem, "a+b,a").letters == "RRW"
    assert find_genotype(problem, "b+a").letters == "WRR"
    assert [p.target for p in find_genotype(problem, "a+b:2").perturbations] == [0]


def test_a_stimulus_is_scaled_only_where_it_is_given(bulk):
    assert [p.size for p in find_genotype(bulk, "heat,heat:2").stimuli] == [2]
    with pytest.raises(gc.InputError, match="0 throughout mock"):
        find_genotype(bulk, "heat:2")
    with pytest.raises(gc.InputError, match="only come first"):
        find_genotype(bulk, "relay,siRNA")
