"""Between Linux and Windows' Python under Wine. scripts/wine sets that up, and runs these."""

import os
import signal
import time
from functools import partial
from pathlib import Path

import pages
import pytest

import genecircuit as gc

ROOT, PROGRAM = Path(__file__).parents[2], os.environ.get("GENECIRCUIT_WINE")
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not PROGRAM, reason="run by scripts/wine")]

SYSTEMS = {"linux": {}, "windows": {"program": ("wine", PROGRAM)}}
both_ways = pytest.mark.parametrize(("first", "then"), [("linux", "windows"), ("windows", "linux")])
ANNEAL = "anneal", "g9.h5", "--seed", 3, "--lambda", 1e-5, "--mix-interval", 20, "--no-polish"


@pytest.mark.parametrize("page", ["tutorials/rna.md", "tutorials/embryos.md", "guides/python.md"])
def test_a_page_of_the_manual_runs(page, tmp_path):
    python = str(Path(PROGRAM).with_name("python.exe"))
    programs = {"gcfit": PROGRAM, "python": python}
    programs = {name: partial(pages.started, ["wine", path]) for name, path in programs.items()}
    pages.run(ROOT / "docs" / page, tmp_path, programs)
    assert list(tmp_path.glob("*.h5"))


@both_ways
def test_a_fit_has_the_same_cost_on_the_other_system(gcfit, example, first, then):
    words = "fit", "example/problem.toml", "--searches", 4, "--seed", 1, "-o", "fit.h5"
    gcfit(*words, **SYSTEMS[first])
    here, there = (gcfit.json("score", "fit.h5", **SYSTEMS[name]) for name in (first, then))
    assert there["cost"] == pytest.approx(here["cost"], rel=1e-12)
    gcfit("report", "fit.h5", **SYSTEMS[then])


@both_ways
def test_ctrl_c_saves_a_checkpoint_that_the_other_system_resumes(gcfit, tmp_path, first, then):
    words = *ANNEAL, "-o", "run.h5", "--resume", "--checkpoint-every", 0.05
    process = gcfit.start(*words, start_new_session=True, **SYSTEMS[first])
    while not (tmp_path / "run.h5").exists():
        assert process.poll() is None, process.communicate()
        time.sleep(0.01)
    os.killpg(process.pid, signal.SIGINT)
    assert "--resume" in process.communicate(timeout=60)[1]
    assert gc.load_fit(tmp_path / "run.h5").reason == "interrupted"
    resumed = gcfit.json(*words, "--checkpoint-every", 60, **SYSTEMS[then])
    assert resumed["finished"]
    assert resumed["cost"] < 1e-3


def test_windows_has_taken_the_routines_that_were_lowered_here():
    folders = (root / "genecircuit/native/lowered" for root in (ROOT, Path(PROGRAM).parents[2]))
    here, there = ({path.name: path.read_bytes() for path in own.iterdir()} for own in folders)
    assert here and here == there
