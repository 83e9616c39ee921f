"""How the cost grows with nuclei, genes and chains."""

from functools import partial

import genecircuit as gc
from benchmarks.evaluation import STEP, evaluation_timer, move_seconds
from benchmarks.timing import Bench, Rows, in_turns


def size(_bench: Bench) -> Rows:
    """An evaluation of random circuits (one division, RK4, step 2, float64)"""
    shapes = [(4, 58), (4, 580), (2, 58), (12, 58), (20, 58)]
    problems = (
        gc.synthesize(genes=g, nuclei=n, divisions=1, times=9, solver="rk4", step=STEP)
        for g, n in shapes
    )
    seconds = in_turns(
        {
            shape: evaluation_timer(problem, 64)
            for shape, problem in zip(shapes, problems, strict=True)
        }
    )
    return [
        {"genes": g, "nuclei": n, "microseconds": 1e6 * s, "over the first": s / seconds[shapes[0]]}
        for (g, n), s in seconds.items()
    ]


def chains(bench: Bench) -> Rows:
    """A move on g9 (float32) against the number of chains"""
    seconds = in_turns(
        {
            count: partial(move_seconds, bench.g9, count, single=True)
            for count in (1, 4, 16, 64, 256, 1024)
        },
        3,
    )
    return [
        {"chains": count, "microseconds": 1e6 * s, "speedup": seconds[1] / s}
        for count, s in seconds.items()
    ]
