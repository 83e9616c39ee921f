"""Anneal a gene circuit, polish the result, and confirm its cost."""

import math
import time
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from genecircuit.anneal.annealer import Annealer
from genecircuit.anneal.settings import Settings
from genecircuit.arrays import Floats
from genecircuit.errors import require
from genecircuit.fit.objective import circuit_objective
from genecircuit.fit.polish import Polisher
from genecircuit.fit.result import Fit
from genecircuit.fit.search import explore
from genecircuit.fit.slopes import Slopes
from genecircuit.fit.tuning import SETTING_NAMES, resolve
from genecircuit.fit.watch import Watch, check_resumable, choose_seed
from genecircuit.model import Problem, Space
from genecircuit.model.legacy import annealing_settings
from genecircuit.parallel.blas import one_blas_thread
from genecircuit.parallel.team import Team

_REDRAWS = 12  # that may fail in a row


def anneal_circuit(
    problem: Problem,
    *,
    settings: str | None = None,
    seed: int | None = None,
    polish: bool | None = None,
    max_time: float | None = None,
    threads: int | None = None,
    comm: Any = None,
    resume: Fit | None = None,
    watch: Watch | None = None,
    **overrides: Any,
) -> Fit:
    """Anneal from random starts, and polish unless `polish` is false.

    `settings` is "auto" (the default), "paper" or "file"; any field of `anneal.Settings`, such as
    `chains` or `lam`, overrides it. `comm` is an mpi4py communicator; every rank gets the result.
    After `max_time` seconds the run is interrupted, and `resume` continues such a run exactly.
    """
    require(max_time is None or max_time > 0, f"max-time must be positive, not {max_time}")
    team, space, watch = Team(comm, threads), Space(problem), watch or Watch()
    space.check_searchable()
    overrides = {name: value for name, value in overrides.items() if value is not None}
    if resume:
        check_resumable(
            resume,
            "anneal",
            problem,
            {"settings": settings, "seed": seed, "polish": polish, **overrides},
        )
        if resume.finished:
            return resume
        settings, polish, seed = resume.settings["settings"], resume.settings["polish"], resume.seed
        tuned = Settings(
            **{name: resume.settings[name] for name in SETTING_NAMES if name in resume.settings}
        )
    else:
        settings, polish = settings or "auto", polish is not False
        if settings == "file":
            file_seed, own = annealing_settings(problem)
            seed, overrides = file_seed if seed is None else seed, own | overrides
        tuned, seed = resolve(settings, overrides, team.size), choose_seed(seed, team)

    # Single precision resolves energies to about a millionth: ample when a polish follows.
    single = (
        bool(resume.settings["single"])
        if resume
        else settings == "auto" and bool(polish) and _fits_float32(problem)
    )
    record = {"settings": settings, "polish": polish, "single": single, **asdict(tuned)}
    objective = circuit_objective(problem, space, single=single)
    annealer = Annealer(objective, tuned, seed, team, dict(resume.state) if resume else None)
    polisher = Polisher(problem, space)
    control, began = annealer.control, time.perf_counter()
    steps_before = int(control["step"])

    def result(x: Floats, finished: bool, reason: str) -> Fit:
        return Fit(
            problem, (polisher.circuit(x),), "anneal", record, seed, finished, reason,
            evaluations=int(control["evaluations"]),
            seconds=(resume.seconds if resume else 0.0) + time.perf_counter() - began,
            annealed_energy=float(control["mean"]),
            history=annealer.history(),
            state={} if finished else annealer.saved(),
        )  # fmt: skip

    def snapshot() -> Fit:
        return result(annealer.state["best"].copy(), False, "checkpoint")

    def status(phase: str | None = None) -> dict[str, Any]:
        return {
            "phase": phase or annealer.phase,
            "temperature": 1 / control["s"],
            "energy": control["mean"],
            "best": control["best_energy"],
            "acceptance": control["acceptance"],
            "moves": int(control["evaluations"]),
            "moves/s": round(
                (control["step"] - steps_before) * tuned.chains / (time.perf_counter() - began)
            ),
        }

    def interrupted() -> bool:
        return watch.stop.is_set() or time.perf_counter() - began > (max_time or math.inf)

    def between_blocks() -> bool:
        report()
        return interrupted()

    def conclude() -> Fit:
        x = annealer.state["best"].copy()
        if annealer.finished:
            if not polish:
                return result(x, True, annealer.phase)
            if watch.progress:
                watch.progress(status("polishing"))
            if watch.checkpoint and time.perf_counter() - began > watch.checkpoint_every:
                watch.checkpoint(snapshot())
            # A half-done polish is dropped, so that a resumed run repeats it exactly.
            # A run that starts with the polish may overstay its time, or it might never finish.
            stop = interrupted if control["step"] > steps_before else watch.stop.is_set
            polished = polish_annealed(polisher, x, settings, seed, stop)
            if not stop():
                return result(polished, True, annealer.phase)
        timed_out = max_time and time.perf_counter() - began > max_time
        return result(x, False, "out of time" if timed_out else "interrupted")

    report = watch.reporter(team, status, snapshot)
    with one_blas_thread():
        annealer.run(between_blocks)
        return team.on_root(conclude)


def polish_annealed(
    polisher: Polisher,
    x: Floats,
    settings: str | None,
    seed: int,
    stop: Callable[[], bool] = lambda: False,
) -> Floats:
    """Least squares. With automatic settings, single genes are then redrawn in search of better.

    A frozen run often has all genes right but one, which no small move can mend.
    """
    polished = polisher.polish(x, stop)
    if settings != "auto" or stop() or polisher.is_exact(polisher.cost(polished)):
        return polished
    slopes = Slopes(polisher.problem, polisher.space)
    rival = explore(polisher, slopes, np.random.default_rng(seed), _REDRAWS, stop, polished)
    return min(polished, polisher.polish(rival, stop), key=polisher.cost)


def _fits_float32(problem: Problem) -> bool:
    """Whether the data's units keep every square and rate well inside single precision's range."""
    start, end = problem.span
    sizes = np.array([*problem.levels, math.sqrt(problem.variation), end - start or 1])
    return bool(np.all(np.abs(np.log10(sizes)) < 10))
