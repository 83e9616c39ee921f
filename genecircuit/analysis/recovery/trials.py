"""The trials of a study: for each design and run, fresh data from a truth."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
import xarray as xr

from genecircuit.analysis.recovery.sweep import Levels, Sweep
from genecircuit.arrays import Array
from genecircuit.display import Progress, notebook_progress
from genecircuit.errors import require
from genecircuit.jobs import Fit
from genecircuit.jobs.checkpoints import CheckpointStore, Result
from genecircuit.jobs.result import as_problem
from genecircuit.jobs.seed import choose_seed
from genecircuit.model import Problem, Space
from genecircuit.model.links import link_slots
from genecircuit.parallel.blas import one_blas_thread
from genecircuit.parallel.communicator import Communicator
from genecircuit.parallel.processes import ProcessPool
from genecircuit.synth import Design, Truth, measure
from genecircuit.synth.design import LIKE_THE_DATA
from genecircuit.synth.generate import TruthChoice
from genecircuit.system.child import Stop

_KEPT_TRUTHS = 256  # of fresh circuits, so that each is drawn once and not for every design


@dataclass(frozen=True)
class Trial:
    """One set of data, as a search gets it."""

    problem: Problem
    per_effect: Array  # see `Truth.per_effect`
    seed: int  # for the search
    has_fresh_noise: bool


Judge = Callable[[Trial, Stop], Result | None]  # it gives None if it was stopped


class Trials:
    """Every design has the same truths. Making this refuses a design that cannot be made."""

    def __init__(
        self,
        source: Problem | Fit | None,
        draw: Mapping[str, Any],
        base: Design,
        levels: Levels,
        *,
        runs: int,
        seed: int | None,
        communicator: Communicator,
        complete: bool = False,
    ) -> None:
        require(1 <= runs <= 1_000_000, f"runs must lie between 1 and a million, not {runs}")
        self.runs = runs
        self.seed = choose_seed(seed, communicator)
        self._communicator = communicator
        self._complete = complete
        problem = as_problem(source) if source else None
        chosen: dict[str, Any] = {
            name: tuple(v) if isinstance(v, list) else v for name, v in draw.items()
        }
        knockouts = chosen.pop("knockouts", False)
        self._choice = TruthChoice(source=problem, **chosen)
        self._truth = lru_cache(_KEPT_TRUTHS)(self._drawn)
        # A simulated problem's own data are used, unless something about them is to change.
        is_changed = levels or base != Design() or knockouts or self._choice.flaws
        is_simulated = problem and problem.stored() is problem.truth
        self._as_it_is = problem if is_simulated and not is_changed else None
        if problem and not self._as_it_is and base.noise is None and "noise" not in levels:
            base = replace(base, noise=LIKE_THE_DATA)
        self.sweep = Sweep(base, levels)
        self.noise = base.noise
        self._designs = self.sweep.designs
        if not self._as_it_is:
            complete_design = partial(self._choice.completed, knockouts=knockouts)
            self._designs = [complete_design(design, self._truth(0)) for design in self._designs]
        for index in range(len(self._designs)):
            self.example = self.maker(index, 0)().problem
            Space(self.example).check_searchable()

    @property
    def is_sparse(self) -> bool:
        """Whether the truths lack some links, so that calls on links can be wrong in both ways."""
        problem = self.example
        assert problem.truth
        space = Space(problem)
        true = space.vector(problem.truth)
        return any(true[slot] == 0 for slot, _, _ in link_slots(problem, space))

    def _drawn(self, run: int) -> Truth:
        return self._choice.drawn(np.random.default_rng(self._seed_of(run)))

    def _seed_of(self, run: int) -> int:
        """Return the seed from which `synthesize` draws the same fresh circuit."""
        return int(np.random.default_rng([self.seed, run]).integers(2**62))

    def maker(self, design: int, run: int) -> Callable[[], Trial]:
        """Return a function that makes the trial, in whichever process will search it."""
        truth = self._as_it_is or self._truth(0 if self._choice.source else run)
        seeds = [self.seed, design, run]
        return partial(_trial, truth, self._designs[design], seeds, self._complete)

    def judged(
        self,
        judge: Judge,
        name: str,
        method: int,
        store: CheckpointStore | None,
        progress: Progress | None,
    ) -> list[Result]:
        """Return the result of each trial, by design and then run.

        `name` and `method` mark the results in the store. Those of another method are repeated.
        """
        tasks = list(itertools.product(range(len(self._designs)), range(self.runs)))
        names = [f"{name} {design} {run}" for design, run in tasks]
        store = store or CheckpointStore()
        store.forget_other_methods(method)

        def work(index: int, stop: Stop) -> Result | None:
            result = processes.do(partial(_judged, judge, self.maker(*tasks[index])), stop)
            return result and result | {"method": method}

        def show(done: int) -> None:
            if progress:
                progress({"phase": "fitting", "runs": done, "of": len(tasks)})

        with (
            one_blas_thread(),
            ProcessPool(self._communicator.threads) as processes,
            notebook_progress(progress) as progress,
        ):
            return store.map(self._communicator, work, names, show)

    def dataset(
        self, results: list[Result], dimensions: Mapping[str, tuple[str, ...]], **labels: Any
    ) -> xr.Dataset:
        """Return the results by swept name, by run, and by each variable's `dimensions`."""
        variables = {}
        for name, further in {"points": (), **dimensions}.items():
            column = np.array([result[name] for result in results], float)
            values = column.reshape(*self.sweep.shape, self.runs, *column.shape[1:])
            variables[name] = (*self.sweep.axes, "run", *further), values
        facts = {"seed": self.seed, "swept": " ".join(self.sweep.axes)}
        return xr.Dataset(variables, self.sweep.coordinates() | labels, facts)


def _trial(truth: Truth | Problem, design: Design, seeds: list[int], complete: bool) -> Trial:
    rng = np.random.default_rng(seeds)
    if isinstance(truth, Problem):
        problem, per_effect, is_noisy = truth, Space(truth).per_term, False
    else:
        problem, per_effect = measure(truth, design, rng), truth.per_effect
        is_noisy = not design.noise_on(truth).is_zero
    if complete:
        problem = replace(problem, complete=True)
    return Trial(problem, per_effect, int(rng.integers(2**62)), is_noisy)


def _judged(judge: Judge, make: Callable[[], Trial], stop: Stop) -> Result | None:
    trial = make()
    result = judge(trial, stop)
    if result is None or stop():
        return None
    values = sum(
        np.isfinite((e.replicates.table if e.replicates else e.observed).values).sum()
        for e in trial.problem.experiments
    )
    return {name: np.array(value).tolist() for name, value in (result | {"points": values}).items()}
