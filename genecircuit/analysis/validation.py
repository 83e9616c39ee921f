"""Cross-validation: leave data out, fit the rest, and see how well they are predicted.

`folds` divides the data, this module fits each fold within the budget, `fold_prediction` predicts
what was left out, and `fold_scores` measures the errors.
"""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from genecircuit.analysis.fold_prediction import METHOD, predict_fold
from genecircuit.analysis.fold_scores import Forecast, Validation, observation_shares, score_fold
from genecircuit.analysis.folds import Fold, find_folds
from genecircuit.display import Progress, Status, notebook_progress
from genecircuit.errors import located, require
from genecircuit.fit.multistart import fit_circuits
from genecircuit.infer.run import infer_network
from genecircuit.jobs import Fit, Watch
from genecircuit.jobs.budget import Budget
from genecircuit.jobs.checkpoints import CheckpointStore, StoppedError
from genecircuit.jobs.seed import choose_seed
from genecircuit.model import Problem
from genecircuit.parallel.communicator import Communicator

__all__ = ["Forecast", "Validation", "judged", "validate"]

log = logging.getLogger(__name__)

# The budget and its division were set by judgement.
_SECONDS_A_FOLD = 60.0
_GRACE = 1.0  # seconds past the budget, after which no default fold begins
# Shares of the time that is left to a fold. Predicting takes the rest.
_INFERRING = 0.5
_INFERRING_A_CULTURE = 0.8  # more, as that mostly gives a culture its circuits too
_FITTING = 0.9

_NEVER = 1e9  # seconds


class _FoldWork(NamedTuple):
    """The work that a fold's two searches are to repeat, if any."""

    inference: str | None = None
    fit: str | None = None


def validate(
    problem: Problem,
    leave_out: str | Sequence[str] = (),
    *,
    max_time: float | None = None,
    seed: int | None = None,
    searches: int | None = None,
    work: str | None = None,
    threads: int | None = None,
    comm: Any = None,
    progress: Progress | None = None,
    _store: CheckpointStore | None = None,
) -> list[Validation]:
    """Leave data out, fit the rest, and judge the prediction.

    The result has an entry for each part that was left out, with its `left_out`, `rms`,
    `baseline_rms`, `error_ratio` (of the two, with each gene in units of its level), `coverage` (of
    the 90% band) and `summary()`. A gene that an experiment knocks out, knocks down or
    over-expresses is not scored in it.

    Args:
        problem: The data and the model.
        leave_out: Each is an experiment, an embryo, the "last" or "last:N" times, or a third of the
            "embryos" or of the "cells". The default is each experiment but the wild type; or if
            there are none, the last times, the embryos, and a tissue's cells.
        max_time: The seconds that the parts share. The default is 60 for each.
        seed: Of the random numbers. The default is a fresh one, which the result keeps.
        searches: A budget of work instead: each part is inferred in full, and fitted with so many.
        work: To repeat an earlier run exactly: the `work` of its parts, with commas between them.
        threads: How many cores to use in each process. The default is all.
        comm: An mpi4py communicator, to share the work among its ranks. Each gets the result.
        progress: A function that is given a mapping of how far the work is. The default shows that
            in a notebook.
    """
    folds = find_folds(problem, [leave_out] if isinstance(leave_out, str) else leave_out)
    is_timed = searches is None and work is None
    budgets = sum(budget is not None for budget in (max_time, searches, work))
    require(budgets <= 1, "give only one of max-time, searches and work")
    seconds = _SECONDS_A_FOLD * len(folds) if max_time is None else max_time
    require(0 < seconds < math.inf, f"max-time must be a positive number, not {max_time}")
    works = _work_by_fold(work, folds)
    folds = [fold for fold in folds if fold.name in works]
    for fold in folds:
        _check_predictable(fold)

    communicator = Communicator(comm, threads)
    store = _store or CheckpointStore()
    seed = choose_seed(seed, communicator)
    store.forget_other_methods(METHOD)
    pending = [fold for fold in folds if fold.name not in store.done]
    watch = Watch(stop=store.stop, _overhead=store.overhead)
    budget = watch.budget(seconds * len(pending) / len(folds))
    may_drop = is_timed and not leave_out and len(problem.experiments) > 1  # folds of one kind
    for number, fold in enumerate(pending):
        remaining = len(pending) - number
        if number > 0 and may_drop and any(communicator.gather(budget.left < -_GRACE)):
            if communicator.rank == 0:
                log.warning("Time ran out, so %d folds were not made.", remaining)
            break
        fold_budget = budget.part(1 / remaining) if is_timed else None
        with notebook_progress(progress) as shown:
            fold_watch = replace(watch, progress=partial(_show, shown, fold.name), _overhead=0)
            run = {"seed": seed, "threads": threads, "comm": comm, "watch": fold_watch}
            fitted, inferred = _fit_fold(fold, fold_budget, searches, works[fold.name], run)
        store.add(fold.name, predict_fold(fold, fitted, inferred))
    return [score_fold(fold, store.done[fold.name]) for fold in folds if fold.name in store.done]


def judged(fold: Fold, inferred: Fit) -> Validation:
    """Return the validation of an inference on the fold's rest, with no further fit."""
    return score_fold(fold, predict_fold(fold, inferred, inferred))


def _work_by_fold(work: str | None, folds: Sequence[Fold]) -> dict[str, _FoldWork]:
    """Return the work of each fold that is to be made, by its name."""
    if work is None:
        return {fold.name: _FoldWork() for fold in folds}
    texts = work.split(",")
    require(len(texts) <= len(folds), f"that work is of {len(texts)} folds, not of {len(folds)}")
    works = {}
    for fold, text in zip(folds, texts, strict=False):
        inference, _, fit = text.partition("+")
        works[fold.name] = _FoldWork(inference, fit)
    return works


def _check_predictable(fold: Fold) -> None:
    shares = {e: observation_shares(fold.whole, e) for e in fold.left_out}
    is_observed = any(share.any() for share in shares.values())
    is_scored = any(share[..., ~fold.set_genes(e)].any() for e, share in shares.items())
    with located(f"leaving out {fold.name}"):
        require(is_observed, "there is no observation after the start")
        require(is_scored, "only the gene that was changed is measured, so nothing is predicted")


def _fit_fold(
    fold: Fold, budget: Budget | None, searches: int | None, work: _FoldWork, run: dict[str, Any]
) -> tuple[Fit, Fit]:
    """Return a fit of the fold's rest, and an inference on it.

    The inference serves as both if it chose further terms, or if the network is too large to fit.
    The fit does if there are formulas.
    """
    rest = fold.rest
    if rest.formulas:
        limit = None if budget is None else budget.part(_FITTING).limit
        fitted = fit_circuits(rest, max_time=limit, searches=searches, work=work.inference, **run)
        return _finished(fitted), fitted
    if budget is not None:
        is_culture = fold.whole.tissue.nuclei == 1
        limit = budget.part(_INFERRING_A_CULTURE if is_culture else _INFERRING).limit
    elif searches is not None:
        limit = _NEVER if searches else 0  # no searches leave no time, which is refused
    else:
        limit = None
    inferred = _finished(infer_network(rest, max_time=limit, work=work.inference, **run))
    if rest.is_large or not inferred.problem.kinetics.is_classical:
        return inferred, inferred
    limit = None if budget is None else budget.part(_FITTING).limit
    fitted = fit_circuits(rest, max_time=limit, searches=searches, work=work.fit, **run)
    return _finished(fitted), inferred


def _finished(fit: Fit) -> Fit:
    if not fit.finished:
        raise StoppedError
    return fit


def _show(progress: Progress | None, fold: str, status: Status) -> None:
    if progress:
        progress({**status, "without": fold})
