"""An evaluation with delays, beside fly_sa's delay solver."""

import re
from functools import partial

import genecircuit as gc
from benchmarks.evaluation import evaluation_timer
from benchmarks.timing import Bench, Rows, in_turns, run


def _printscore(bench: Bench, accuracy: float) -> tuple[float, float]:
    """Its chi², and its own clock's seconds."""
    flags = "-s", "sd", "-a", accuracy, "-f", 12
    output = run(bench.folder, bench.printscore, *flags, "peer").output
    chi2, seconds = re.findall(r"(?:chisq =|ran for) (\S+)", output)
    return float(chi2), float(seconds)


def delays(bench: Bench) -> Rows:
    """The stored gap-gene circuit with its delays: each solver's error in chi², and its time"""
    if bench.gap.truth:
        return []
    problem = bench.gap.with_model(delays=True)
    true = gc.score(problem).chi2
    models = {f"gcfit, RK4 at {step}": problem.with_model("rk4", step) for step in (2, 1, 0.25)}
    models["gcfit, adaptive"] = problem
    costs = {name: gc.score(model).chi2 for name, model in models.items()}
    timers = {name: evaluation_timer(model, 1) for name, model in models.items()}
    gc.save(bench.gap, bench.folder / "peer", overwrite=True)
    for accuracy in (1e-3, 1e-5, 1e-8) if bench.printscore else ():
        name, ask = f"fly_sa, -a {accuracy:g}", partial(_printscore, bench, accuracy)
        costs[name], timers[name] = ask()[0], lambda ask=ask: ask()[1]
    return [
        {"solver": name, "relative error": abs(costs[name] / true - 1), "ms": 1e3 * seconds}
        for name, seconds in in_turns(timers, rounds=3).items()
    ]
