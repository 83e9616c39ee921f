"""The best circuits within a time budget: independent searches on every thread of every rank."""

import itertools
import math
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from genecircuit.errors import require
from genecircuit.fit.basins import Basins
from genecircuit.fit.polish import Polisher
from genecircuit.fit.result import Circuit, Fit
from genecircuit.fit.search import explore
from genecircuit.fit.slopes import Slopes
from genecircuit.fit.watch import Watch, check_resumable, choose_seed
from genecircuit.model import Parameters, Problem, Space
from genecircuit.parallel.blas import one_blas_thread
from genecircuit.parallel.team import Team
from genecircuit.solver.cost import checked

_EXPLORING = 0.88  # of the budget; the rest takes the best circuits to the very bottom
# Short searches give variety and long ones crack hard problems. In units of the number of genes.
_PATIENCE = (0, 0, 1, 0, 0, 1, 3)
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
    asked = {"max_time": max_time, "circuits": circuits, "max_searches": max_searches}
    settings: dict[str, Any] = {
        "max_time": 60.0,
        "circuits": 20,
        "max_searches": None,
        "refine": start is not None,
    }
    if resume:
        check_resumable(resume, "fit", problem, {"seed": seed, "refine": start is not None})
        settings, seed = dict(resume.settings), resume.seed
    for name, value in asked.items():
        if value is not None:
            require(
                0 < value < math.inf,
                f"{name.replace('_', '-')} must be a positive number, not {value}",
            )
            settings[name] = value
    if resume and resume.finished and settings == dict(resume.settings):
        return resume
    with one_blas_thread():
        return _Run(
            problem, space, settings, choose_seed(seed, team), team, watch or Watch(), resume
        ).run(start)


class _Found(NamedTuple):
    number: int
    circuit: Circuit  # with no hits if its polish was cut short
    solves: int


class _Run:
    def __init__(
        self,
        problem: Problem,
        space: Space,
        settings: dict[str, Any],
        seed: int,
        team: Team,
        watch: Watch,
        resume: Fit | None,
    ) -> None:
        self.problem, self.space, self.settings, self.seed = problem, space, settings, seed
        self.team, self.watch = team, watch
        self.polishers = [Polisher(problem, space) for _ in range(team.threads)]
        self.slopes = Slopes(problem, space)
        known = tuple(c for c in (*resume.circuits, *resume.reserve) if c.hits) if resume else ()
        floor = (1e-8 * self.polishers[0].data_norm) ** 2
        self.basins = Basins(
            space, floor, settings["circuits"], tuple(sorted(known, key=lambda c: c.cost))
        )
        self.unpolished: list[Circuit] = []
        self.searches, self.evaluations = (
            (resume.searches, resume.evaluations) if resume else (0, 0)
        )
        self.next_number = int(resume.state["next_search"][0]) if resume else 0
        self.history = (
            [*zip(*(resume.history[k] for k in ("seconds", "best_energy", "best")), strict=True)]
            if resume
            else []
        )
        self.abort = threading.Event()
        self.began = time.perf_counter() - (resume.seconds if resume else 0.0)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.began

    @property
    def exact(self) -> bool:
        return bool(self.basins.circuits) and self.polishers[0].is_exact(
            self.basins.circuits[0].cost
        )

    def past(self, share: float) -> Callable[[], bool]:
        return lambda: (
            self.abort.is_set()
            or self.watch.stop.is_set()
            or self.seconds > share * self.settings["max_time"]
        )

    def run(self, start: Parameters | None) -> Fit:
        if not self.exact:
            self._search_everywhere(start)
        if not (self.exact or self._interrupted()):
            self._deepen()
        require(
            self.basins.circuits or self.unpolished,
            "every solution diverged; check the limits and the step",
        )
        if self.exact:
            reason = "exact fit"
        elif self._interrupted():
            reason = "interrupted"
        elif not self.basins.circuits:
            reason = "time budget spent before any search was complete"
        else:
            reason = (
                "searches completed"
                if self.searches == self.settings["max_searches"]
                else "time budget spent"
            )
        return self.team.on_root(lambda: self._result(reason != "interrupted", reason))

    def _interrupted(self) -> bool:
        return any(self.team.gather(self.watch.stop.is_set()))

    def _search_everywhere(self, start: Parameters | None) -> None:
        team, found = self.team, queue.SimpleQueue[_Found | None]()
        x = None if start is None else self.space.vector(checked(self.problem, start))
        numbers = itertools.count(self.next_number + team.rank, team.size)
        last = self.next_number + (self.settings["max_searches"] or math.inf) - self.searches
        genes, fresh = len(np.unique(self.space.gene)), not self.basins.circuits

        def work(polisher: Polisher) -> None:
            # However short the budget, each thread has an answer to give.
            must = fresh
            while (must or not self.past(_EXPLORING)()) and (number := next(numbers)) < last:
                rng, solves, must = (
                    np.random.default_rng([self.seed, number]),
                    polisher.solves,
                    False,
                )
                patience = genes * _PATIENCE[number % len(_PATIENCE)]
                if x is None:
                    best = explore(polisher, self.slopes, rng, patience, self.past(_EXPLORING))
                else:
                    best = (
                        explore(
                            polisher, self.slopes, rng, genes + patience, self.past(_EXPLORING), x
                        )
                        if number
                        else x
                    )
                best = polisher.polish(
                    np.clip(best, self.space.low, self.space.high), self.past(1), _EFFORT
                )
                whole = not self.past(1)()
                found.put(
                    _Found(
                        number,
                        replace(polisher.circuit(best), hits=int(whole)),
                        polisher.solves - solves,
                    )
                )

        report = self.watch.reporter(
            team,
            self._status,
            lambda: self._result(False, "checkpoint") if self.basins.circuits else None,
        )
        with ThreadPoolExecutor(team.threads) as pool:
            try:
                workers = [pool.submit(work, polisher) for polisher in self.polishers]
                for worker in workers:
                    worker.add_done_callback(lambda _: found.put(None))
                while self._meet(found, workers):
                    report()
            finally:
                self.abort.set()
        self.abort.clear()

    def _meet(self, found: "queue.SimpleQueue[_Found | None]", workers: list[Any]) -> bool:
        """Share what has been found since the last meeting; false once every rank has ended."""
        try:
            news = [found.get(timeout=0.1)]
        except queue.Empty:
            news = []
        ended = [worker.result() for worker in workers if worker.done()]  # raises their errors
        news += [found.get() for _ in range(found.qsize())]
        meeting = self.team.gather(
            (list(filter(None, news)), len(ended) < len(workers), self.watch.stop.is_set())
        )
        for number, circuit, solves in sorted(item for items, _, _ in meeting for item in items):
            self.evaluations += solves
            self.searches += circuit.hits
            self.next_number = max(self.next_number, number + 1)
            if math.isfinite(circuit.cost):
                (self.basins.add if circuit.hits else self.unpolished.append)(circuit)
                self._note_best()
        if self.exact or any(stop for _, _, stop in meeting):
            self.abort.set()
        return any(busy for _, busy, _ in meeting)

    def _deepen(self) -> None:
        """Polish the returned circuits further, best first, for as long as there is time."""
        spare = queue.SimpleQueue[Polisher]()
        for polisher in self.polishers:
            spare.put(polisher)

        def deepen(old: Circuit) -> tuple[Circuit | None, int]:
            polisher, out_of_time = spare.get(), self.past(0.995)
            try:
                if out_of_time():
                    return None, 0
                solves = polisher.solves
                x = polisher.polish(self.space.vector(old.parameters), out_of_time, 8 * _EFFORT)
                return polisher.circuit(x), polisher.solves - solves
            finally:
                spare.put(polisher)

        chosen = self.basins.best(self.settings["circuits"])
        results = self.team.map(deepen, chosen)
        self.evaluations += sum(solves for _, solves in results)
        self.basins.circuits = [c for c in self.basins.circuits if c not in chosen]
        for old, (new, _) in zip(chosen, results, strict=True):
            self.basins.add(replace(new, hits=old.hits) if new else old)
        self._note_best()

    def _note_best(self) -> None:
        for best in self.basins.circuits[:1]:
            if not self.history or best.cost < (1 - 1e-6) * self.history[-1][1]:
                self.history.append((self.seconds, best.cost, self.space.vector(best.parameters)))

    def _status(self) -> dict[str, Any]:
        status: dict[str, Any] = {
            "phase": "searching",
            "seconds": round(self.seconds),
            "searches": self.searches,
        }
        for best in self.basins.circuits[:1]:
            status |= {
                "best": best.cost,
                "reached by": best.hits,
                "distinct": len(self.basins.circuits),
            }
        return status

    def _result(self, finished: bool, reason: str) -> Fit:
        chosen = self.basins.best(self.settings["circuits"]) or [
            min(self.unpolished, key=lambda c: c.cost)
        ]
        seconds, costs, best = zip(*self.history, strict=True) if self.history else ((), (), ())
        return Fit(
            self.problem,
            tuple(chosen),
            "fit",
            self.settings,
            self.seed,
            finished,
            reason,
            self.evaluations,
            self.seconds,
            self.searches,
            history={
                "seconds": np.array(seconds, float),
                "best_energy": np.array(costs, float),
                "best": np.reshape(best, (-1, self.space.size)),
            },
            state={"next_search": np.array([self.next_number])},
            reserve=tuple(c for c in self.basins.circuits if c not in chosen),
        )
