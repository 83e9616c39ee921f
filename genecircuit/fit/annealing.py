"""Anneal a gene circuit, polish the result, and confirm its cost.

The annealer is in `anneal/`, with its equations. By default it follows Lam's schedule, in the
parallel form of Chu, Deng and Reinitz (1999). This module gives it a circuit's cost, and makes a
`Fit` of its state.
"""

import logging
import math
from collections.abc import Callable
from functools import partial
from typing import Any

from genecircuit.anneal.cuda import annealer_for
from genecircuit.anneal.start import draw_starts
from genecircuit.arrays import Floats
from genecircuit.errors import require
from genecircuit.fit.confirm import confirm
from genecircuit.fit.objective import circuit_objective
from genecircuit.fit.optimiser import LocalOptimiser
from genecircuit.fit.polish import polish, refine
from genecircuit.fit.search import RandomRestart
from genecircuit.fit.tuning import Tuning, for_a_device, tune
from genecircuit.jobs.budget import Budget
from genecircuit.jobs.result import Fit, SearchKind
from genecircuit.jobs.resuming import check_resumable
from genecircuit.jobs.seed import choose_seed
from genecircuit.jobs.stopping import RESUMABLE, StopReason
from genecircuit.jobs.watch import Watch, watched
from genecircuit.model import Problem, Space
from genecircuit.model.legacy import annealing_settings
from genecircuit.native import together
from genecircuit.parallel.blas import one_blas_thread
from genecircuit.parallel.communicator import Communicator
from genecircuit.solver import Ladder
from genecircuit.system.child import Stop, never

log = logging.getLogger(__name__)

# The searches that follow the polish. Without them, one run in three on the gap-gene data froze
# above a cost of 3,000. The numbers were set by judgement.
_SEARCHES = 4
_PATIENCE = 12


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
    device: str = "cpu",
    **overrides: Any,
) -> Fit:
    """Fit one circuit by simulated annealing from random starts, and polish it.

    Args:
        problem: The data and the model.
        settings: "auto" (the default), "paper" for those of Chu, Deng and Reinitz, or "file" for a
            fly_sa file's own.
        seed: Of the random numbers. The default is a fresh one, which the result keeps.
        polish: Whether to end with least squares. The default is yes.
        max_time: The seconds after which the run is interrupted. The default is never.
        threads: How many cores to use in each process. The default is all.
        comm: An mpi4py communicator, to share the work among its ranks. Each gets the result.
        resume: An interrupted fit, which is continued exactly.
        watch: Callbacks for progress and checkpoints, and a way to stop. The default shows progress
            in a notebook.
        device: "cpu", or "cuda" to anneal on a GPU. The polish stays on the CPU.
        **overrides: Any fields of `anneal.Settings`, such as `chains` or `lam`.
    """
    require(max_time is None or max_time > 0, f"max-time must be positive, not {max_time}")
    communicator = Communicator(comm, threads)
    Space(problem).check_searchable()
    overrides = {name: value for name, value in overrides.items() if value is not None}
    if resume:
        asked = {"settings": settings, "seed": seed, "polish": polish, **overrides}
        check_resumable(resume, SearchKind.ANNEAL, problem, asked)
        if resume.finished:
            return resume
        tuning = Tuning.from_record(resume.settings)
        seed = resume.seed
    else:
        if settings == "file":
            file_seed, file_settings = annealing_settings(problem)
            seed = file_seed if seed is None else seed
            overrides = file_settings | overrides
        preset = settings or "auto"
        if device == "cuda" and preset == "auto":
            overrides = for_a_device(overrides)
        tuning = tune(
            problem, preset, overrides, polish=polish is not False, ranks=communicator.launched
        )
        seed = choose_seed(seed, communicator)
    with watched(watch) as watch:
        budget = watch.budget(max_time or math.inf)  # of this sitting alone
        with one_blas_thread():
            annealing = _AnnealingRun(
                problem, tuning, seed, communicator, resume, device, budget, watch
            )
            return annealing.run()


class _AnnealingRun:
    """An annealer at work on a circuit, seen as a status or as a Fit."""

    def __init__(
        self,
        problem: Problem,
        tuning: Tuning,
        seed: int,
        communicator: Communicator,
        resume: Fit | None,
        device: str,
        budget: Budget,
        watch: Watch,
    ) -> None:
        self._tuning = tuning
        self._seed = seed
        self._budget = budget
        self._watch = watch
        space = Space(problem)
        objective = circuit_objective(problem, space, single=tuning.single)
        self._ladder = ladder = Ladder(problem, space)

        chains = tuning.settings.chains
        is_late = self._deadline_check(
            communicator, lambda: {"phase": "starting", "chains": chains}
        )
        draw = partial(draw_starts, objective, chains, seed, stop=is_late)

        def begin() -> None:
            # A run that was stopped while it drew its starts has saved no state.
            start = resume.state if resume and resume.state else communicator.on_root(draw)
            self._annealer = annealer_for(device)(
                objective, tuning.settings, seed, communicator, start
            )

        def load_polish() -> object:
            if tuning.polish and communicator.rank == 0:
                return LocalOptimiser(ladder).workspace.routine
            return None

        together(begin, lambda: ladder.exact.evaluator.routine, load_polish)
        self._earlier_seconds = resume.seconds if resume else 0.0
        self._earlier_steps = int(self._annealer.control["step"])

    @property
    def _steps(self) -> int:
        """The steps that were made since the run began or was resumed."""
        return int(self._annealer.control["step"]) - self._earlier_steps

    def _deadline_check(
        self, communicator: Communicator, status: Callable[[], dict[str, Any]]
    ) -> Stop:
        """Return a check for work within a block, which shows progress but saves no checkpoint."""
        show = self._watch.reporter(communicator, status, lambda: None)

        def is_late() -> bool:
            show()
            return self._budget.past()

        return is_late

    def run(self) -> Fit:
        annealer = self._annealer
        communicator = annealer.communicator
        report = self._watch.reporter(communicator, self._status, self._checkpoint)

        def between_blocks() -> bool:
            report()
            return self._budget.past()

        annealer.run(between_blocks, urgent=self._deadline_check(communicator, self._status))
        return communicator.on_root(self._conclude)

    def _conclude(self) -> Fit:
        # A polish cannot be resumed, so one that is all that is left may overstay its time.
        stop = self._budget.past if self._steps else self._watch.stop.is_set
        x = self._final_point(stop)
        if x is not None:
            return self._result(x, self._annealer.phase)
        reason = StopReason.OUT_OF_TIME if self._budget.left < 0 else StopReason.INTERRUPTED
        if reason == StopReason.OUT_OF_TIME and not self._steps:
            log.warning("No block was completed. Give more time, or take fewer chains.")
        return self._result(self._annealer.state.best, reason)

    def _final_point(self, stop: Stop) -> Floats | None:
        """Return the best point, polished if that was asked for, or None if the run was stopped.

        A half-done polish is dropped, so a resumed run repeats it.
        """
        watch = self._watch
        if not self._annealer.finished:
            return None
        x = self._annealer.state.best.copy()
        if not self._tuning.polish:
            return x
        if watch.progress:
            watch.progress(self._status() | {"phase": "polishing"})
        if watch.checkpoint and self._budget.seconds > watch.checkpoint_every:
            watch.checkpoint(self._checkpoint())
        x = polish_annealed(self._ladder, x, self._tuning.preset, self._seed, stop)
        return None if stop() else x

    def _status(self) -> dict[str, Any]:
        control = self._annealer.control
        return {
            "phase": self._annealer.phase,
            "temperature": 1 / control["s"],
            "energy": control["mean"],
            "best": control["best_energy"],
            "acceptance": control["acceptance"],
            "moves": int(control["evaluations"]),
            "moves/s": round(self._steps * self._tuning.settings.chains / self._budget.seconds),
        }

    def _checkpoint(self) -> Fit:
        return self._result(self._annealer.state.best, StopReason.CHECKPOINT)

    def _result(self, x: Floats, reason: str) -> Fit:
        annealer = self._annealer
        finished = reason not in RESUMABLE
        return Fit(
            self._ladder.problem,
            (confirm(self._ladder, x),),
            search=SearchKind.ANNEAL.value,
            settings=self._tuning.record(),
            seed=self._seed,
            finished=finished,
            reason=str(reason),
            evaluations=int(annealer.control["evaluations"]),
            seconds=self._earlier_seconds + self._budget.seconds,
            annealed_energy=float(annealer.control["mean"]),
            history=annealer.history(),
            state={} if finished else annealer.saved(),
        )


def polish_annealed(
    ladder: Ladder, x: Floats, preset: str, seed: int, stop: Stop = never
) -> Floats:
    """Return x after least squares and, with automatic settings, after changes to single genes.

    A frozen run often has all genes right but one, which no small move can mend.
    """
    optimiser = LocalOptimiser(ladder)
    if preset != "auto":
        return refine(optimiser, x, stop)
    polished = polish(optimiser, x, stop)
    if stop() or ladder.is_exact(ladder.cost(polished)):
        return polished
    restart = RandomRestart(optimiser)
    for attempt in range(_SEARCHES):
        challenger = restart.explore((seed, attempt), _PATIENCE, stop, polished)
        polished = min(polished, polish(optimiser, challenger, stop), key=ladder.cost)
        if stop() or ladder.is_exact(ladder.cost(polished)):
            break
    return polished
