"""Timings that any release can make of itself. It runs as a script, beside that release's code."""

import json
import sys

import genecircuit as gc
from benchmarks.evaluation import STEP, evaluation_timer, move_seconds
from benchmarks.searches import _times_to


def evaluation(path: str, sets: int, bits: int) -> float:
    problem = gc.load_problem(path).with_model("rk4", STEP)
    return evaluation_timer(problem, sets, single=bits == 32)()


def move(path: str) -> float:
    return move_seconds(gc.load_problem(path).with_model("rk4", STEP), 64, single=True)


def reach(path: str, cost: float, seed: int, budget: float) -> float:
    return float(_times_to(gc.load_problem(path), seed, (cost,), budget)[0])


def searches(path: str, count: int, seed: int) -> list[float]:
    """The seconds of a whole fit, those until it came within 0.1% of its cost, and that cost."""
    found = gc.fit_circuits(gc.load_problem(path), max_searches=count, max_time=10, seed=seed)
    is_near = found.history["best_energy"] <= 1.001 * found.cost
    return [found.seconds, found.history["seconds"][is_near].min(), found.cost]


for line in sys.stdin:
    name, *arguments = json.loads(line)
    print(json.dumps(globals()[name](*arguments)), flush=True)
