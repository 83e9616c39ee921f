"""A lab's own equations: an evaluation, a fit beside the peers', and the wait for a new model."""

import math
import re
import sys
import time
from dataclasses import replace
from itertools import pairwise
from statistics import median

import numpy as np
from scipy.integrate import odeint
from scipy.optimize import least_squares

import genecircuit as gc
from benchmarks.evaluation import STEP, evaluation_timer
from benchmarks.pypesto_way import pypesto_runs
from benchmarks.timing import Bench, Rows, in_turns, run
from genecircuit.model import Space
from genecircuit.model.formulas import FormulaSet
from tests.own_models import as_formulas

_SEEDS = range(101, 110)
_TARGET = 459.5**2 * 406  # the toggle's chi², at that rms over the points after the start
_PATIENCE = 60  # seconds, after which a peer begins no further start


def formula_cost(bench: Bench) -> Rows:
    """An evaluation of the gap genes as formulas (RK4, step 2), over the tuned kernel's"""
    tuned = bench.gap.with_model("rk4", STEP)
    problems = {"tuned": tuned, "formulas": as_formulas(tuned)}
    rows = []
    for sets in (1, 64):
        seconds = in_turns({name: evaluation_timer(p, sets) for name, p in problems.items()})
        row = {"sets": sets} | {f"{name}, µs": 1e6 * each for name, each in seconds.items()}
        rows.append(row | {"ratio": seconds["formulas"] / seconds["tuned"]})
    return rows


def toggle(bench: Bench) -> Rows:
    """The toggle switch from random starts, on one core: the median seconds to an rms of 459.5"""
    if not bench.reference:
        return []
    problem = replace(gc.load_problem(bench.reference / "toggle/model.toml"), answer=None)
    gc.fit_circuits(problem, searches=1)
    fits = [gc.fit_circuits(problem, seed=seed, max_time=5, threads=1) for seed in _SEEDS]
    histories = [fit.history for fit in fits]
    runs = {
        "gcfit fit": [
            min(h["seconds"][h["best_energy"] <= _TARGET], default=math.inf) for h in histories
        ],
        "least_squares": [_by_scipy(problem, seed) for seed in _SEEDS[:3]],
    }
    if bench.pypesto:
        _, found = pypesto_runs(bench, _smoothed(problem), _TARGET, _SEEDS[:5])
        runs["pyPESTO"] = [seconds if chi2 <= _TARGET else math.inf for seconds, chi2 in found]
    ours = median(runs["gcfit fit"])
    return [
        {
            "program": name,
            "seconds": median(each),
            "from": min(each),
            "to": max(each),
            "ratio": median(each) / ours,
        }
        for name, each in runs.items()
    ]


def _smoothed(problem: gc.Problem) -> gc.Problem:
    """Round off each max, and keep powers from 0. Without that, AMICI fails at random starts."""

    def smooth(text: str) -> str:
        text = re.sub(r"max\(([^,]+), 0\)", r"(\1 + sqrt((\1)^2 + 1e-8)) / 2", text)
        return re.sub(r"\((\w+_in) /", r"((\1 + 1e-6) /", text)

    given = problem.formulas
    texts = {kind: {n: smooth(t) for n, t in own.items()} for kind, own in given.texts.items()}
    return replace(problem, formulas=FormulaSet(texts, given.genes, given.inputs), answer=None)


def _by_scipy(problem: gc.Problem, seed: int) -> float:
    """Fit a culture's formulas as a modeller would: LSODA, on the parameters' logarithms."""
    space, formulas = Space(problem), problem.formulas
    decay = zip(problem.genes, problem.values.lam.tolist(), strict=True)
    texts = formulas.texts
    terms = [
        [texts[kind].get(gene, "0") for kind in ("synthesis", "reactions")]
        for gene in problem.genes
    ]
    rates = [
        f"{made} + {more} - {lam} * {gene}"
        for (made, more), (gene, lam) in zip(terms, decay, strict=True)
    ]
    lines = [
        f"def rate(v, t, {', '.join([*space.labels, *problem.inputs])}):",
        f"    {', '.join(problem.genes)} = [max(level, 0.0) for level in v.tolist()]",
        *(f"    {name} = {text}" for name, text in texts["definitions"].items()),
        f"    return {', '.join(rates)}",
    ]
    names: dict = {}
    exec("\n".join(lines).replace("^", "**"), names)
    stretches = [_stretches(problem, experiment) for experiment in problem.experiments]

    def residuals(logarithms: np.ndarray) -> np.ndarray:
        x = np.exp(logarithms).tolist()
        errors = []
        for experiment, own in zip(problem.experiments, stretches, strict=True):
            v = experiment.initial.values[0]
            for times, inputs, observed in own:
                course = odeint(names["rate"], v, times, (*x, *inputs), rtol=1e-7, atol=1e-9)
                errors.append((course[1:-1] - observed)[np.isfinite(observed)])
                v = course[-1]
        return np.concatenate(errors)

    rng, bounds = np.random.default_rng(seed), np.log([space.low, space.high])
    began = time.perf_counter()

    def stop_at_target(intermediate_result) -> None:
        if 2 * intermediate_result.cost <= _TARGET:
            raise StopIteration

    while time.perf_counter() < began + _PATIENCE:
        found = least_squares(
            residuals,
            rng.uniform(*bounds),
            bounds=bounds,
            diff_step=1e-4,
            ftol=1e-5,
            callback=stop_at_target,
        )
        if 2 * found.cost <= _TARGET:
            return time.perf_counter() - began
    return math.inf


def _stretches(problem: gc.Problem, experiment) -> list[tuple]:
    """Return the times, the inputs and the data of each stretch between two steps of the inputs."""
    observed = experiment.observed
    edges = np.unique(np.clip([0, *experiment.switches, math.inf], 0, observed.time.max()))
    stretches = []
    for begin, end in pairwise(edges):
        is_within = (begin < observed.time) & (observed.time <= end)
        (inputs,) = experiment.inputs_at(problem.tissue, [(begin + end) / 2])
        times = [begin, *observed.time[is_within], end]
        stretches.append((times, inputs[:-1, 0].tolist(), observed.values[is_within]))
    return stretches


def new_model(bench: Bench) -> Rows:
    """The seconds until a model that was never compiled has had one search, and then again"""
    if not bench.reference:
        return []
    command = (
        sys.executable,
        "-m",
        "genecircuit",
        "fit",
        bench.reference / "toggle/model.toml",
        "--searches",
        1,
        "--force",
        "-o",
        "toggle.h5",
    )
    cache = f"GENECIRCUIT_CACHE={bench.folder / 'empty cache'}"
    first, second = (run(bench.folder, "env", cache, *command).seconds for _ in range(2))
    return [{"with an empty cache": first, "again": second}]
