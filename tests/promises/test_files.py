"""A file stored by a release opens whole, and a run that it holds goes on."""

import json
import math
import shutil

import pytest

import genecircuit as gc
from promises.contents import contents, differences
from promises.record import HERE, READINGS, SAMPLES, checksum, read


def test_no_sample_was_edited():
    promised = read(HERE / "checksums.json")
    assert {name: checksum(SAMPLES / name) for name in promised} == promised


@pytest.mark.parametrize("reading", sorted(READINGS.iterdir()), ids=lambda path: path.stem)
def test_a_file_holds_all_that_the_release_read_from_it(reading):
    assert not list(differences(read(reading), contents(SAMPLES / reading.stem)))


@pytest.mark.parametrize(
    ("now", "difference"),
    [
        ({"R": [1 + 1e-14, math.nan, math.inf], "delay": [0.0]}, None),
        ({"R": [1 + 1e-11, math.nan, math.inf]}, "/R/0: was 1.0"),
        ({"R": [1.0, 0.0, math.inf]}, "/R/1: was nan"),
        ({"R": [1.0, math.nan, 1e300]}, "/R/2: was inf"),
        ({"R": [1.0, math.nan, math.inf, 0.0]}, "/R: was"),
        ({}, "is now 'gone'"),
    ],
)
def test_each_kind_of_loss_is_noticed(now, difference):
    found = "".join(differences({"R": [1.0, math.nan, math.inf]}, now))
    assert difference in found if difference else not found


@pytest.mark.parametrize("name", [f"checkpoint-{version}.h5" for version in (1, 2, 3)])
def test_an_anneals_checkpoint_resumes(name):
    earlier = gc.load_fit(SAMPLES / name)
    costs = gc.Cost(earlier.problem)(earlier.state["positions"])
    assert costs == pytest.approx(earlier.state["energies"], rel=1e-3, abs=1e-4)
    statuses = []
    fit = gc.anneal_circuit(earlier.problem, resume=earlier, watch=gc.Watch(statuses.append))
    assert statuses[0]["moves"] >= earlier.evaluations  # it did not start again
    assert fit.finished and fit.seed == earlier.seed
    assert fit.cost < 1e-15


@pytest.mark.parametrize("name", [f"fit-checkpoint-{version}.h5" for version in (1, 2, 3)])
def test_a_fits_checkpoint_resumes(name):
    earlier = gc.load_fit(SAMPLES / name)
    fit = gc.fit_circuits(earlier.problem, resume=earlier, max_searches=earlier.searches + 1)
    assert fit.finished and fit.seed == earlier.seed
    assert fit.searches == earlier.searches + 1
    assert fit.cost <= earlier.cost * (1 + 1e-9)
    before = earlier.history["seconds"].tolist()
    assert fit.history["seconds"].tolist()[: len(before)] == before


@pytest.mark.parametrize(
    "name", ["infer-checkpoint-2.h5", "infer-early-checkpoint-2.h5", "infer-checkpoint-3.h5"]
)
def test_an_inferences_checkpoint_finishes_as_a_fresh_run_does(name):
    earlier = gc.load_fit(SAMPLES / name)
    fit = gc.infer_network(earlier.problem, resume=earlier, threads=1)
    fresh = gc.infer_network(earlier.problem, sample=5, seed=earlier.seed, threads=1)
    assert fit.finished and fit.reason == "runs completed"
    assert len(fit.sample) == 5
    assert [link.call for link in fit.network.links] == [link.call for link in fresh.network.links]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("recover-2", "recover checkpoint-2.h5"),
        ("recover-links-2", "recover infer-finished-2.h5 --search infer --noise 0.04"),
        ("validate-2", "validate infer-finished-2.h5 --max-time 2"),
        ("recover-3", "recover checkpoint-3.h5"),
        ("validate-3", "validate infer-finished-2.h5 --max-time 2"),
    ],
)
def test_saved_runs_are_finished(name, words, gcfit, tmp_path):
    shutil.copy(SAMPLES / f"{name}.runs.json", tmp_path / "page.html.runs.json")
    command, problem, *flags = words.split()
    runs = len(read(SAMPLES / f"{name}.runs.json")["runs"]) + 1
    flags += ["--runs", runs] * (command == "recover")
    run = gcfit(command, SAMPLES / problem, *flags, "-o", "page.html", "--resume", "--json")
    found = json.loads(run.out)
    assert ("saved runs are repeated" in run.err) == (name != "validate-3")
    assert found["seed"] == 1
    if command == "validate":
        assert [fold["left_out"] for fold in found["folds"]] == ["last", "embryos"]
    else:
        assert (found.get("outcomes") or found["links"])[0]["runs"] == runs


def test_a_study_keeps_its_runs_and_adds_the_rest(gcfit, tmp_path):
    earlier = read(SAMPLES / "study-1.json")
    for run in earlier["runs"]:
        run["result"]["moves_per_chain"] += 1  # tells a kept run from a repeated one
    (tmp_path / "runs.json").write_text(json.dumps(earlier))
    g9 = SAMPLES / "checkpoint-1.h5"  # as it was stored, whatever this processor would make of it
    grid = ("--lambda", "1e-2", "--kappa", "1e-2,1e-3")
    gcfit("study", "curve", g9, *grid, "--runs", 3, "--resume", "-o", tmp_path)
    runs = read(tmp_path / "runs.json")["runs"]
    assert len(runs) == 6
    assert not list(differences(earlier["runs"], runs[:4]))
