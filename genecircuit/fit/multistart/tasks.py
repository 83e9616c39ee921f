"""The tasks of a multistart. Unless it is stopped, a task's result is the same on any thread."""

import queue
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.fit.confirm import confirm
from genecircuit.fit.multistart.state import DrawResult, SearchResult
from genecircuit.fit.optimiser import LocalOptimiser
from genecircuit.fit.polish import polish
from genecircuit.fit.reweighting import reweighted
from genecircuit.fit.search import RandomRestart
from genecircuit.fit.search.staged import StagedSearch, separable_targets
from genecircuit.fit.variants import Variation
from genecircuit.jobs.job import Job
from genecircuit.jobs.result import Circuit
from genecircuit.model import Space
from genecircuit.solver import Ladder
from genecircuit.system.child import Stop

# These were set by judgement.
# The searches take these in turn, times the number of genes. Short searches give variety, and
# patient ones crack hard problems.
_PATIENCE = (0, 1, 0, 1, 0, 3)
# And these in turn, if some genes regulate nothing. The two ways find different minima.
_STAGED = (True, True, False, False)
# The polish's effort after a short search, after a patient one, and in the last stage.
_SHORT_EFFORT, _PATIENT_EFFORT, _DEEP_EFFORT = 120, 360, 240
_SLIGHT_EFFORT = 30  # after any search, in a multistart that is not thorough
_SEARCH_TOLERANCE = 1e-4  # of the polish that ends a search


class MultistartTasks:
    """All the threads of a rank may call its methods at once. `start` is a point to refine."""

    def __init__(self, job: Job, space: Space, start: Floats | None, *, is_thorough: bool) -> None:
        self._is_thorough = is_thorough
        self._seed = job.seed
        self._space = space
        self._start = start
        self._idle_restarts = queue.SimpleQueue[RandomRestart]()
        for _ in range(job.communicator.threads):
            optimiser = LocalOptimiser(Ladder(job.problem, space))
            self._idle_restarts.put(RandomRestart(optimiser))
        self._variations: dict[RandomRestart, Variation] = {}
        self._targets = separable_targets(job.problem, space)
        self._staged: dict[RandomRestart, StagedSearch] = {}
        self.unfinished: dict[int, Floats] = {}  # where each search that was stopped got to

    def search(self, number: int, stop: Stop) -> SearchResult | None:
        """Search and polish. If that is stopped, keep its point and return None."""
        is_patient = _patience_per_gene(number) > 0
        effort = _PATIENT_EFFORT if is_patient else _SHORT_EFFORT
        effort = effort if self._is_thorough else _SLIGHT_EFFORT
        with self._borrowed_restart() as restart:
            ladder = restart.optimiser.ladder
            solves_before = ladder.solves
            x = self._explore(restart, number, stop)
            x = polish(restart.optimiser, x, stop, effort, _SEARCH_TOLERANCE)
            if stop():
                self.unfinished[number] = x
                return None
            circuit = confirm(ladder, x)
            return SearchResult(number, circuit, ladder.solves - solves_before)

    def salvage(self, number: int, x: Floats | None, stop: Stop) -> SearchResult:
        """Return what can be made of x before the stop, or of a new search if x is None."""
        with self._borrowed_restart() as restart:
            ladder = restart.optimiser.ladder
            solves_before = ladder.solves
            if x is None:
                x = self._explore(restart, number, stop)
            x = polish(restart.optimiser, x, stop, _SHORT_EFFORT, _SEARCH_TOLERANCE)
            circuit = confirm(ladder, x, hits=0 if stop() else 1)
            return SearchResult(number, circuit, ladder.solves - solves_before)

    def draw(self, number: int, stop: Stop, *, guide: Circuit, best: Circuit) -> DrawResult:
        """Draw variants around the guide. One that beats the best is polished into a minimum."""
        with self._borrowed_restart() as restart:
            if restart not in self._variations:
                self._variations[restart] = Variation(restart, guide)
            ladder = restart.optimiser.ladder
            solves_before = ladder.solves
            circuits = self._variations[restart].draw((self._seed, number), stop, self._start)
            for index, circuit in enumerate(circuits):
                if circuit.cost < best.cost:
                    x = self._space.vector(circuit.parameters)
                    x = polish(restart.optimiser, x, stop, _SHORT_EFFORT)
                    circuits[index] = confirm(ladder, x, hits=0)
            return DrawResult(number, circuits, ladder.solves - solves_before)

    def reweight(self, number: int, minimum: Circuit, stop: Stop) -> DrawResult:
        """Give a minimum more of the data's pattern, if that can be done."""
        with self._borrowed_restart() as restart:
            ladder = restart.optimiser.ladder
            solves_before = ladder.solves
            circuit = reweighted(ladder, minimum, stop)
            return DrawResult(number, [circuit] if circuit else [], ladder.solves - solves_before)

    def deepen(self, number: int, minimum: Circuit, stop: Stop) -> SearchResult | None:
        """Polish a minimum further, or return None if that is stopped."""
        with self._borrowed_restart() as restart:
            ladder = restart.optimiser.ladder
            solves_before = ladder.solves
            x = self._space.vector(minimum.parameters)
            x = polish(restart.optimiser, x, stop, _DEEP_EFFORT)
            if stop():
                return None
            circuit = confirm(ladder, x)
            return SearchResult(number, circuit, ladder.solves - solves_before)

    def _explore(self, restart: RandomRestart, number: int, stop: Stop) -> Floats:
        space, start = self._space, self._start
        patience = _patience_per_gene(number)
        if start is not None:
            if number == 0:  # the given circuit itself is only polished
                return np.clip(start, space.low, space.high)
            patience += 1  # all searches share their start, so they differ only by their changes
        elif len(self._targets) and _STAGED[number % len(_STAGED)]:
            if restart not in self._staged:
                self._staged[restart] = StagedSearch(restart, self._targets)
            return self._staged[restart].explore((self._seed, number), patience, stop)
        return restart.explore((self._seed, number), patience * restart.changing_genes, stop, start)

    @contextmanager
    def _borrowed_restart(self) -> Iterator[RandomRestart]:
        restart = self._idle_restarts.get()
        try:
            yield restart
        finally:
            self._idle_restarts.put(restart)


def _patience_per_gene(number: int) -> int:
    return _PATIENCE[number % len(_PATIENCE)]
