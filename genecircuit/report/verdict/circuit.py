"""What to say of the best circuit, and of its intervals."""

from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from genecircuit import solver
from genecircuit.analysis.convergence import is_exact
from genecircuit.analysis.recovery.errors import recovery
from genecircuit.jobs import Fit
from genecircuit.model import Experiment
from genecircuit.model.perturbation import FACTOR

if TYPE_CHECKING:  # it needs xarray, which a search should not wait for
    from genecircuit.analysis.assessment import Assessment

# These thresholds are conventions. They choose words, and change no number.
_WELL = 0.9  # a circuit that explains more than this share of the variation fits "well"
_IN_PART = 0.6  # and one that explains more than this, "in part"
_HIGHEST_STATED = 0.999  # a larger share would be rounded to 100%
_MANY = 30  # among so many values, no single one should hold most of the variation
_SHARP = 0.2  # a parameter whose interval is within this share of its value is fixed by the data
_CORRELATED = 0.3  # between neighbouring residuals, above which they are not independent


class _GoodnessOfFit(NamedTuple):
    explained: float  # R², the share of the data's variation
    rms: float


def quality(fit: Fit) -> str:
    """Return a sentence on how well the recommended circuit fits."""
    score = fit.recommended_circuit.score
    if is_exact(fit):
        return f"The circuit reproduces all {score.points:,} points exactly."
    explained, rms = _goodness_of_fit(fit)
    if explained > _WELL and (value := _dominant_value(fit)):
        return (
            f"One value, {value}, holds most of the variation, so how well the circuit fits the "
            "others cannot be told. If it is an error, correct it and fit again."
        )
    if explained > _WELL:
        grade = "well"
    elif explained > _IN_PART:
        grade = "in part"
    else:
        grade = "poorly"
    share = f"{np.clip(explained, 0, _HIGHEST_STATED):.1%} of the variation"
    if explained > _HIGHEST_STATED:
        share += " or more"
    subject = "The recommended circuit" if fit.recommended else "The circuit"
    return f"{subject} fits {grade}: it explains {share}, with a typical error (rms) of {rms:.3g}."


@lru_cache(maxsize=1)
def _goodness_of_fit(fit: Fit) -> _GoodnessOfFit:
    """Score the recommended circuit, without the outliers that it was not fitted to."""
    if not (fit.network and fit.network.outliers):
        return _GoodnessOfFit(fit.explained, fit.recommended_circuit.score.rms)
    from genecircuit.infer.outliers import without_outliers

    problem = without_outliers(fit.problem, fit.network.outliers)
    problem = replace(problem, experiments=tuple(map(_without_unweighted, problem.experiments)))
    score = solver.score(problem, fit.recommended_circuit.parameters)
    return _GoodnessOfFit(1 - score.chi2 / problem.variation, score.rms)


def _without_unweighted(experiment: Experiment) -> Experiment:
    values = np.where(experiment.weights > 0, experiment.observed.values, np.nan)
    return replace(experiment, observed=experiment.observed.with_values(values))


def _dominant_value(fit: Fit) -> str | None:
    """Return in words a value that holds most of the variation, and was not set aside."""
    problem = fit.problem
    if problem.points < _MANY or (fit.network and fit.network.outliers):
        return None
    for experiment in problem.experiments:
        observed = experiment.observed
        squares = np.nan_to_num(experiment.weights * (observed.values - problem.means)) ** 2
        dominant = np.argwhere(squares > problem.variation / 2)
        if len(dominant):
            row, gene = dominant[0]
            if any((p.kind, p.target) == (FACTOR, gene) for p in experiment.perturbations):
                return None  # the experiment was meant to raise it
            value, time = observed.values[row, gene], observed.time[row]
            return f"{problem.genes[gene]} = {value:g} at time {time:g} in {experiment.name}"
    return None


def is_poor(fit: Fit) -> bool:
    """Say whether the recommended circuit falls short of fitting well."""
    return not (is_exact(fit) or _goodness_of_fit(fit).explained > _WELL)


def poor_fit(fit: Fit) -> str | None:
    """Return a warning for the top of the page, or None if the circuit fits well."""
    if not is_poor(fit):
        return None
    links = "what the perturbations show before any link" if fit.responses else "links only warily"
    return (
        f"{quality(fit)} So the data are noisy, or the model lacks something. "
        f"Trust {links}, and no prediction of the circuit."
    )


def sharpness(assessment: "Assessment") -> str:
    """Return a sentence on how many parameters the data determine closely."""
    sharp = int((assessment.half_widths <= _SHARP * abs(assessment.recommended)).sum())
    free = assessment.space.size
    said = f"The data fix {sharp} of the {free} free parameters to within {_SHARP:.0%}."
    if sharp < free / 2:
        said += " Loose parameters are usual, and the links allow for them."
    return said


def truth(fit: Fit) -> str | None:
    """Return a sentence on the errors against the true parameters, if those are known."""
    if not fit.problem.truth:
        return None
    found = recovery(fit.problem, fit.recommended_circuit.parameters).summary()
    percent = 100 * found["max_relative_error"]
    whose = "the recommended circuit's" if fit.recommended else "the"
    return (
        f"Against the known truth, {whose} largest error is {percent:.2g}%, "
        f"and {found['signs_right']} of {found['signs']} signs are right."
    )


def caveats(assessment: "Assessment") -> list[str]:
    """Return the reasons for which the linear intervals may mislead."""
    fit = assessment.fit
    linear = assessment.linear
    caveats = []
    if unseen := linear.attrs["singular_directions"]:
        undetermined = int(np.isinf(linear.independent).sum())
        caveats.append(
            f"Near this circuit the data cannot see {unseen} combination(s) of parameters at all, "
            f"so the {undetermined} parameters in them have no linear interval."
        )
    if fit.best.brittle:
        caveats.append(
            "Around a brittle circuit the model is far from linear, "
            "so do not trust the linear intervals."
        )
    if linear.attrs["penalty_binds"]:
        caveats.append(
            "The penalty holds the weights back: trust their signs more than their sizes."
        )
    correlation = linear.attrs["neighbour_correlation"]
    if is_exact(fit):
        caveats.append("The data have no noise, so the intervals show only the solver's accuracy.")
    elif correlation > _CORRELATED:
        caveats.append(
            f"Neighbouring residuals are correlated ({correlation:.2f}), "
            "so the errors are not independent and the linear intervals are too narrow."
        )
    return caveats
