"""Run gcfit in a copy of a process that has imported the libraries, which saves a second a call."""

import functools
import gc
import multiprocessing
import os
import random
import secrets
import subprocess
import sys
import tempfile
from multiprocessing import forkserver
from pathlib import Path
from unittest import mock

from genecircuit.system import ONE_THREAD

IS_POSSIBLE = sys.platform == "linux"
_IMPORTED = [
    "forked",
    "genecircuit.cli.search",
    "genecircuit.cli.app",
    "genecircuit.descriptions",
    "genecircuit.formats.flysa",
    "genecircuit.formats.hdf5",
    "genecircuit.report.page",
    "genecircuit.report.validation",
    "genecircuit.infer.suggest",
    "genecircuit.analysis.domains",
    "genecircuit.analysis.recovery_study",
    "genecircuit.analysis.simulation",
    "llvmlite.binding",
    "matplotlib.backends.backend_agg",
    "matplotlib.backends.backend_svg",
]


def run(words, folder, timeout=600, env=None):
    """Return the finished process, with what it printed as `stdout` and `stderr`."""
    with tempfile.TemporaryDirectory() as scratch:
        logs = Path(scratch, "stdout"), Path(scratch, "stderr")
        seed = secrets.randbelow(10**9)
        given = words, folder, logs, os.environ | (env or {}), os.sched_getaffinity(0), seed
        process = _context().Process(target=_main, args=given)
        process.start()
        process.join(timeout)
        process.kill()
        printed = (log.read_text("utf-8") for log in logs)
        return subprocess.CompletedProcess(words, process.exitcode, *printed)


@functools.cache
def _context():
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(_IMPORTED)
    variables = ONE_THREAD | {"PYTHONUTF8": "0", "PYTHONPATH": str(Path(__file__).parent)}
    with mock.patch.dict(os.environ, variables):
        forkserver.ensure_running()
    return context


def _main(words, folder, logs, variables, cores, seed):
    from genecircuit.cli import main

    gc.freeze()  # or each collection would copy the memory of all that was imported
    secrets.randbelow = random.Random(seed).randrange  # so the parent's fresh seeds decide ours
    os.environ.clear()
    os.environ.update(variables)
    os.sched_setaffinity(0, cores)
    os.chdir(folder)
    for stream, log in zip((sys.stdout, sys.stderr), logs, strict=True):
        os.dup2(os.open(log, os.O_WRONLY | os.O_CREAT), stream.fileno())
    sys.argv = ["gcfit", *words]
    main()
