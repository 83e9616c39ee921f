"""The cost of one move and of one evaluation, on one core."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks import peers
from benchmarks.scipy_way import ScipyModel
from benchmarks.timing import Bench, Rows, in_turns, timed
from genecircuit.anneal.annealer import Annealer
from genecircuit.fit.objective import circuit_objective
from genecircuit.fit.tuning import resolve
from genecircuit.model import Problem, Space
from genecircuit.parallel.team import Team
from genecircuit.solver import Evaluator, Plan

STEP = 2.0


def move_seconds(problem: Problem, chains: int, *, single: bool) -> float:
    """A whole run with the default settings, over the evaluations that integrated."""
    objective = circuit_objective(problem, Space(problem), single=single)
    routine, context = objective.open()
    objective.open = lambda: (routine, context)
    annealer = Annealer(
        objective,
        resolve("auto", {"chains": chains, "max_evaluations": 200_000}, 1),
        1,
        Team(None, 1),
    )
    assert isinstance(routine.owner, Evaluator)
    solves, began = routine.owner.solves, time.perf_counter()
    annealer.run()
    return (time.perf_counter() - began) / (routine.owner.solves - solves)


def evaluation_timer(problem: Problem, sets: int, *, single: bool = False) -> Callable[[], float]:
    """Whole solves of the stored circuit: none is refused and none stops early."""
    space = Space(problem)
    evaluator, x = (
        Evaluator(Plan(problem), space, single=single),
        np.tile(space.vector(problem.stored()), (sets, 1)),
    )
    assert np.isfinite(evaluator.costs(x)).all()
    return lambda: timed(lambda: evaluator.costs(x)) / sets


def _compared(seconds: dict[str, float], peer: str) -> Rows:
    peer = peer if peer in seconds else "solve_ivp"
    return [
        {"program": name, "microseconds": 1e6 * s, f"times as fast as {peer}": seconds[peer] / s}
        for name, s in seconds.items()
    ]


def _scipy(problem: Problem) -> dict[str, Callable[[], float]]:
    return {"solve_ivp": partial(timed, partial(ScipyModel(problem).residuals, problem.stored()))}


def moves(bench: Bench) -> Rows:
    """A move on g9 (Euler, step 1.25), annealer included"""
    contenders = _scipy(bench.g9) | (
        {"neoParSA": partial(peers.neoparsa_move, bench)} if bench.neoparsa else {}
    )
    for chains in (1, 64):
        for bits in (64, 32):
            contenders[f"gcfit, {chains} chains, float{bits}"] = partial(
                move_seconds, bench.g9, chains, single=bits == 32
            )
    return _compared(in_turns(contenders, 7), "neoParSA")


def evaluations(bench: Bench) -> Rows:
    """An evaluation of the gap-gene problem (RK4, step 2)"""
    problem = bench.gap.with_model("rk4", STEP)
    contenders = _scipy(problem) | (
        {"fly_sa": partial(peers.fly_sa_move, bench, STEP)} if bench.fly_sa else {}
    )
    for sets, bits in ((1, 64), (64, 64), (64, 32)):
        contenders[f"gcfit, {sets} chains, float{bits}"] = evaluation_timer(
            problem, sets, single=bits == 32
        )
    return _compared(in_turns(contenders), "fly_sa")
