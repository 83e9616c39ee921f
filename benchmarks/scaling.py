"""How the cost grows with nuclei, genes and chains."""

from functools import partial

import genecircuit as gc
from benchmarks.evaluation import STEP, evaluation_timer, move_seconds
from benchmarks.timing import Bench, Rows, Timer, in_turns


def _random_circuit_timer(genes: int, nuclei: int) -> Timer:
    problem = gc.synthesize(
        genes=genes, nuclei=nuclei, divisions=1, times=9, solver="rk4", step=STEP
    )
    return evaluation_timer(problem, 64)


def size(_bench: Bench) -> Rows:
    """An evaluation of random circuits (one division, RK4, step 2, float64)"""
    shapes = [(4, 58), (4, 580), (2, 58), (12, 58), (20, 58)]
    seconds = in_turns({shape: _random_circuit_timer(*shape) for shape in shapes})
    first = seconds[shapes[0]]
    return [
        {"genes": genes, "nuclei": nuclei, "microseconds": 1e6 * s, "over the first": s / first}
        for (genes, nuclei), s in seconds.items()
    ]


def chains(bench: Bench) -> Rows:
    """A move on g9 (float32) against the number of chains"""
    counts = (1, 4, 16, 64, 256, 1024)
    timers = {count: partial(move_seconds, bench.g9, count, single=True) for count in counts}
    seconds = in_turns(timers, rounds=3)
    return [
        {"chains": count, "microseconds": 1e6 * s, "speedup": seconds[1] / s}
        for count, s in seconds.items()
    ]
