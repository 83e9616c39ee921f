import itertools

import numpy as np
import pandas as pd
import pytest

import genecircuit as gc
from genecircuit.infer.data import prepared
from genecircuit.infer.perturbations import PerturbationEvidence


def steady(levels, sections, *, noise=0.1, replicates=3, blocks=0.0, seed=0, **keys):
    """`levels` are the true ones of the genes A, B, C …, by experiment."""
    rng = np.random.default_rng(seed)
    true = np.array(list(levels.values()), float)
    genes = list("ABCDEF"[: true.shape[1]])
    errors = rng.normal(0, noise, (replicates, *true.shape))
    errors += rng.normal(0, blocks, (replicates, 1, len(genes)))
    table = pd.DataFrame(np.vstack(true * np.exp(errors)), columns=genes)
    table["experiment"] = list(levels) * replicates
    table["replicate"] = np.repeat(1 + np.arange(replicates), len(levels))
    return gc.build_problem(table, steady=True, experiments=sections, **keys)


def effects(problem):
    found = PerturbationEvidence(prepared(problem)).effects
    return {("+".join(effect.regulators), effect.gene): effect for effect in found}


def given(*drugs, level=1):
    return {"stimulus": {drug: {"level": level} for drug in drugs}}


def factorial(folds, rows=None, **options):
    """Three drugs, of which x multiplies the genes by those folds."""
    rows = rows or list(itertools.product((0, 1), repeat=3))
    names = ["e" + "".join(map(str, row)) for row in rows]
    levels = {name: np.power(folds, row[0]) for name, row in zip(names, rows, strict=True)}
    drugs = [itertools.compress("xyz", row) for row in rows]
    return steady(levels, {n: given(*d) for n, d in zip(names, drugs, strict=True)}, **options)


def test_contrasts_are_pooled_and_replicates_are_blocks():
    problem = factorial([1.5, 1 / 1.5, 1], noise=0.15, blocks=1.0)
    found = effects(problem)
    assert [found["x", gene].call for gene in "ABC"] == ["activation", "repression", "none"]
    assert found["x", "A"].log2_change == pytest.approx(np.log2(1.5), abs=0.2)
    assert {e.call for (drug, _), e in found.items() if drug != "x"} <= {"none", "undetermined"}
    single = PerturbationEvidence(prepared(problem)).responses
    assert sum(r.call == "up" for r in single if r.gene == "A") < 3


@pytest.mark.parametrize("replicates", [1, 3])
def test_designs_with_nothing_in_them_get_no_call(replicates):
    problems = [factorial([1] * 6, noise=0.3, replicates=replicates, seed=s) for s in range(10)]
    calls = [effect.call for problem in problems for effect in effects(problem).values()]
    assert not {"activation", "repression"} & set(calls)


def test_a_half_fraction_gives_main_effects():
    found = effects(factorial([3, 1], rows=[(0, 0, 0), (1, 1, 0), (1, 0, 1), (0, 1, 1)]))
    assert found["x", "A"].log2_change == pytest.approx(np.log2(3), abs=0.3)
    assert found["y", "A"].call == "none"


def test_doses_knockdowns_and_double_mutants_point_towards_more_of_the_regulator():
    levels = {"wt": [1, 1, 1, 1], "low": [1, 1, 1, 2], "high": [1, 1, 1, 4]}
    levels |= {"siA": [0.2, 1, 1, 3], "both": [1, 0, 0, 0.2]}
    sections = {"low": given("x", level=0.1), "high": given("x"), "siA": {"knockdown": ["A"]}}
    found = effects(steady(levels, sections | {"both": {"knockout": ["B", "C"]}}))
    assert [found[name, "D"].call for name in ("x", "A", "B+C")] == [
        "activation",
        "repression",
        "activation",
    ]
    assert ("A", "A") not in found


def test_a_failed_knockdown_rules_nothing_out():
    sections = {"siA": {"knockdown": ["A"]}}
    for left, call in ((0.9, "undetermined"), (0.2, "none")):
        problem = steady({"wt": [1, 1], "siA": [left, 1]}, sections, noise=0.02)
        assert effects(problem)["A", "B"].call == call


def test_ratios_to_a_control_need_no_control():
    problem = steady({"drug": [4, 1]}, {"drug": given("x")}, relative_to="control")
    assert effects(problem)["x", "A"].log2_change == pytest.approx(2, abs=0.3)
    assert effects(problem)["x", "B"].call != "activation"


def test_ratios_to_the_start_need_no_time_0(tmp_path):
    times = np.tile([1, 2, 4, 8], 2)
    noise = np.random.default_rng(0).lognormal(0, 0.05, (2, 8))
    table = {
        "time": times,
        "A": (1 + times) * noise[0],
        "B": noise[1],
        "replicate": [1] * 4 + [2] * 4,
    }
    problem = gc.build_problem(pd.DataFrame(table), relative_to="start", **given("x"))
    gc.save(problem, tmp_path / "ratios.toml")
    for each in (problem, gc.load_problem(tmp_path / "ratios.toml")):
        assert each.wild_type.initial.values.tolist() == [[1, 1]]
        assert effects(each)["x", "A"].call == "activation"
        assert effects(each)["x", "B"].probability < 0.5


def test_a_drug_on_a_protein_is_a_change_of_its_regulator():
    problem = steady({"wt": [1, 1], "drug": [1, 5]}, {"drug": given("x")}, inhibits={"x": "A"})
    assert effects(problem)["A", "B"].call == "repression"
    assert ("x", "B") not in effects(problem)


@pytest.mark.slow
def test_a_link_is_firm_only_if_no_measured_gene_can_carry_its_effect():
    problem = steady({"wt": [1, 1, 1], "drug": [8, 5, 1]}, {"drug": given("x")})
    fit = gc.infer_network(problem, seed=1, sample=1)
    assert [effect.through for effect in fit.effects] == [("B",), ("A",), ()]
    assert {link.call for link in fit.links if link.gene != "C"} == {"undetermined"}


@pytest.mark.slow
def test_a_double_mutants_effect_makes_a_group():
    problem = steady({"wt": [1, 1, 1], "both": [0, 0, 6]}, {"both": {"knockout": ["A", "B"]}})
    (group,) = gc.infer_network(problem, seed=1, sample=1).groups
    assert (group.regulators, group.gene, group.call) == (("A", "B"), "C", "repression")
