"""An inference within a time budget, on every thread of every rank."""

import itertools
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from genecircuit.fit import Circuit, Fit, Watch
from genecircuit.fit.confirm import confirm
from genecircuit.fit.multistart import find_minima
from genecircuit.fit.recommend import candidates_among
from genecircuit.fit.resume import budget_settings, check_resumable
from genecircuit.infer.circuits import Sampler, on_supported_links, weights_of
from genecircuit.infer.inquiry import Inquiry, weighable_genes
from genecircuit.infer.network import pooled_network
from genecircuit.infer.progress import Progress
from genecircuit.infer.shared import Shared
from genecircuit.model import Problem, Space
from genecircuit.parallel.blas import one_blas_thread
from genecircuit.parallel.child import Hands, Stop
from genecircuit.parallel.crew import Crew
from genecircuit.parallel.seed import choose_seed
from genecircuit.parallel.team import Team
from genecircuit.solver import Ladder

Result = TypeVar("Result")
RUNS = 8
_SEARCHES = 8  # of each fit
_DEFAULTS = {"max_time": 60.0, "sample": 100}
# The share of the time that is left which each phase may take.
_GUIDES, _SURVEY, _WEIGHING, _SUPPORTED, _SAMPLE = 0.15, 0.4, 0.72, 0.35, 0.95
_FAIR_GUIDE = 2.5  # times the lowest cost


def infer_network(
    problem: Problem,
    *,
    max_time: float | None = None,
    sample: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    comm: Any = None,
    resume: Fit | None = None,
    watch: Watch | None = None,
) -> Fit:
    """How probable each free link is, in at most `max_time` (60) seconds.

    The result's `links` say that. Its `circuits` are the best on the links that are more likely
    than not, and its `sample` (100) are circuits that the data allow, with their `weights`.
    The other arguments are those of `fit_circuits`.
    """
    team = Team(comm, threads)
    Space(problem).check_searchable()
    if resume:
        check_resumable(resume, "infer", problem, {"seed": seed})
        seed = resume.seed
    settings = budget_settings(_DEFAULTS, resume, {"max_time": max_time, "sample": sample})
    if resume and resume.finished and settings == dict(resume.settings):
        return resume
    seed = choose_seed(seed, team)
    with one_blas_thread(), Hands(team.threads) as hands:
        return _Inference(problem, settings, seed, team, hands, watch or Watch(), resume).run()


class _Inference:
    def __init__(
        self,
        problem: Problem,
        settings: dict[str, Any],
        seed: int,
        team: Team,
        hands: Hands,
        watch: Watch,
        resume: Fit | None,
    ) -> None:
        self._problem, self._settings, self._seed = problem, settings, seed
        self._team, self._hands, self._watch = team, hands, watch
        self._began = time.perf_counter() - (resume.seconds if resume else 0.0)
        self._genes, self._space = weighable_genes(problem), Space(problem)
        self._ladder = Ladder(problem, self._space)
        self._evaluations = resume.evaluations if resume else 0
        self._searches = 0  # of the fit that gave the circuits
        self._is_surveyed = bool(resume and resume.state)
        if resume and resume.state:
            self._progress = Progress.from_state(resume.state)
        else:
            fit = self._fit(problem, _GUIDES)
            guides = [c.parameters.flat() for c in fit.circuits if c.cost <= _FAIR_GUIDE * fit.cost]
            self._progress = Progress(np.array(guides), Shared.expected(problem))
        self._guides = [problem.values.with_flat(flat) for flat in self._progress.guides]
        self._guide = confirm(self._ladder, self._space.vector(self._guides[0]))

    def run(self) -> Fit:
        if not self._is_surveyed:
            self._survey()
        self._weigh()
        circuits = None if self._interrupted() else self._supported()
        sample = () if self._interrupted() else self._sample()
        if self._interrupted():
            return self._team.on_root(lambda: self._result("interrupted"))
        is_complete = len(self._progress.posteriors) == RUNS * len(self._genes)
        circuits = circuits or (self._guide,)
        fit = replace(
            self._result("runs completed" if is_complete else "time budget spent"),
            finished=True,
            circuits=circuits,
            recommended=circuits.index(candidates_among(circuits)[0]),
            sample=sample,
            weights=weights_of(sample, self._ladder, circuits[0]),
        )
        return self._team.on_root(lambda: fit)

    def _survey(self) -> None:
        inquiry = Inquiry(self._problem, self._guides[0])
        tasks = {
            gene: partial(self._hands.do, partial(inquiry.glance, gene)) for gene in self._genes
        }
        glances = dict(self._work("surveying", tasks, _SURVEY))
        self._progress.shared = inquiry.shared([glances[gene] for gene in sorted(glances)])
        self._is_surveyed = len(glances) == len(tasks)

    def _weigh(self) -> None:
        if self._interrupted():
            return
        inquiries = [Inquiry(self._problem, guide) for guide in self._guides[:RUNS]]
        shared, found, tasks = self._progress.shared, self._progress.posteriors, {}
        for run, gene in itertools.product(range(RUNS), self._genes):
            inquiry = inquiries[run % len(inquiries)]
            weigh = partial(inquiry.weigh, gene, shared, [self._seed, run])
            if (run, gene) not in found:
                tasks[run, gene] = partial(self._hands.do, weigh)
        for key, posterior in self._work("weighing links", tasks, _WEIGHING):
            found[key] = posterior

    def _supported(self) -> tuple[Circuit, ...]:
        problem = on_supported_links(self._problem, self._progress.by_gene())
        space = Space(problem)
        if space.size:
            found = [(c.parameters, c.hits) for c in self._fit(problem, _SUPPORTED).circuits]
        else:
            found = [(space.parameters(np.zeros(0)), 1)]
        circuits = [confirm(self._ladder, self._space.vector(p), hits) for p, hits in found]
        return tuple(sorted(circuits, key=lambda circuit: circuit.cost))

    def _sample(self) -> tuple[Circuit, ...]:
        runs = self._progress.by_gene()
        if not runs:
            return ()
        sampler = Sampler(self._problem, runs, self._guide, self._seed)
        tasks = {n: partial(sampler.draw, n) for n in range(self._settings["sample"])}
        drawn = dict(self._work("sampling circuits", tasks, _SAMPLE))
        return tuple(drawn[number] for number in sorted(drawn))

    def _fit(self, problem: Problem, share: float) -> Fit:
        def progress(status: Any) -> None:
            if self._watch.progress:
                self._watch.progress(
                    {**status, "phase": "fitting", "seconds": round(self._seconds)}
                )

        max_time = self._team.on_root(lambda: max(share * self._left, 1e-3))
        watch = Watch(progress, stop=self._watch.stop)
        fit = find_minima(problem, _SEARCHES, max_time, self._seed, self._team, watch)
        self._evaluations += fit.evaluations
        self._searches = fit.searches
        return fit

    def _work(
        self, phase: str, tasks: Mapping[Any, Callable[[Stop], Result | None]], share: float
    ) -> Iterator[tuple[Any, Result]]:
        """The results of all ranks by their keys, as they come, until the phase's time is up."""
        team, deadline = self._team, time.perf_counter() + share * self._left
        mine = iter(list(tasks.items())[team.rank :: team.size])
        crew = Crew[tuple[Any, Result]](team, self._watch.stop)

        def stop() -> bool:
            is_told = crew.dismissed.is_set() or self._watch.stop.is_set()
            return is_told or time.perf_counter() > deadline

        def worker() -> Iterator[tuple[Any, Result]]:
            for key, task in mine:
                if not stop() and (result := task(stop)) is not None:
                    yield key, result

        status: dict[str, Any] = {"phase": phase, "seconds": 0, "done": 0, "of": len(tasks)}
        report = self._watch.reporter(team, status.copy, lambda: self._result("checkpoint"))
        with crew:
            for news in crew.meetings([worker() for _ in range(team.threads)]):
                yield from news
                status.update(seconds=round(self._seconds), done=status["done"] + len(news))
                report()

    @property
    def _seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def _left(self) -> float:
        return float(self._settings["max_time"] - self._seconds)

    def _interrupted(self) -> bool:
        return any(self._team.gather(self._watch.stop.is_set()))

    def _result(self, reason: str) -> Fit:
        progress = self._progress
        return Fit(
            self._problem,
            (self._guide,),
            search="infer",
            settings=self._settings,
            seed=self._seed,
            finished=False,
            reason=reason,
            evaluations=self._evaluations,
            seconds=self._seconds,
            searches=self._searches,
            state=progress.state() if self._is_surveyed else {},
            network=pooled_network(self._problem, progress.shared, progress.by_gene()),
        )
