"""Fit each trial, and set the circuit that a user would be shown against the truth."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from genecircuit.analysis.assessment import Assessment
from genecircuit.analysis.intervals import fit_intervals
from genecircuit.analysis.recovery.errors import recovery
from genecircuit.analysis.recovery.links import (
    CALLS,
    judged_calls,
    link_labels,
    reported_network,
    search_arguments,
)
from genecircuit.analysis.recovery.sweep import Levels
from genecircuit.analysis.recovery.trials import Trial, Trials
from genecircuit.arrays import Floats
from genecircuit.display import Progress
from genecircuit.errors import check_known, require
from genecircuit.fit.annealing import anneal_circuit, polish_annealed
from genecircuit.fit.confirm import confirm
from genecircuit.fit.multistart import fit_circuits
from genecircuit.infer.run import infer_network
from genecircuit.jobs import Fit
from genecircuit.jobs.checkpoints import CheckpointStore, Result
from genecircuit.jobs.result import as_problem
from genecircuit.model import Problem, Space
from genecircuit.model.links import SLIGHT
from genecircuit.model.parameters import LINKS
from genecircuit.parallel.communicator import Communicator
from genecircuit.solver import Ladder
from genecircuit.synth import Design
from genecircuit.system.child import Stop

_METHOD = 3  # of making data and judging a fit; saved runs of another are repeated
_SEARCHES = 8  # of each `fit`
_NARROW = 0.5  # of a formula's parameter: how near its whole interval must be; a convention
_STAGES = {"anneal": ("annealed", "polished"), "fit": ("polished",), "infer": ("polished",)}
# The variables of a run, with their dimensions.
_RESULTS = {
    **dict.fromkeys(("truth", "estimate", "low", "high"), ("parameter",)),
    **dict.fromkeys(("per_effect", "covered"), ("parameter",)),
    "error": ("stage", "parameter"),
    "cost": ("stage",),
    "success": (),
    "evaluations": (),
}


def recovery_study(
    problem: Problem | Fit | None = None,
    runs: int = 20,
    *,
    noise: Sequence[float | str] | None = None,
    sweep: Levels | None = None,
    design: Mapping[str, Any] | None = None,
    draw: Mapping[str, Any] | None = None,
    search: str | None = None,
    searches: int | None = None,
    complete: bool = False,
    seed: int | None = None,
    threads: int | None = None,
    comm: Any = None,
    progress: Progress | None = None,
    _store: CheckpointStore | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Measure how well a circuit is found again, as a Dataset by each swept name, noise and run.

    Each run simulates fresh data and fits them. By parameter it has the `truth`, the `estimate` of
    the recommended circuit, and a 95% interval from `low` to `high`. A link's value over
    `per_effect` is its effect. `covered` says whether the interval holds the truth; it is NaN
    without fresh noise. A link is `recovered` if its interval
    rightly shows its sign, or that it is slight. `error` is relative (absolute where the truth is
    0), by stage. `success` only says that the search reached the truth's cost. Where links are
    judged too, it has the variables of `link_study`. With formulas, every free parameter counts
    as a link, in units of its true value, and is recovered if its interval is within 50% of that.

    Args:
        problem: A fit, whose recommended circuit is the truth; or a problem with a stored circuit.
            The default is a fresh random circuit for each run.
        runs: How many fits to make of each design.
        noise: Levels of noise to sweep, as `synthesize` takes each. The default is noise like that
            of the problem's data. If nothing is changed, a simulated problem keeps its own data.
        sweep: Lists of levels by name, which make a grid of designs: "times", "replicates",
            "noise", "genotype" and "unobserved". For example, `{"times": [3, 9], "genotype": [None,
            "Kr"]}`. A level of the last two may be a list.
        design: What all designs share, as arguments of `synthesize`: `times`, `replicates`,
            `genotypes` and `unobserved`.
        draw: Arguments of `synthesize` for the fresh circuits, such as `{"genes": 3}`.
        search: "anneal", "fit" or "infer". The default is "fit" for a sweep, a planted network or
            real data, and otherwise "anneal".
        searches: Of each "fit". The default is 8.
        complete: Whether the search is told that every regulator was measured.
        seed: Of the random numbers. The default is a fresh one, which the result keeps.
        threads: How many cores to use in each process. The default is all.
        comm: An mpi4py communicator, to share the work among its ranks. Each gets the result.
        progress: A function that is given a mapping of how far the work is. The default shows that
            in a notebook.
        **settings: Further arguments of `anneal_circuit`.
    """
    settings = {name: value for name, value in settings.items() if value is not None}
    require(searches is None or searches > 0, f"searches must be 1 or more, not {searches}")
    levels = dict(sweep or {})
    require(not (noise and "noise" in levels), "noise is both given and swept")
    design = dict(design or {})
    if noise and len(noise) > 1:
        levels["noise"] = noise
    elif noise:
        design["noise"] = noise[0]
    trials = Trials(
        problem,
        draw or {},
        Design(**design),
        levels,
        runs=runs,
        seed=seed,
        communicator=Communicator(comm, threads),
        complete=complete,
    )
    example = trials.example
    complaint = "only the signs of this truth hold, so only the calls on its links can be judged"
    require(not example.provenance.has_only_signs, complaint)
    if not search:
        is_real = problem and not as_problem(problem).truth
        tests_the_data = sweep or searches or (not problem and trials.is_sparse) or is_real
        search = "fit" if tests_the_data and not settings else "anneal"
    check_known("search", [search], _STAGES)
    require(search == "anneal" or not settings, f"annealing settings do not apply to {search}")
    require(search == "fit" or searches is None, "only the search `fit` takes a number of searches")
    space = Space(example)
    judges_links = search == "infer" or (trials.is_sparse and not example.formulas)
    if search == "fit":
        settings = {"searches": searches or _SEARCHES}
    judge = partial(_judge, search, settings, judges_links)
    results = trials.judged(judge, "parameters", _METHOD, _store, progress)
    judged = space.labels if example.formulas else link_labels(example)
    labels: dict[str, Any] = {
        "stage": list(_STAGES[search]),
        "parameter": space.labels,
        "kind": ("parameter", space.kinds),
        "is_link": ("parameter", np.isin(space.labels, judged)),
    }
    if judges_links:
        labels["link"] = link_labels(example)
    study = trials.dataset(results, _RESULTS | CALLS if judges_links else _RESULTS, **labels)
    if "noise" not in levels:
        level = np.nan if trials.noise is None else trials.noise
        study = study.expand_dims(noise=[level], axis=len(levels))
    return _completed(study.assign_attrs(search=search, has_formulas=int(bool(example.formulas))))


def _completed(study: xr.Dataset) -> xr.Dataset:
    """Restore the infinities and types that saved runs lack, and mark the recovered links."""
    low, high = study.low.fillna(-np.inf), study.high.fillna(np.inf)
    has_sign = ((low > 0) & (study.truth > 0)) | ((high < 0) & (study.truth < 0))
    largest = np.maximum(np.maximum(-low, high), abs(study.truth))
    is_slight = largest < SLIGHT * study.per_effect
    is_narrow = np.maximum(high - study.truth, study.truth - low) < _NARROW * study.per_effect
    return study.assign(
        low=low,
        high=high,
        half_width=(high - low) / 2,
        recovered=is_narrow if study.has_formulas else (has_sign | is_slight) & study.is_link,
        success=study.success.astype(bool),
        evaluations=study.evaluations.astype(int),
    )


def _judge(
    search: str, settings: Mapping[str, Any], judges_links: bool, trial: Trial, stop: Stop
) -> Result | None:
    problem = trial.problem
    assert problem.truth
    ladder = Ladder(problem, space := Space(problem))
    arguments = search_arguments(trial, stop) | dict(settings)
    if search == "anneal":
        fit = anneal_circuit(problem, polish=False, **arguments)
        annealed = space.vector(fit.parameters)
        polished = polish_annealed(ladder, annealed, fit.settings["settings"], trial.seed, stop)
        stages = [annealed, polished]
        costs = list(map(ladder.cost, stages))
        fit = replace(fit, circuits=(confirm(ladder, polished),))
    else:
        fit = (infer_network if search == "infer" else fit_circuits)(problem, **arguments)
        costs = [fit.cost]
        stages = []
    if stop():
        return None
    estimate, low, high = _estimates(problem, fit)
    true = space.vector(problem.truth)
    own_size = np.where(true, abs(true), space.unit)
    is_tested = np.isfinite(high - low) & trial.has_fresh_noise
    result = {
        "truth": true,
        "estimate": estimate,
        "low": low,
        "high": high,
        "per_effect": own_size if problem.formulas else trial.per_effect,
        "covered": np.where(is_tested, (low <= true) & (true <= high), np.nan),
        "error": [recovery(problem, space.parameters(x)).errors for x in stages or [estimate]],
        "cost": costs,
        "success": costs[-1] <= ladder.cost(true) * (1 + 1e-6) or ladder.is_exact(costs[-1]),
        "evaluations": fit.evaluations,
    }
    if not judges_links:
        return result
    network = fit.network or reported_network(trial, stop)
    return result | judged_calls(problem, network) if network else None


def _estimates(problem: Problem, fit: Fit) -> Floats:
    """Return the recommended value and its interval's two ends, as [those three, parameter].

    An inference may have chosen other kinetics. Its links then count by their effects.
    """
    space, fitted_space = Space(problem), Space(fit.problem)
    intervals = Assessment(fit).intervals if fit.network else fit_intervals(fit)
    rows = np.array([fitted_space.vector(fit.recommended_circuit.parameters), *intervals])
    slots = [fitted_space.labels.index(label) for label in space.labels]
    units = np.where(np.isin(space.kinds, LINKS), space.per_term / fitted_space.per_term[slots], 1)
    return np.asarray(rows[:, slots] * units)
