import ctypes
import gc as collector
import json
import os
import random
import re
import secrets
import shutil
import subprocess
import sys
from pathlib import Path

import forked
import pytest
from hypothesis import settings

import genecircuit as gc
from genecircuit.system import SELDOM

ROOT = Path(__file__).parents[1]
BIN = Path(sys.executable).parent
MPIEXEC = BIN.parent / "Library/bin/mpiexec" if os.name == "nt" else BIN / "mpiexec"
CORES = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
IS_WINE = os.name == "nt" and hasattr(ctypes.windll.ntdll, "wine_get_version")

# Every run tries the same examples. The first of them may have to compile a kernel.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
collector.set_threshold(SELDOM)  # as the command does


def pytest_collection_modifyitems(items):
    """The longest tests come first, so that no worker is left with one at the end."""
    items.sort(key=lambda item: item.path.name != "test_documents.py")
    collector.freeze()  # what was imported stays, so no collection need look at it


@pytest.fixture(autouse=True)
def _share_of_cores(request):
    """Workers share out the cores, as threads and helpers that fight for them only waste time."""
    worker = os.environ.get("PYTEST_XDIST_WORKER")
    if worker and CORES:
        workers = int(os.environ["PYTEST_XDIST_WORKER_COUNT"])
        share = CORES[int(worker.removeprefix("gw")) :: workers]
        needs_all = request.node.get_closest_marker("all_cores")
        os.sched_setaffinity(0, CORES if needs_all or not share else share)


@pytest.fixture(autouse=True)
def _same_fresh_seeds(monkeypatch):
    """A test that names no seed still gets the same ones in every run."""
    monkeypatch.setattr(secrets, "randbelow", random.Random(0).randrange)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    try:
        return (yield)
    except Exception as error:
        if IS_WINE and re.search(
            "DLL load failed .* (_python_calamine|_pydantic|rpds)", str(error)
        ):
            pytest.skip("Wine 8 lacks a library that calamine and petab need, as built by Rust")
        raise


@pytest.fixture(scope="session")
def reference():
    folder = os.environ.get("GENECIRCUIT_REFERENCE")
    if not folder:
        pytest.skip("GENECIRCUIT_REFERENCE is not set")
    return Path(folder)


@pytest.fixture(scope="session")
def g9():
    return gc.synthesize("g9")


@pytest.fixture(scope="session")
def g9_fit(g9):
    return gc.anneal_circuit(g9, seed=1)


@pytest.fixture(scope="session")
def rich():
    """Every feature at once: divisions, an external input, a mutant, noise and weights."""
    return gc.synthesize(nuclei=11, divisions=2, external=1, mutants=1, noise=0.02, times=9, seed=3)


@pytest.fixture
def example(tmp_path):
    return Path(shutil.copytree(ROOT / "genecircuit/examples/row", tmp_path / "example"))


class Gcfit:
    """Runs the installed command in a scratch folder."""

    def __init__(self, folder):
        self.folder = folder

    def start(self, *words, ranks=1, env=None, program=(BIN / "gcfit",), **options):
        if IS_WINE and ranks > 1:
            pytest.skip("under Wine, Intel's MPI crashes as it starts")
        launcher = [MPIEXEC, "-n", ranks] if ranks > 1 else []
        return subprocess.Popen(
            [str(word) for word in (*launcher, *program, *words)],
            cwd=self.folder,
            # Every rank is to work, although a worker of the tests has only one core.
            env=os.environ | {"PYTHONUTF8": "0", "GENECIRCUIT_MPI": "all"} | (env or {}),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            **options,
        )

    def __call__(self, *words, status=0, timeout=240, **options):
        if forked.IS_POSSIBLE and options.keys() <= {"env"}:
            process = forked.run(list(map(str, words)), self.folder, timeout, **options)
            process.out, process.err = process.stdout, process.stderr
        else:
            process = self.start(*words, **options)
            try:
                process.out, process.err = process.communicate(timeout=timeout)
            finally:
                process.terminate()
        assert process.returncode == status or (status is None and process.returncode), process.err
        return process

    def json(self, *words, **options):
        return json.loads(self(*words, "--json", **options).out)


@pytest.fixture
def gcfit(tmp_path):
    return Gcfit(tmp_path)
