"""Multistart: independent searches on every thread of every rank, within a budget.

The stages are the searches, then draws of variants around the best robust minimum, and then a
deeper polish of the minima that will be returned. docs/methods/fitting.md describes them.

stages     shares each stage's numbered tasks out, and counts their results in
schedule   when a search may begin, and when it must end
tasks      what a thread does for one number
state      what has been found so far
selection  which circuits are returned
"""

from typing import Any

from genecircuit.errors import require
from genecircuit.fit.multistart.schedule import USUAL_CIRCUITS
from genecircuit.fit.multistart.stages import Multistart
from genecircuit.jobs.job import Job
from genecircuit.jobs.result import Fit, SearchKind
from genecircuit.jobs.watch import Watch, watched
from genecircuit.model import Parameters, Problem, Space
from genecircuit.model.extended import suited_to
from genecircuit.parallel.blas import one_blas_thread
from genecircuit.parallel.communicator import Communicator
from genecircuit.solver.cost import checked

_DEFAULTS = {"max_time": 60.0, "circuits": USUAL_CIRCUITS, "max_searches": None}


def fit_circuits(
    problem: Problem,
    *,
    max_time: float | None = None,
    circuits: int | None = None,
    seed: int | None = None,
    start: Parameters | None = None,
    searches: int | None = None,
    max_searches: int | None = None,
    work: str | None = None,
    threads: int | None = None,
    comm: Any = None,
    resume: Fit | None = None,
    watch: Watch | None = None,
) -> Fit:
    """Return distinct circuits, best first: minima of the cost, and robust circuits near them.

    One of them is `recommended`. It stops early when a fit is exact.

    Args:
        problem: The data and the model.
        max_time: The budget in seconds. The default is 60, or none with `searches` or `work`.
        circuits: How many to return at most. The default is 20.
        seed: The default is a fresh one, which the fit keeps.
        start: A circuit to refine, instead of starting from scratch.
        searches: A budget of work, which gives the same circuits on any threads and at any pace.
        max_searches: The same, but within the default budget of time.
        work: The `work` of an earlier fit, to repeat it exactly with the same seed.
        threads: For each process. The default is its share of the cores.
        comm: An mpi4py communicator. Every rank gets the result.
        resume: A fit to continue, whose time counts against the budget.
        watch: Callbacks for progress and checkpoints, and a way to stop. The default shows
            progress in a notebook.
    """
    require(searches is None or searches > 0, f"searches must be 1 or more, not {searches}")
    require(not (searches and work), "give either searches or work")
    problem = suited_to(problem, start)
    with watched(watch) as watch:
        job = Job.begin(
            SearchKind.FIT,
            problem,
            _DEFAULTS,
            {"max_time": max_time, "circuits": circuits, "max_searches": searches or max_searches},
            fixed={"refine": start is not None},
            is_timed=not searches,
            work=work,
            seed=seed,
            communicator=Communicator(comm, threads),
            resume=resume,
            watch=watch,
        )
        x = None if start is None else Space(problem).vector(checked(problem, start))
        if finished := job.repeated:
            return finished
        with one_blas_thread():
            return job.concluded(Multistart(job, x).run())


def find_minima(job: Job) -> Fit:
    """Return a fit without variants. The job's settings are those of `fit_circuits`."""
    with one_blas_thread():
        return Multistart(job, None, is_thorough=False).run()
