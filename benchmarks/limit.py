"""How near the kernel is to the time that its arithmetic alone takes on this CPU."""

from functools import partial
from typing import Any

import numba
import numpy as np

from benchmarks.evaluation import STEP, evaluation_timer
from benchmarks.timing import Bench, Rows, in_turns, timed
from genecircuit.native import aligned_zeros, vector_bytes
from genecircuit.native.simd import fma, load, over_hypot, registers, store
from genecircuit.solver import Plan
from genecircuit.solver.operations import ADVANCE

_STREAMS, _ROUNDS = 12, 100_000  # enough independent registers to hide every latency


def _throughput(operation: Any) -> Any:
    @numba.njit
    def loop(array: Any, width: int) -> None:
        v = registers(array)
        for i in range(_STREAMS):
            v[i] = load(array, i * width)
        for _ in range(_ROUNDS):
            for i in range(_STREAMS):
                v[i] = operation(v[i])
        for i in range(_STREAMS):
            store(array, i * width, v[i])

    return loop


def limit(bench: Bench) -> Rows:
    """The gap-gene evaluation against its multiply-adds and sigmoids at measured throughput"""
    problem = bench.gap.with_model("rk4", STEP)
    operations, genes = Plan(problem).operations, len(problem.genes)
    moves = operations[operations["code"] == ADVANCE]
    stages = 4 * genes * moves["steps"] * moves["nuclei"]
    regulated = float(stages @ moves["synthesis"])
    # Every stage: diffusion and decay (2) and RK4's two sums (7 in 4). With synthesis: u, and R·g.
    products = 3.75 * stages.sum() + (genes + 2) * regulated
    loops = (
        _throughput(numba.njit(lambda v: fma(v, 0.5, 1.0))),
        _throughput(numba.njit(lambda v: over_hypot(v))),
    )
    rows = []
    for dtype in (np.dtype(np.float64), np.dtype(np.float32)):
        width = vector_bytes() // dtype.itemsize
        array = aligned_zeros(_STREAMS * width, dtype)
        array[:] = 1
        calls = [partial(loop, array, width) for loop in loops]
        for call in calls:
            call()  # compile
        seconds = in_turns(
            {i: partial(timed, call) for i, call in enumerate(calls)}
            | {2: evaluation_timer(problem, 64, single=dtype.itemsize == 4)}
        )
        product, sigmoid = (seconds[i] / (_STREAMS * _ROUNDS) for i in (0, 1))
        least = (products * product + regulated * sigmoid) / width
        rows.append(
            {
                "precision": dtype.name,
                "ns a multiply-add": 1e9 * product,
                "ns a sigmoid": 1e9 * sigmoid,
                "limit, microseconds": 1e6 * least,
                "measured": 1e6 * seconds[2],
                "share of the limit": least / seconds[2],
            }
        )
    return rows
