"""An inference within a time budget, on every thread of every rank."""

import itertools
import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from genecircuit.errors import listing
from genecircuit.fit.confirm import confirm
from genecircuit.fit.recommend import candidates_among
from genecircuit.infer.choice import chosen_kinetics, for_model
from genecircuit.infer.data import prepared
from genecircuit.infer.ensembles import EnsembleFitter
from genecircuit.infer.network import pooled_network
from genecircuit.infer.perturbations import PerturbationEvidence
from genecircuit.infer.pilot import PilotRun, informative_genes, pilot_run
from genecircuit.infer.posterior import Posterior, in_time
from genecircuit.infer.progress import Progress
from genecircuit.infer.screen import is_screened
from genecircuit.infer.sequential import batch_totals, runs_needed
from genecircuit.infer.stages import Stages
from genecircuit.jobs import Fit, Watch
from genecircuit.jobs.job import Job
from genecircuit.jobs.stopping import StopReason
from genecircuit.jobs.watch import watched
from genecircuit.model import Problem, Space
from genecircuit.model.extended import with_kinetics
from genecircuit.model.links import NO_WEIGHING, Network
from genecircuit.model.space import blank_circuit
from genecircuit.parallel.blas import one_blas_thread
from genecircuit.parallel.communicator import Communicator
from genecircuit.parallel.processes import ProcessPool
from genecircuit.solver import Ladder
from genecircuit.system.child import Stop

log = logging.getLogger(__name__)

# The defaults.
_SECONDS = 60.0
_SECONDS_A_GENE = 5.0  # if links are screened
_SAMPLED = 100
_FEW_SAMPLED = 20  # of a large network
# The share of the time that is left which each stage may take.
_PILOT_SHARE = 0.45
_LINKS_SHARE = 0.75


def infer_network(
    problem: Problem,
    *,
    max_time: float | None = None,
    sample: int | None = None,
    seed: int | None = None,
    work: str | None = None,
    threads: int | None = None,
    comm: Any = None,
    resume: Fit | None = None,
    watch: Watch | None = None,
) -> Fit:
    """Find how probable each link is.

    The result's `links` say that. Its `circuits` are the best on the links that are more likely
    than not, and its `sample` are circuits that the data allow, with their `weights`. If the genes
    show proteins that lag and saturate, the result's `problem` has those terms.

    Args:
        problem: The data and the model.
        max_time: The budget in seconds. The default is 60, or past 20 genes 5 for each.
        sample: How many circuits to draw, time allowing. The default is 100, or past 40 genes 20.
        seed: Of the random numbers. The default is a fresh one, which the result keeps.
        work: The `work` of an earlier inference, to repeat it exactly with the same seed.
        threads: How many cores to use in each process. The default is all.
        comm: An mpi4py communicator, to share the work among its ranks. Each gets the result.
        resume: An inference to continue, whose time counts against the budget.
        watch: Callbacks for progress and checkpoints, and a way to stop. The default shows progress
            in a notebook.
    """
    problem.refuse_formulas(NO_WEIGHING)
    asked = {"max_time": max_time, "sample": sample}
    communicator = Communicator(comm, threads)
    with watched(watch) as watch:
        job = Job.begin(
            "infer",
            problem,
            _defaults(problem),
            asked,
            work=work,
            seed=seed,
            communicator=communicator,
            resume=resume,
            watch=watch,
        )
        with one_blas_thread(), ProcessPool(communicator.threads) as processes:
            if job.repeated:
                return job.repeated
            return job.concluded(_Inference(job, processes).run())


def _defaults(problem: Problem) -> dict[str, float]:
    seconds = _SECONDS_A_GENE * len(problem.genes) if is_screened(problem) else _SECONDS
    return {"max_time": seconds, "sample": _FEW_SAMPLED if problem.is_large else _SAMPLED}


class _Inference:
    """The links come first, from the data alone. Circuits are then fitted on them."""

    def __init__(self, job: Job, processes: ProcessPool) -> None:
        self._job = job
        self._stages = Stages(job, processes, lambda: self._links_only(StopReason.CHECKPOINT))
        self._data = prepared(job.problem)
        self._genes = informative_genes(self._data)
        self._perturbations = PerturbationEvidence(self._data)
        ladder = Ladder(job.problem, Space(job.problem))
        self._blank = confirm(ladder, ladder.space.vector(blank_circuit(job.problem)), hits=0)
        state = job.earlier.state if job.earlier else {}
        self._has_full_pilot = bool(state)
        if state:
            self._progress = Progress.from_state(state)
            job.work.spoil()
        else:
            self._progress = Progress(PilotRun.blank(self._data))
        if job.earlier and not state and job.communicator.rank == 0:
            log.warning("The saved run holds nothing to build on, so its links are weighed afresh.")

    def run(self) -> Fit:
        job = self._job
        if not self._has_full_pilot:
            self._run_pilot()
        if not job.interrupted():
            self._find_posteriors()
        fit = None if job.interrupted() else self._with_circuits()
        if fit is None or job.interrupted():
            fit = self._links_only(StopReason.INTERRUPTED)
        return job.communicator.on_root(lambda: fit)

    def _run_pilot(self) -> None:
        stages = self._stages
        budget = self._job.budget.part(_PILOT_SHARE)

        def spread(work: Callable[[int, Stop], Any], genes: Sequence[int]) -> dict[int, Any]:
            def task(gene: int, stop: Stop) -> Any:
                return stages.in_process(work, gene, stop=stop)

            return dict(stages.results("surveying", task, genes, budget))

        self._progress.pilot = pilot_run(self._data, spread)
        self._has_full_pilot = not (stages.cut_short or self._job.interrupted())

    def _find_posteriors(self) -> None:
        job, stages = self._job, self._stages
        budget = job.budget.part(_LINKS_SHARE)
        posteriors = self._progress.posteriors
        law = self._progress.pilot.law(self._data)

        def task(key: tuple[int, int], stop: Stop) -> Posterior | None:
            run, gene = key
            return stages.in_process(in_time, law.posterior, [job.seed, run], gene, stop=stop)

        for first, total in itertools.pairwise((0, *batch_totals(job.problem))):
            genes = [gene for gene, needed in self._runs_needed().items() if needed >= total]
            wanted = itertools.product(range(first, total), genes)
            keys = [key for key in wanted if key not in posteriors]
            # One at a time, so that a checkpoint has all that is done.
            for key, posterior in stages.results("weighing links", task, keys, budget):
                posteriors[key] = posterior

    def _runs_needed(self) -> dict[int, int]:
        runs = self._progress.by_gene()
        return {gene: runs_needed(self._job.problem, runs.get(gene, ())) for gene in self._genes}

    def _with_circuits(self) -> Fit:
        network = self._network()
        problem = with_kinetics(self._job.problem, chosen_kinetics(self._job.problem, network))
        screen = self._progress.pilot.screen
        runs = self._progress.by_gene()
        fitter = EnsembleFitter(self._stages, problem, self._data, screen, network, runs)
        circuits, sample, weights = fitter.fit(self._blank)
        is_cut_short = bool(self._stages.cut_short)
        fit = self._links_only(
            StopReason.BUDGET_SPENT if is_cut_short else StopReason.RUNS_COMPLETED
        )
        assert fit.network
        return replace(
            fit,
            problem=problem,
            network=for_model(fit.network, problem),
            circuits=circuits,
            recommended=circuits.index(candidates_among(circuits)[0]),
            sample=sample,
            weights=weights,
        )

    def _links_only(self, reason: str) -> Fit:
        """Return what is known of the links, with a circuit that has none."""
        return self._job.result(
            (self._blank,),
            reason,
            evaluations=self._stages.evaluations,
            searches=self._stages.searches,
            state=self._progress.state() if self._has_full_pilot else {},
            network=self._network(),
        )

    def _network(self) -> Network:
        runs = self._progress.by_gene()
        # All runs share the pilot run, so after a hurried one they count for half.
        worth = 1 if self._has_full_pilot else 0.5
        done = {
            gene: worth * min(len(runs.get(gene, ())) / needed, 1)
            for gene, needed in self._runs_needed().items()
        }
        network = pooled_network(self._data, self._perturbations, self._progress.pilot, runs, done)
        undone = list(network.undone)
        if self._stages.cut_short:
            undone.append(f"Time ran out while {listing(dict.fromkeys(self._stages.cut_short))}.")
        share = float(np.mean(list(done.values()))) if done else 1.0
        if share < 1:
            undone.append(
                f"Only {share:.0%} of the work on the links is done, so they are held less "
                "certain. --resume with more --max-time does the rest."
            )
        return replace(network, undone=tuple(undone))
