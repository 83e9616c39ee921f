"""The packaging, and the documents' limits."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from genecircuit.ceilings import CEILINGS
from genecircuit.native import steps
from genecircuit.native.store import cached

ROOT = Path(__file__).parents[1]


@pytest.mark.slow
def test_the_wheel_of_the_sdist_works_outside_the_checkout_and_lowers_nothing(
    tmp_path, monkeypatch
):
    monkeypatch.setenv("GENECIRCUIT_CACHE", str(tmp_path / "for the build"))
    for path in steps.BUILT.glob("*.ir"):  # so that it has less to do
        cached(path.name, path.read_bytes)
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", "-o", tmp_path, ROOT],
        env=os.environ | {"GENECIRCUIT_ONE_CPU": "1"},
        check=True,
        capture_output=True,
    )
    (wheel,) = tmp_path.glob("*.whl")
    shutil.unpack_archive(wheel, tmp_path / "site", "zip")
    assert (tmp_path / "site/genecircuit/py.typed").exists()
    # -S leaves out the editable install, and keeps its dependencies by path.
    env = os.environ | {
        "PYTHONPATH": os.pathsep.join([str(tmp_path / "site"), sysconfig.get_path("purelib")]),
        "GENECIRCUIT_CACHE": str(tmp_path / "cache"),
    }
    for words in (["--version"], ["recover", "g9.h5", "--runs", "1"], ["example", "counts"]):
        subprocess.run(
            [sys.executable, "-S", "-m", "genecircuit", *words], cwd=tmp_path, env=env, check=True
        )
    assert (tmp_path / "samples.csv").exists()
    assert {path.suffix for path in (tmp_path / "cache").iterdir()} == {""}  # machine code alone


def test_importing_is_silent_and_light():
    script = "import sys, genecircuit.cli; assert 'numpy' not in sys.modules; "
    script += "from genecircuit import *; "
    script += "assert not {'mpi4py', 'numba', 'matplotlib'} & set(sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=False
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_the_docs_state_every_limit():
    page = (ROOT / "docs/reference/files.md").read_text()
    assert all(f"| {what} | {limit:,} |" in page for what, limit in CEILINGS.items())
