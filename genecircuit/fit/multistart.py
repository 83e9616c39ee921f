"""The best circuits within a time budget: independent searches on every thread of every rank."""

import itertools
import math
import queue
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.errors import require
from genecircuit.fit.confirm import confirm
from genecircuit.fit.polish import polish
from genecircuit.fit.result import Circuit, Fit
from genecircuit.fit.resume import budget_settings, check_resumable
from genecircuit.fit.search import Explorer
from genecircuit.fit.searcher import Searcher
from genecircuit.fit.tally import Found, Tally
from genecircuit.fit.watch import Watch
from genecircuit.model import Parameters, Problem, Space
from genecircuit.parallel.blas import one_blas_thread
from genecircuit.parallel.crew import Crew
from genecircuit.parallel.seed import choose_seed
from genecircuit.parallel.team import Team
from genecircuit.solver import Ladder
from genecircuit.solver.cost import checked

_DEFAULTS = {"max_time": 60.0, "circuits": 20, "max_searches": None}
_EXPLORING = 0.88  # of the budget; the rest takes the best circuits to the very bottom
# Short searches give variety and long ones crack hard problems. In units of the number of genes.
_PATIENCE = (0, 0, 1, 0, 0, 1, 3)
_TRIES = 20  # at a first circuit that does not diverge
_EFFORT = 120  # of a search's polish


def fit_circuits(
    problem: Problem,
    *,
    max_time: float | None = None,
    circuits: int | None = None,
    seed: int | None = None,
    start: Parameters | None = None,
    max_searches: int | None = None,
    threads: int | None = None,
    comm: Any = None,
    resume: Fit | None = None,
    watch: Watch | None = None,
) -> Fit:
    """Up to `circuits` (20) distinct circuits, best first, in `max_time` (60) seconds.

    It stops early when a fit is exact, or after `max_searches`. With `start` it refines that
    circuit instead of starting from scratch. `resume` continues a fit, whose time counts
    against the budget. `comm` is an mpi4py communicator; every rank gets the result.
    """
    team, space = Team(comm, threads), Space(problem)
    space.check_searchable()
    if resume:
        check_resumable(resume, "fit", problem, {"seed": seed, "refine": start is not None})
        seed = resume.seed
    asked = {"max_time": max_time, "circuits": circuits, "max_searches": max_searches}
    settings = budget_settings(_DEFAULTS | {"refine": start is not None}, resume, asked)
    if resume and resume.finished and settings == dict(resume.settings):
        return resume
    seed = choose_seed(seed, team)
    x = None if start is None else space.vector(checked(problem, start))
    with one_blas_thread():
        multistart = _Multistart(problem, settings, seed, team, watch or Watch(), resume)
        return multistart.run(x)


class _Multistart:
    """Spends the budget: first on searches, then on a deeper polish of the best."""

    def __init__(
        self,
        problem: Problem,
        settings: dict[str, Any],
        seed: int,
        team: Team,
        watch: Watch,
        resume: Fit | None,
    ) -> None:
        self._problem, self._settings, self._seed = problem, settings, seed
        self._team, self._watch = team, watch
        self._space, self._budget = Space(problem), settings["max_time"]
        self._searchers = [Searcher(Ladder(problem, self._space)) for _ in range(team.threads)]
        self._explorers = list(map(Explorer, self._searchers))
        self._tally = Tally(self._searchers[0].ladder, settings["circuits"], resume)
        self._began = time.perf_counter() - (resume.seconds if resume else 0.0)

    @property
    def _seconds(self) -> float:
        return time.perf_counter() - self._began

    def _past(self, share: float) -> bool:
        return self._watch.stop.is_set() or time.perf_counter() > self._began + share * self._budget

    def _interrupted(self) -> bool:
        return any(self._team.gather(self._watch.stop.is_set()))

    def run(self, start: Floats | None) -> Fit:
        tally = self._tally
        if not tally.exact:
            self._search_everywhere(start)
        if tally.best and not (tally.exact or self._interrupted()):
            self._deepen()
        require(tally.chosen(), "every solution diverged; check the limits and the step")
        reason = self._reason()
        return self._team.on_root(lambda: self._result(reason, finished=reason != "interrupted"))

    def _search_everywhere(self, start: Floats | None) -> None:
        team, tally = self._team, self._tally
        numbers = itertools.count(tally.next_number + team.rank, team.size)
        last = tally.next_number + (self._settings["max_searches"] or math.inf) - tally.searches
        crew = Crew[Found](team, self._watch.stop)
        has_answer = tally.best is not None

        def past(share: float) -> bool:
            return crew.dismissed.is_set() or self._past(share)

        def searches(explorer: Explorer) -> Iterator[Found]:
            owed = 0 if has_answer else _TRIES  # however short the budget
            while (owed or not past(_EXPLORING)) and (number := next(numbers)) < last:
                yield (found := self._search(explorer, number, start, past))
                if explorer.searcher.ladder.is_exact(found.circuit.cost) and found.circuit.hits:
                    return  # which calls a meeting at once
                owed = 0 if math.isfinite(found.circuit.cost) else max(owed - 1, 0)

        report = self._watch.reporter(team, self._status, self._checkpoint)
        with crew:
            for news in crew.meetings(list(map(searches, self._explorers))):
                for found in sorted(news):
                    tally.add(found, self._seconds)
                if tally.exact:
                    crew.dismissed.set()
                report()

    def _search(
        self, explorer: Explorer, number: int, start: Floats | None, past: Callable[[float], bool]
    ) -> Found:
        space, searcher = self._space, explorer.searcher
        ladder = searcher.ladder
        solves = ladder.solves
        genes = len(space.genes)
        patience = genes * (_PATIENCE[number % len(_PATIENCE)] + (start is not None))
        if start is not None and number == 0:
            x = np.clip(start, space.low, space.high)
        else:
            x = explorer.explore((self._seed, number), patience, lambda: past(_EXPLORING), start)
        x = polish(searcher, x, lambda: past(1), _EFFORT, tolerance=1e-4)
        circuit = confirm(ladder, x, hits=0 if past(1) else 1)
        return Found(number, circuit, ladder.solves - solves)

    def _deepen(self) -> None:
        """Polish the returned circuits further, best first, for as long as there is time."""
        spare = queue.SimpleQueue[Searcher]()
        for searcher in self._searchers:
            spare.put(searcher)
        chosen = self._tally.chosen()

        def out_of_time() -> bool:
            return self._past(0.995)

        def deepen(old: Circuit) -> tuple[Circuit, int]:
            if out_of_time():
                return old, 0
            searcher = spare.get()
            try:
                ladder, x = searcher.ladder, self._space.vector(old.parameters)
                solves = ladder.solves
                x = polish(searcher, x, out_of_time, _EFFORT * (12 if old is chosen[0] else 2))
                return confirm(ladder, x), ladder.solves - solves
            finally:
                spare.put(searcher)

        deeper, solves = zip(*self._team.map(deepen, chosen), strict=True)
        self._tally.evaluations += sum(solves)
        self._tally.replace_chosen(deeper, self._seconds)

    def _reason(self) -> str:
        if self._tally.exact:
            return "exact fit"
        if self._interrupted():
            return "interrupted"
        if not self._tally.best:
            return "time budget spent before any search was complete"
        if self._tally.searches == self._settings["max_searches"]:
            return "searches completed"
        return "time budget spent"

    def _status(self) -> dict[str, Any]:
        return {"phase": "searching", "seconds": round(self._seconds), **self._tally.status()}

    def _checkpoint(self) -> Fit | None:
        return self._result("checkpoint", finished=False) if self._tally.best else None

    def _result(self, reason: str, *, finished: bool) -> Fit:
        tally = self._tally
        return Fit(
            self._problem,
            tuple(tally.chosen()),
            search="fit",
            settings=self._settings,
            seed=self._seed,
            finished=finished,
            reason=reason,
            evaluations=tally.evaluations,
            seconds=self._seconds,
            searches=tally.searches,
            history=tally.history(),
            state={"next_search": np.array([tally.next_number])},
            reserve=tuple(tally.reserve()),
        )
