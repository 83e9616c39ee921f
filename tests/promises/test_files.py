"""A file stored by a release opens whole, and a run that it holds goes on."""

import json

import pytest

import genecircuit as gc
from promises import compare
from promises.contents import contents
from promises.record import RELEASES, SAMPLES, checksum, read

READINGS = [path for release in RELEASES for path in sorted(release.glob("*/*.json"))]


def test_no_sample_was_edited(release):
    promised = read(release / "checksums.json")
    assert {name: checksum(SAMPLES / name) for name in promised} == promised


@pytest.mark.parametrize("reading", READINGS, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_a_file_holds_all_that_the_release_read_from_it(reading):
    folder = SAMPLES if reading.parent.name == "samples" else reading.parent
    compare.assert_kept(compare.contents, read(reading), contents(folder / reading.stem))


def test_an_anneals_checkpoint_resumes():
    earlier = gc.load_fit(SAMPLES / "checkpoint-1.h5")
    statuses = []
    fit = gc.anneal_circuit(earlier.problem, resume=earlier, watch=gc.Watch(statuses.append))
    assert statuses[0]["moves"] >= earlier.evaluations  # it did not start again
    assert fit.finished and fit.seed == earlier.seed
    assert fit.cost < 1e-15


def test_a_fits_checkpoint_resumes():
    earlier = gc.load_fit(SAMPLES / "fit-checkpoint-1.h5")
    fit = gc.fit_circuits(earlier.problem, resume=earlier, max_searches=earlier.searches + 1)
    assert fit.finished and fit.seed == earlier.seed
    assert fit.searches == earlier.searches + 1
    assert fit.cost <= earlier.cost * (1 + 1e-9)
    before = earlier.history["seconds"].tolist()
    assert fit.history["seconds"].tolist()[: len(before)] == before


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
    compare.assert_kept(compare.contents, {"runs": earlier["runs"]}, {"runs": runs[:4]})
