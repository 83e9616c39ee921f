"""How often the calls on links are right, over problems whose truth is known."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr

from genecircuit.analysis.assessment import Assessment
from genecircuit.analysis.recovery.sweep import Levels, by_design, swept_names
from genecircuit.analysis.recovery.trials import Trial, Trials
from genecircuit.arrays import Array, Floats
from genecircuit.display import Progress
from genecircuit.errors import check_known, require
from genecircuit.fit.multistart import fit_circuits
from genecircuit.infer.network import quick_network
from genecircuit.infer.run import infer_network
from genecircuit.jobs import Fit, Watch
from genecircuit.jobs.checkpoints import CheckpointStore, Result
from genecircuit.jobs.watch import Asking
from genecircuit.model import Problem, Space
from genecircuit.model.links import Network, link_slots
from genecircuit.parallel.communicator import Communicator
from genecircuit.solver import score
from genecircuit.synth import Design
from genecircuit.system.child import Stop

_METHOD = 3  # of making data and weighing links; saved runs of another are repeated
_BINS = 0, 0.1, 0.5, 0.9, 1  # of probability, in the table of calibration
_CALLED_SIGNS = {"activation": 1, "repression": -1, "none": 0, "undetermined": np.nan}
CALLS = dict.fromkeys(("true", "called", "probability"), ("link",))  # with their dimensions


def link_study(
    problem: Problem | Fit | None = None,
    runs: int = 24,
    *,
    flaws: Sequence[str] = (),
    noise: float | str | None = None,
    search: str = "infer",
    seed: int | None = None,
    threads: int | None = None,
    comm: Any = None,
    progress: Progress | None = None,
    culture: str | None = None,
    knockouts: bool = False,
    complete: bool = False,
    design: Mapping[str, Any] | None = None,
    sweep: Levels | None = None,
    draw: Mapping[str, Any] | None = None,
    _store: CheckpointStore | None = None,
) -> xr.Dataset:
    """Judge the calls of links on networks whose truth is known.

    The result is a Dataset by run and link, of the `true` sign, the `called` one (NaN if
    undetermined), and the `probability`.

    Args:
        problem: One with a known truth, or a fit. The default is a fresh planted network for each
            run.
        runs: How many inferences to make.
        flaws: Of the planted networks, as `synthesize` takes them.
        noise: As a share of each gene's maximum. With a problem, it gives each run fresh data.
        search: "infer", or "fit" for the calls of a report.
        seed: Of the random numbers. The default is a fresh one, which the result keeps.
        threads: How many cores to use in each process. The default is all.
        comm: An mpi4py communicator, to share the work among its ranks. Each gets the result.
        progress: A function that is given a mapping of how far the work is. The default shows that
            in a notebook.
        culture: Plant cultures of this kind, as `synthesize` does. Only links between different
            genes are judged.
        knockouts: Whether to add each gene's knockout.
        complete: Whether the search is told that every regulator was measured.
        design: As for `recovery_study`.
        sweep: As for `recovery_study`. Each swept name is a further dimension of the result.
        draw: As for `recovery_study`.
    """
    check_known("search", [search], ("infer", "fit"))
    chosen = {"flaws": flaws, "culture": culture, "knockouts": knockouts, **(draw or {})}
    chosen.setdefault("sparse", not (problem or chosen["culture"]))
    trials = Trials(
        problem,
        chosen,
        Design(**{"noise": noise, **(design or {})}),
        sweep or {},
        runs=runs,
        seed=seed,
        communicator=Communicator(comm, threads),
        complete=complete,
    )
    example = trials.example
    labels = link_labels(example)
    require(labels, "the problem has no free link")
    results = trials.judged(partial(_judge, search), "links", _METHOD, _store, progress)
    study = trials.dataset(results, CALLS, link=labels).assign_attrs(search=search)
    if not chosen["culture"]:
        return study
    links = link_slots(example, Space(example))
    others = [set(example.genes) - {example.genes[gene]} for _, gene, _ in links]
    is_between_genes = [link[2] in genes for link, genes in zip(links, others, strict=True)]
    require(any(is_between_genes), "the culture has no link between different genes")
    return study.isel(link=is_between_genes)


def link_labels(problem: Problem) -> list[str]:
    space = Space(problem)
    return [space.labels[slot] for slot, _, _ in link_slots(problem, space)]


def _judge(search: str, trial: Trial, stop: Stop) -> Result | None:
    if search == "infer":
        network = infer_network(trial.problem, sample=1, **search_arguments(trial, stop)).network
    else:
        network = reported_network(trial, stop)
    return judged_calls(trial.problem, network) if network else None


def search_arguments(trial: Trial, stop: Stop) -> dict[str, Any]:
    """Return what a search needs to work alone in one thread, with no deadline."""
    return {
        "seed": trial.seed,
        "max_time": 1e9,
        "threads": 1,
        "watch": Watch(stop=Asking(stop)),
    }


def reported_network(trial: Trial, stop: Stop) -> Network | None:
    """Return the links as the report on a fit gives them. Only an exact fit has a say in that."""
    problem = trial.problem
    if score(problem, problem.truth).chi2 > problem.exact_cost:
        return quick_network(problem, 1, stop)
    fit = fit_circuits(problem, max_searches=8, **search_arguments(trial, stop))
    return None if stop() else Assessment(fit, threads=1).network


def judged_calls(problem: Problem, network: Network) -> Result:
    """Return the `CALLS` for each link."""
    assert problem.truth
    space = Space(problem)
    slots = [slot for slot, _, _ in link_slots(problem, space)]
    return {
        "true": np.sign(space.vector(problem.truth)[slots]),
        "called": [_CALLED_SIGNS[link.call] for link in network.links],
        "probability": [link.probability for link in network.links],
    }


def link_tables(study: xr.Dataset) -> dict[str, list[dict[str, Any]]]:
    """Return each design's counts of right and wrong calls, and the calibration over all designs.

    `found` is the share of the real links that are firm, with the right sign.
    """
    rows = [
        {name: labels[name] for name in swept_names(study)} | _counts(runs)
        for labels, runs in by_design(study)
    ]
    return {"links": rows, "calibration": _calibration(study)}


def _counts(runs: xr.Dataset) -> dict[str, Any]:
    true, called, probability = (runs[name].values for name in CALLS)
    is_real = true != 0
    is_firm = np.abs(called) == 1
    is_absent = called == 0
    is_right = is_firm & (called == true)
    precisions = [average_precision(*run) for run in zip(probability, is_real, strict=True)]
    return {
        "runs": len(true),
        "firm": int(is_firm.sum()),
        "firm_wrong": int((is_firm & ~is_right).sum()),
        "real": int(is_real.sum()),
        "found": _mean(is_right[is_real]),
        "absent": int(is_absent.sum()),
        "absent_real": int((is_absent & is_real).sum()),
        "average_precision": _mean(np.array(precisions)[is_real.any(axis=1)]),
    }


def _calibration(study: xr.Dataset) -> list[dict[str, Any]]:
    probability, is_real = study.probability.values, study.true.values != 0
    bins = np.digitize(probability, _BINS[1:-1], right=True)
    return [
        {
            "probability": f"{low:g} to {high:g}",
            "links": int((bins == index).sum()),
            "stated": _mean(probability[bins == index]),
            "real": _mean(is_real[bins == index]),
        }
        for index, (low, high) in enumerate(pairwise(_BINS))
    ]


def average_precision(scores: Floats, is_real: Array) -> float:
    """Return the mean, over the real links, of the real share of the links ranked as high."""
    as_high = scores >= scores[is_real, None]
    return _mean((as_high & is_real).sum(axis=1) / as_high.sum(axis=1))


def _mean(values: Array) -> float:
    return float(values.mean()) if values.size else np.nan
