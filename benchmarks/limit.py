"""How near the kernel is to the time that its arithmetic alone takes on this CPU."""

from functools import partial
from typing import Any

import numba
import numpy as np

from benchmarks.evaluation import STEP, evaluation_timer
from benchmarks.timing import Bench, Rows, Timer, in_turns, timed
from genecircuit.model import Problem
from genecircuit.native import aligned_zeros, vector_bytes
from genecircuit.native.simd import fma, load, over_hypot, registers, store
from genecircuit.solver import Plan
from genecircuit.solver.operations import ADVANCE

_STREAMS = 12  # enough independent registers to hide every latency
_ROUNDS = 100_000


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


def _loop_timer(loop: Any, dtype: np.dtype[Any], width: int) -> Timer:
    array = aligned_zeros(_STREAMS * width, dtype)
    array[:] = 1
    call = partial(loop, array, width)
    call()  # compile
    return lambda: timed(call) / (_STREAMS * _ROUNDS)


def _arithmetic(problem: Problem) -> tuple[float, float]:
    """The multiply-adds and the sigmoids of one evaluation by RK4."""
    genes = len(problem.genes)
    operations = Plan(problem).operations
    moves = operations[operations["code"] == ADVANCE]
    stages = 4 * genes * moves["steps"] * moves["nuclei"]
    regulated = float(stages @ moves["synthesis"])
    # Every stage: diffusion and decay (2) and RK4's two sums (7 in 4). With synthesis: u, and R·g.
    products = 3.75 * stages.sum() + (genes + 2) * regulated
    return products, regulated


def limit(bench: Bench) -> Rows:
    """The gap-gene evaluation against its multiply-adds and sigmoids at measured throughput"""
    problem = bench.gap.with_model("rk4", STEP)
    products, sigmoids = _arithmetic(problem)
    product_loop = _throughput(numba.njit(lambda v: fma(v, 0.5, 1.0)))
    sigmoid_loop = _throughput(numba.njit(lambda v: over_hypot(v)))
    rows = []
    for dtype in (np.dtype(np.float64), np.dtype(np.float32)):
        width = vector_bytes() // dtype.itemsize
        timers = {
            "product": _loop_timer(product_loop, dtype, width),
            "sigmoid": _loop_timer(sigmoid_loop, dtype, width),
            "evaluation": evaluation_timer(problem, 64, single=dtype == np.float32),
        }
        seconds = in_turns(timers)
        least = (products * seconds["product"] + sigmoids * seconds["sigmoid"]) / width
        row = {
            "precision": dtype.name,
            "ns a multiply-add": 1e9 * seconds["product"],
            "ns a sigmoid": 1e9 * seconds["sigmoid"],
            "limit, microseconds": 1e6 * least,
            "measured": 1e6 * seconds["evaluation"],
            "share of the limit": least / seconds["evaluation"],
        }
        rows.append(row)
    return rows
