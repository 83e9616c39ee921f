"""SBML as libsbml checks it and libroadrunner solves it, and PEtab as petab reads it."""

from dataclasses import replace

import libsbml
import numpy as np
import pandas as pd
import pytest
import roadrunner
from petab import v1 as petab

import genecircuit as gc
from genecircuit.io.exchange import petab_files, sbml_file
from genecircuit.io.output import write_files
from genecircuit.model import Table


def runner(text):
    document = libsbml.readSBMLFromString(text)
    assert document.checkConsistency() == 0, document.getErrorLog().toString()[:1000]
    solver = roadrunner.RoadRunner(text)
    solver.integrator.relative_tolerance = solver.integrator.absolute_tolerance = 1e-12
    solver.integrator.maximum_num_steps = 1_000_000
    solver.timeCourseSelections = [species.getId() for species in document.model.species]
    return solver


def assert_same_course(problem, genotype=None):
    ours = gc.simulate(problem, genotype=genotype)
    times = ours.time.values - problem.wild_type.start
    solver = runner(sbml_file(problem, genotype).decode())
    theirs = np.array(solver.simulate(times=np.union1d([0], times)))[-len(times) :]
    np.testing.assert_allclose(theirs.reshape(ours.shape), ours, atol=1e-6 * float(ours.max()))


@pytest.mark.parametrize("genotype", [None, "g1", "g2:0.3,Bicoid:2"])
def test_roadrunner_solves_g17_and_its_mutants(genotype):
    problem = gc.synthesize("g17").with_model("adaptive")
    assert_same_course(replace(problem, genes=("g1", "g2")), genotype)


@pytest.mark.slow
def test_roadrunner_solves_the_gap_genes(reference):
    assert_same_course(gc.load_problem(reference / "dm_hkgn58_sss"))


def test_other_models_odd_names_and_a_later_state(rich):
    wild = rich.experiments[0]
    columns = (
        (wild.initial.lineage, [8195]),
        (wild.initial.time, [40]),
        (wild.initial.values, [[9, np.nan]]),
    )
    initial = Table(*map(np.concatenate, columns))
    experiments = replace(wild, initial=initial, name="<&>"), rich.experiments[1]
    odd = replace(rich, genotypes=experiments, genes=("1 é", "time"), sigmoid="tanh", diffusion="E")
    for name in ("<&>", experiments[1].name):
        assert_same_course(odd, name)


def petab_chi2(problem, folder):
    write_files(petab_files(problem, folder))
    read = petab.Problem.from_yaml(folder / "problem.yaml")
    assert not petab.lint_problem(read)
    simulated = read.measurement_df.rename(columns={"measurement": "simulation"})
    solver = runner((folder / "problem_model.xml").read_text())
    names = list(solver.timeCourseSelections)
    values = read.parameter_df.nominalValue.to_dict()
    for condition, rows in simulated.groupby("simulationConditionId"):
        solver["init(experiment)"] = float(read.condition_df.experiment[condition])
        solver.resetAll()
        if isinstance(rows.iloc[0].get("preequilibrationConditionId"), str):
            solver["is_settling"] = 1
            solver.simulate(0, 1000, 2)
            solver["is_settling"] = 0
        times = np.union1d([0, 1], rows.time)
        course = pd.DataFrame(
            np.array(solver.simulate(times=times, selections=names)), times, names
        )
        for index, row in rows.iterrows():
            words = row.get("observableParameters", "1;0").split(";")
            scale, background = (float(values.get(word, word)) for word in words)
            level = course.at[row.time, row.observableId.removeprefix("observed_")]
            simulated.at[index, "simulation"] = scale * level + background
    return petab.calculate_chi2(
        read.measurement_df, simulated, read.observable_df, read.parameter_df
    )


def test_petabs_chi2_is_ours(rich, tmp_path):
    assert petab_chi2(rich, tmp_path) == pytest.approx(gc.score(rich).chi2, rel=1e-6)


def test_petab_has_steady_states_perturbations_and_readouts(tmp_path):
    table = pd.DataFrame({"time": [2, 3, 5, 8], "a": [1, 2, 3, 2], "b": [2, 1, 1, 3]})
    experiments = {
        "wt": {"observations": table, "stimulus": {"drug": {"level": 2, "on": 2.5, "off": 4}}},
        "si": {
            "observations": table,
            "initial": "steady",
            "stimulus": {},
            "knockdown": {"a": {"factor": "unknown", "on": 2}},
            "estimate": {"scale": "experiment", "background": "gene"},
        },
    }
    problem = gc.build_problem(experiments=experiments)
    cost = gc.Cost(problem)
    problem = replace(problem, answer=cost.parameters(np.clip(cost.random_start(1), -1, 1)))
    assert petab_chi2(problem, tmp_path) == pytest.approx(gc.score(problem).chi2, rel=1e-6)
    with pytest.raises(gc.InputError, match="si starts from a steady state"):
        sbml_file(problem)


def test_the_command_refuses_delays_and_says_what_is_lost(gcfit, tmp_path):
    assert "exact ODE" in gcfit("convert", "g9.h5", "g9", "--to", "petab").err
    assert (tmp_path / "g9/problem.yaml").exists()
    assert "delays" in gcfit("convert", "g9.h5", "g9.xml", "--delays", status=2).err
