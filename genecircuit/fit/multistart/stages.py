"""The stages of a multistart, each a row of numbered tasks that the threads and ranks share.

Only whole tasks count, in the order of their numbers. So the clock decides nothing but which tasks
are done, and the job's record of them repeats the run.
"""

import itertools
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from genecircuit.arrays import Floats
from genecircuit.fit.multistart.schedule import SearchSchedule
from genecircuit.fit.multistart.state import DrawResult, MultistartState, SearchResult
from genecircuit.fit.multistart.tasks import MultistartTasks
from genecircuit.jobs.job import Job
from genecircuit.jobs.result import Circuit, Fit
from genecircuit.jobs.stopping import StopReason
from genecircuit.model import Space
from genecircuit.model.space import blank_circuit
from genecircuit.system.child import Stop

# These were set by judgement.
_DRAWING, _DEEPENING = 0.75, 0.95  # the share of the time left that each of these stages may take
_LEAST_DRAWS = 96  # time allowing
_MOST_REWEIGHTED = 12
_SEARCHES_PER_DRAW = 4  # under a budget of searches
_MOST_ROUNDS, _LEAST_GAIN = 5, 1e-5  # the best is polished again while that gains this share
_LAST_TRIES = 20  # at a circuit that does not diverge, if no search is whole


class _SalvageTask(NamedTuple):
    number: int
    x: Floats | None = None  # the point to polish; None for a new search


class Multistart:
    """Spends a job's budget: on searches, then on variants, then on a deeper polish of the best.

    Unless it `is_thorough`, it draws no variants, and polishes only its best minimum to the end.
    """

    def __init__(self, job: Job, start: Floats | None, *, is_thorough: bool = True) -> None:
        self._job = job
        self._is_thorough = is_thorough
        self._space = Space(job.problem)
        self._max_searches = job.settings["max_searches"]
        self._tasks = MultistartTasks(job, self._space, start, is_thorough=is_thorough)
        self._state = MultistartState(self._space, job)
        draws_variants = is_thorough and not job.problem.formulas
        self._schedule = SearchSchedule(job, self._state, with_variants=draws_variants)
        self._report = job.watch.reporter(job.communicator, self._status, self._checkpoint)
        self._is_cut_short = False  # whether it lacks searches or draws that were asked for

    def run(self) -> Fit:
        job, state = self._job, self._state
        if job.earlier and not state.is_unbroken:
            job.work.spoil()
        if not state.is_exact:
            self._search_all()
        if self._is_thorough and self._may_go_on():
            self._draw_variants()
        if self._is_thorough and self._may_go_on():
            self._deepen_minima()
        if self._may_go_on():
            self._deepen_best()
        reason = self._stop_reason()
        return job.communicator.on_root(lambda: self._result(reason))

    def _may_go_on(self) -> bool:
        if not self._state.best or self._state.is_exact:
            return False
        return not self._job.interrupted()

    def _search_all(self) -> None:
        job, state, schedule = self._job, self._state, self._schedule
        first = state.next_search
        numbers = job.tasks(itertools.takewhile(schedule.may_begin, itertools.count(first)))
        needed = itertools.takewhile(schedule.is_needed, numbers)
        done = self._run_stage(self._search, needed, first, schedule.is_late)
        job.work.record([*range(first), *done])
        self._is_cut_short = state.searches != self._max_searches
        if not state.best:
            self._salvage()

    def _search(self, number: int, stop: Stop) -> SearchResult | None:
        schedule = self._schedule
        result = self._tasks.search(number, lambda: stop() or not schedule.is_needed(number))
        if result:  # this rank's other threads need not wait until the ranks meet
            schedule.note_if_exact(result)
        return result

    def _salvage(self) -> None:
        """Find some circuit although no search is whole, however short the budget."""
        job, state = self._job, self._state
        job.work.spoil()
        unfinished = [
            _SalvageTask(number, x)
            for of_rank in job.communicator.gather(self._tasks.unfinished)
            for number, x in of_rank.items()
        ]
        first_unused = max([state.next_search, *(task.number + 1 for task in unfinished)])
        numbers = itertools.count(first_unused)
        attempts = [unfinished or [_SalvageTask(next(numbers))]]
        # A circuit that never settles is slow to cost, and one without links always settles.
        blank = self._space.vector(blank_circuit(job.problem))
        attempts.append([_SalvageTask(next(numbers), blank)])
        attempts += [[_SalvageTask(next(numbers))] for _ in range(_LAST_TRIES)]

        def salvage(task: _SalvageTask) -> SearchResult:
            return self._tasks.salvage(task.number, task.x, job.budget.past)

        for tasks in attempts:
            for result in job.communicator.map(salvage, tasks):
                state.add(result)
            if state.has_answer:
                return

    def _draw_variants(self) -> None:
        job, state = self._job, self._state
        guide, best = state.guide, state.best
        assert guide and best
        draws_asked = (self._max_searches or 0) // _SEARCHES_PER_DRAW

        def is_wanted(number: int) -> bool:
            if self._max_searches:
                return bool(number < draws_asked)
            return number < _LEAST_DRAWS or not (state.has_enough or job.problem.formulas)

        # Every other of the first draws wins back the pattern instead, if that is lost.
        to_reweight = dict(
            zip(range(0, 2 * _MOST_REWEIGHTED, 2), state.without_the_pattern, strict=False)
        )

        def draw(number: int, stop: Stop) -> DrawResult:
            if number in to_reweight:
                return self._tasks.reweight(number, to_reweight[number], stop)
            if job.problem.formulas:  # they have no weights to restrain
                return DrawResult(number, [], 0)
            return self._tasks.draw(number, stop, guide=guide, best=best)

        first = state.next_draw
        numbers = job.tasks(itertools.takewhile(is_wanted, itertools.count(first)))
        done = self._run_stage(draw, numbers, first, job.budget.part(_DRAWING).past)
        job.work.record(done)
        if first + len(done) < draws_asked:
            self._is_cut_short = True

    def _run_stage(
        self,
        task: Callable[[int, Stop], SearchResult | DrawResult | None],
        numbers: Iterable[int],
        first: int,
        is_late: Stop,
    ) -> list[int]:
        """Add to the state, in order, the tasks that are done in time, and return their numbers."""
        job, state = self._job, self._state
        waiting: dict[int, SearchResult | DrawResult] = {}  # for a task with a lower number
        done: list[int] = []

        def count_in(number: int) -> None:
            state.add(waiting.pop(number))
            done.append(number)

        for results in job.whole_results(task, numbers, is_late):
            for number, result in results.items():
                if result:
                    waiting[number] = result
                if isinstance(result, SearchResult):  # these two cannot wait for its turn
                    state.note_in_history(result.circuit)
                    self._schedule.note_if_exact(result)
            while not state.is_exact and first + len(done) in waiting:
                count_in(first + len(done))
            job.communicator.on_root(self._report)
        # Results beyond a gap count too, except that a resumed run will go on from the first gap.
        if not (job.interrupted() and state.best):
            for number in sorted(waiting):
                if not state.is_exact:
                    count_in(number)
        return done

    def _deepen_minima(self) -> None:
        """Polish the minima that will be returned further, best first."""
        minima = self._state.returned_minima()
        numbers = self._job.tasks(range(len(minima)), len(minima))
        done = self._deepen({number: minima[number] for number in numbers})
        self._job.work.record(done)

    def _deepen_best(self) -> None:
        state = self._state
        done = []
        for number in self._job.tasks(range(_MOST_ROUNDS), _MOST_ROUNDS):
            assert state.best
            cost_before = state.best.cost
            had_time = self._deepen({number: state.best})
            if not had_time:
                break
            done.append(number)
            if state.best.cost > (1 - _LEAST_GAIN) * cost_before:
                break
        self._job.work.record(done)

    def _deepen(self, minima: dict[int, Circuit]) -> list[int]:
        """Polish the minima further, and return the numbers of those for which there was time."""

        def deepen(number: int, stop: Stop) -> SearchResult | None:
            return self._tasks.deepen(number, minima[number], stop)

        deeper: list[SearchResult] = []
        is_late = self._job.budget.part(_DEEPENING).past
        for results in self._job.whole_results(deepen, minima, is_late):
            deeper += filter(None, results.values())
        deeper.sort(key=lambda result: result.number)
        self._state.replace_minima([minima[result.number] for result in deeper], deeper)
        return [result.number for result in deeper]

    def _stop_reason(self) -> StopReason:
        if self._state.is_exact:
            return StopReason.EXACT
        if self._job.interrupted():
            return StopReason.INTERRUPTED
        if not self._state.best:
            return StopReason.BUDGET_SPENT_EARLY
        return StopReason.BUDGET_SPENT if self._is_cut_short else StopReason.SEARCHES_COMPLETED

    def _status(self) -> dict[str, Any]:
        seconds = round(self._job.budget.seconds)
        return {"phase": "searching", "seconds": seconds, **self._state.status()}

    def _checkpoint(self) -> Fit | None:
        return self._result(StopReason.CHECKPOINT) if self._state.best else None

    def _result(self, reason: StopReason) -> Fit:
        state = self._state
        ensemble = state.ensemble()
        return self._job.result(
            ensemble.circuits,
            reason,
            evaluations=state.evaluations,
            searches=state.searches,
            history=state.history(),
            state=state.saved(),
            reserve=ensemble.reserve,
            recommended=ensemble.recommended,
        )
