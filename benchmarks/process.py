"""Whole processes: start-up, memory, threads and ranks."""

import json
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from benchmarks import peers
from benchmarks.timing import Bench, Process, Rows, in_turns, run

_COLLECTIVE = """
import time, numpy
from mpi4py import MPI
from genecircuit.parallel.team import Team
exchange = Team(MPI.COMM_WORLD).exchanger(numpy.zeros((64, {columns})))
exchange()
began = time.perf_counter()
for _ in range(5000):
    exchange()
if MPI.COMM_WORLD.rank == 0:
    print((time.perf_counter() - began) / 5000)
"""


def _anneal(bench: Bench, name: str, *flags: object, before: tuple[object, ...] = ()) -> Process:
    return run(
        bench.folder, *before, "gcfit", "anneal", name, "-o", "out.h5", "--force", "--json", *flags
    )


def start_up(bench: Bench) -> Rows:
    """Whole processes, on one thread"""
    contenders: dict[str, Callable[[], float]] = {
        "gcfit --help": lambda: run(bench.folder, "gcfit", "--help").seconds,
        "gcfit anneal g9.h5, warm": lambda: _anneal(bench, "g9.h5", "--threads", 1).seconds,
    }
    if bench.neoparsa:
        contenders["neoParSA on g9"] = lambda: peers.neoparsa_run(bench)[0]
    seconds = in_turns(contenders, 9)
    seconds["gcfit anneal g9.h5, cold"] = _anneal(
        bench, "g9.h5", before=("env", f"GENECIRCUIT_CACHE={bench.folder}/cold")
    ).seconds
    return [
        {"command": name, "seconds": s, "over warm": s / seconds["gcfit anneal g9.h5, warm"]}
        for name, s in seconds.items()
    ]


def memory(bench: Bench) -> Rows:
    """Peak memory against the length of a run"""
    _anneal(
        bench, "gap.h5", "--max-evaluations", 64, "--no-polish"
    )  # the compiler's memory is not the run's
    return [
        {
            "problem": name,
            "moves": moves,
            "megabytes": _anneal(
                bench, name, "--method", "geometric", "--no-polish", "--max-evaluations", moves
            ).megabytes,
        }
        for name, moves in (("g9.h5", 100_000), ("g9.h5", 10_000_000), ("gap.h5", 20_000))
    ]


def workers(bench: Bench) -> Rows:
    """Annealing the gap-gene problem, the same run each time"""

    def seconds(ranks: int, threads: int, *flags: object) -> float:
        launcher = ("mpiexec", "-n", ranks) if ranks > 1 else ()
        flags += ("--threads", threads, "--seed", 1, "--no-polish", "--max-evaluations", 200_000)
        return float(
            json.loads(_anneal(bench, "gap.h5", *flags, before=launcher).output)["seconds"]
        )

    layouts = {"1 thread": (1, 1), "2 threads": (1, 2), "2 ranks": (2, 1)}

    def side_by_side() -> float:
        """What this machine gives two processes that share nothing."""
        with ThreadPoolExecutor() as pool:
            return max(pool.map(lambda name: seconds(1, 1, "-o", name), ("a.h5", "b.h5"))) / 2

    contenders: dict[str, Callable[[], float]] = {
        name: partial(seconds, *layout) for name, layout in layouts.items()
    }
    times = in_turns(contenders | {"2 separate runs, halved": side_by_side})
    return [
        {"workers": name, "seconds": s, "speedup": times["1 thread"] / s}
        for name, s in times.items()
    ]


def collective(bench: Bench) -> Rows:
    """A block of 64 chains on one core, its exchange between two ranks, and a checkpoint"""
    import genecircuit as gc
    from benchmarks.evaluation import move_seconds
    from benchmarks.timing import timed
    from genecircuit.anneal.state import X
    from genecircuit.fit.polish import Polisher
    from genecircuit.model import Space

    rows = []
    for name, problem in (("g9", bench.g9), ("gap genes", bench.gap)):
        space = Space(problem)
        block = 64 * 2 * space.size * move_seconds(problem, 64, single=True)
        script = _COLLECTIVE.format(columns=X + 3 * space.size)
        exchange = float(run(bench.folder, "mpiexec", "-n", 2, sys.executable, "-c", script).output)
        fit = gc.anneal_circuit(problem, seed=1, max_time=0.05 if problem is bench.g9 else 3)
        confirm = timed(partial(Polisher(problem, space).circuit, space.vector(fit.parameters)))
        save = timed(partial(gc.save, fit, bench.folder / "checkpoint.h5", overwrite=True))
        rows.append(
            {
                "problem": name,
                "block, ms": 1e3 * block,
                "exchange, ms": 1e3 * exchange,
                "ratio": block / exchange,
                "checkpoint, ms": 1e3 * (confirm + save),
            }
        )
    return rows
