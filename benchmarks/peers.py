"""Run the field's programs on problems that we export. They are not part of this project."""

import re
from dataclasses import replace

import numpy as np

import genecircuit as gc
from benchmarks.timing import Bench, run
from genecircuit.io.flysa import flysa_text
from genecircuit.model import Problem

_NEOPARSA = """<System><fly infile="peer" solver="Euler" ndigits="16" stepsize="{step}" section="input"/>
<annealer_input init_T="1000" lambda="0.001" init_loop="{moves}"/><move interval="100" gain="3"/>
<lam tau="100" memLength_mean="200" memLength_sd="1000" criterion="{kappa}" freeze_cnt="3"/>
<count_criterion freeze_crit="{kappa}" freeze_cnt="3"/></System>"""


def _never_refused(problem: Problem) -> Problem:
    """Only weights are free, with no limit and no penalty, so that every move integrates."""
    free = problem.free.copy()
    free.R[:] = free.D[:] = free.lam[:] = False
    return replace(problem, values=problem.stored(), free=free, penalty=0.0)


def _neoparsa(bench: Bench, problem: Problem, moves: int, kappa: float) -> tuple[float, float]:
    text = flysa_text(replace(problem, answer=problem.values))
    (bench.folder / "peer").write_text(text.replace(" weights_0", ""))  # it knows no weights
    (bench.folder / "peer.xml").write_text(
        _NEOPARSA.format(step=problem.solver.step, moves=moves, kappa=kappa)
    )
    process = run(bench.folder, bench.neoparsa, "peer.xml")
    return process.seconds, float(re.findall(r"final energy is (\S+)", process.output)[0])


def neoparsa_move(bench: Bench) -> float:
    """It makes its initial moves twice and then freezes at once, so two runs differ by known moves."""
    short, long = (
        _neoparsa(bench, _never_refused(bench.g9), moves, 1e30)[0] for moves in (1000, 21_000)
    )
    return (long - short) / 40_000


def neoparsa_run(bench: Bench) -> tuple[float, float]:
    """The seconds and the final energy of a run of g9 with the paper's settings."""
    cost = gc.Cost(bench.g9)
    start = cost.parameters(cost.random_start(np.random.default_rng()))
    return _neoparsa(bench, replace(bench.g9, values=start), 10_000, 1e-5)


def fly_sa_move(bench: Bench, step: float) -> float:
    """As for neoParSA, with RK4."""

    def seconds(moves: int) -> float:
        settings = {
            "annealing_input": "seed:\n1\nstart_temperature:\n1000.\ngain:\n3.\ninterval:\n100",
            "tune_parameters": f"lambda:\n.001 200. 1000. 1.\nmoves:\n{moves} 100 1 1\n"
            "criterion:\n1e30\nmixing_interval:\n100",
        }
        problem = _never_refused(bench.gap)
        gc.save(
            replace(problem, answer=None, legacy={**problem.legacy, **settings}),
            bench.folder / "peer",
            overwrite=True,
        )
        return run(bench.folder, bench.fly_sa, "-n", "-s", "r4", "-i", step, "peer").seconds

    return (seconds(700) - seconds(100)) / 1200
