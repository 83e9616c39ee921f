"""Notes on data that look as if their tables had been misread, or something were forgotten."""

from collections.abc import Sequence

import numpy as np

from genecircuit.errors import listing
from genecircuit.model import Experiment
from genecircuit.system import command_text
from genecircuit.tables.detect.vocabulary import is_control

# Replicates are suspect if their spread exceeds both of these shares. Both are set by judgement.
_SHARE_OF_SIGNAL = 0.6  # of the spread between the points
_SHARE_OF_LEVEL = 0.25  # of the gene's level; less may just be a flat gene's noise


def note_doubts(experiments: Sequence[Experiment], genes: Sequence[str], notes: list[str]) -> None:
    """Note replicates that may be treatments or copies, and a baseline that may be shared."""
    _note_unlike_replicates(experiments, genes, notes)
    _note_missing_baseline(experiments, notes)
    if copied := [e.name for e in experiments if e.replicates and e.replicates.copies()]:
        notes.append(
            f"Some replicates of {listing(copied)} are exact copies of others. "
            "For the links and the effects, the copies count once."
        )


def note_uneven_weights(experiments: Sequence[Experiment], notes: list[str]) -> None:
    """Note weights that only some experiments have, as they may be forgotten for the others."""
    names = [experiment.name for experiment in experiments if _is_unweighted(experiment)]
    if 0 < len(names) < len(experiments):
        notes.append(f"Unlike the other experiments, these have no weights: {listing(names)}.")


def _is_unweighted(experiment: Experiment) -> bool:
    return bool((experiment.weights[np.isfinite(experiment.observed.values)] == 1).all())


def _note_unlike_replicates(
    experiments: Sequence[Experiment], genes: Sequence[str], notes: list[str]
) -> None:
    """Note replicates that differ as much as the times do, since they may be treatments."""
    suspects = []
    for experiment in experiments:
        replicates = experiment.replicates
        means = experiment.observed
        if not replicates or len(means) < 2 or np.ptp(means.lineage) > 0:
            continue
        variances = np.ma.masked_invalid(replicates.summary(means).sd ** 2)
        within = np.sqrt(variances.mean(axis=0).filled(0))
        values = np.ma.masked_invalid(means.values)
        between = values.std(axis=0).filled(0)
        level = np.ma.filled(abs(values).mean(axis=0), 0)
        is_unlike = (within > _SHARE_OF_SIGNAL * between) & (within > _SHARE_OF_LEVEL * level)
        if is_unlike.mean() >= 0.5:
            names = listing(np.array(genes)[is_unlike].tolist(), 3)
            suspects.append(f"{experiment.name} ({listing(replicates.names, 3)}; in {names})")
    if suspects:
        notes.append(
            f"The replicates of {listing(suspects, 3)} differ as much as the times do. If they are "
            "different treatments, give each its own experiment, in a column or a sample sheet."
        )


def _note_missing_baseline(experiments: Sequence[Experiment], notes: list[str]) -> None:
    courses = [e for e in experiments if e.start_is_observed and not e.settles]
    if not courses:
        return
    first = min(courses, key=lambda e: (e.start, not is_control(e.name)))
    is_baseline = is_control(first.name) or not first.has_time_course
    if is_baseline and (later := [e.name for e in courses if e.start > first.start]):
        notes.append(
            f"{first.name} has a time {first.start:g}, and {listing(later)} not, so what happened "
            f"first there is lost. If they began as {first.name} did, say --baseline "
            f'{command_text([first.name])} or baseline = "{first.name}".'
        )
