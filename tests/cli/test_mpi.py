import json
import os
import sys

import pytest

from genecircuit.anneal.settings import METHODS
from genecircuit.parallel.communicator import Communicator


@pytest.mark.slow
def test_threads_and_ranks_give_identical_parameters(gcfit):
    flags = ("anneal", "g9.h5", "--seed", 5, "--chains", 6, "--lambda", 0.005, "--no-polish")
    alone = gcfit.json(*flags, "--threads", 1)
    for ranks, threads in ((1, 2), (2, 1), (3, 2), (8, 1)):
        spread = gcfit.json(*flags, "--threads", threads, ranks=ranks)
        assert spread["parameters"] == alone["parameters"]
        assert spread["evaluations"] == alone["evaluations"]


EVERY_METHOD = """
import genecircuit as gc
from genecircuit.anneal import minimize
from mpi4py import MPI

g9 = gc.synthesize("g9")

def bowl(x):
    return (x**2).sum(0) - 5

def solve_both(method, comm):
    layout = dict(method=method, chains=9, comm=comm)
    fit = gc.anneal_circuit(g9, seed=1, max_evaluations=15_000, polish=False, **layout)
    result = minimize(bowl, 3 * [(-4, 5)], rng=1, maxfun=9000, vectorized=True, **layout)
    return fit, result

for method in {methods}:
    fit_alone, result_alone = solve_both(method, None)
    fit, result = solve_both(method, MPI.COMM_WORLD)
    assert fit.cost < g9.variation, method
    assert result.fun < -4.999, method
    if method != "coupled-async":
        assert fit.cost == fit_alone.cost, method
        assert result.annealed_fun == result_alone.annealed_fun, method
    if MPI.COMM_WORLD.rank == 0:
        print(method)
"""


def test_every_method_runs_under_mpi(gcfit):
    script = EVERY_METHOD.format(methods=list(METHODS))
    run = gcfit(ranks=2, program=(sys.executable, "-m", "mpi4py", "-c", script))
    assert run.out.split() == list(METHODS)


@pytest.mark.slow
def test_fit_uses_every_rank(gcfit, example):
    fit = gcfit.json("fit", example / "problem.toml", "--searches", 8, "--seed", 1, ranks=2)
    assert fit["searches"] == 8  # each rank takes every second one
    assert fit["hits"] >= 2
    assert fit["rms"] < 1.2


@pytest.mark.parametrize(
    "words", ["anneal nothing", "anneal g9.h5 --chains -1", "anneal g9.h5 --bad", "score nothing"]
)
def test_bad_input_is_reported_once(gcfit, words):
    assert gcfit(*words.split(), ranks=3, status=2).err.count("error") == 1


LOADED = """
import atexit, sys
from genecircuit.cli import main
atexit.register(lambda: print("numpy" in sys.modules, file=sys.stderr))
main()
"""
BY_DEFAULT = {"GENECIRCUIT_MPI": ""}


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="the cores are not known")
def test_surplus_ranks_load_nothing_and_change_no_result(gcfit):
    cores = Communicator().threads
    words = "anneal", "g9.h5", "--settings", "paper", "--seed", 1, "--json", "--quiet"
    program = sys.executable, "-c", LOADED
    run = gcfit(*words, ranks=cores + 2, program=program, env=BY_DEFAULT)
    assert (run.err.count("True"), run.err.count("False")) == (cores, 2)
    alone = json.loads(gcfit(*words, "--chains", cores + 2).out)
    assert json.loads(run.out)["parameters"] == alone["parameters"]


@pytest.mark.parametrize(("words", "status"), [("nothing", 2), ("gap.h5 --max-time 0.2", 75)])
def test_surplus_ranks_end_with_the_jobs_status(gcfit, words, status):
    ranks = Communicator().threads + 1
    run = gcfit("anneal", *words.split(), ranks=ranks, env=BY_DEFAULT, status=status)
    assert run.err.count("error") == (status == 2)


SABOTAGE = """
import itertools, os, signal
from genecircuit.parallel.communicator import Communicator
from genecircuit.cli import main

def exchanger(communicator, table, honest=Communicator.exchanger):
    exchange = honest(communicator, table)
    calls = itertools.count()
    def sabotaged():
        if next(calls) == 20 and communicator.rank in {ranks}:
            {fault}
        exchange()
    return sabotaged

Communicator.exchanger = exchanger
main()
"""


@pytest.mark.parametrize(
    ("ranks", "fault", "messages"),
    [
        ([1], "raise RuntimeError('broken')", 1),
        ([0, 2], "raise RuntimeError('broken')", 1),
        ([2], "os.kill(os.getpid(), signal.SIGKILL)", 0),
    ],
)
def test_a_failing_rank_ends_the_job(gcfit, g9_fit, ranks, fault, messages):
    program = (sys.executable, "-c", SABOTAGE.format(ranks=ranks, fault=fault))
    endless = ("anneal", "g9.h5", "--lambda", 1e-9)
    run = gcfit(*endless, ranks=3, program=program, status=None, timeout=60)
    assert run.err.count("gcfit: error") == messages


def test_a_launcher_of_another_mpi_is_explained(gcfit):
    """Open MPI's launcher sets these, and MPICH's library does not understand them."""
    env = {"OMPI_COMM_WORLD_SIZE": "4", "OMPI_COMM_WORLD_RANK": "0"}
    assert "does not match" in gcfit("anneal", "g9.h5", env=env, status=2).err
    assert gcfit.json("anneal", "g9.h5", env=env | {"GENECIRCUIT_MPI": "0"})["finished"]


def test_serial_work_needs_no_mpi_library(gcfit):
    env = {"MPI4PY_LIBMPI": "/nonexistent/libmpi.so"}
    assert gcfit.json("anneal", "g9.h5", env=env)["finished"]
    run = gcfit("anneal", "g9.h5", env=env, ranks=2, status=2)
    assert run.err.count("MPI cannot be loaded") == 1


SHARE_OF_CORES = """
import os
from mpi4py import MPI
from genecircuit.parallel.communicator import Communicator

assert Communicator(MPI.COMM_WORLD).threads == max(1, len(os.sched_getaffinity(0)) // 2)
"""


@pytest.mark.all_cores
def test_ranks_share_the_cores(gcfit):
    gcfit(ranks=2, program=(sys.executable, "-c", SHARE_OF_CORES))
