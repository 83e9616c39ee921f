"""Every sentence of a verdict: what to say of a fit and of its search, in plain words."""

from typing import TYPE_CHECKING

import numpy as np

from genecircuit.analysis.convergence import is_exact, quenched
from genecircuit.analysis.recovery import recovery
from genecircuit.errors import listing
from genecircuit.fit import Fit
from genecircuit.model import Space

if TYPE_CHECKING:  # it needs xarray, which a search should not wait for
    from genecircuit.analysis.assessment import Assessment

_SHARP = 0.2  # a parameter whose interval is within this share of its value is fixed by the data
_ENOUGH_HITS = 3  # searches in the best basin, after which a better basin is unlikely
_CORRELATED = 0.3  # between neighbouring residuals, above which they are not independent


def verdict(assessment: "Assessment") -> list[str]:
    """How well the circuit fits and what the data determine, then the warnings."""
    fit = assessment.fit
    sentences = [_quality(fit), _links(assessment), _sharpness(assessment), _truth(fit)]
    return [*filter(None, sentences), *search_findings(fit), *_caveats(assessment)]


def search_findings(fit: Fit) -> list[str]:
    """What the search itself says of the result. It needs no Jacobian."""
    findings = []
    if not fit.finished:
        findings.append("The run is not finished, so this is only the best circuit so far.")
    if quenched(fit):
        findings.append(
            "The annealing quenched: it froze before it had settled, "
            "so a better circuit may exist. "
            "Cool more slowly (a smaller --lambda), or use gcfit fit."
        )
    if fit.search == "stored" or fit.settings.get("polish") is False:
        findings.append("This circuit was not polished, so it may not lie at a minimum.")
    if (fit.search == "fit" or fit.searches > 1) and not is_exact(fit):
        findings.append(_agreement(fit))
    if fit.best.brittle:
        findings.append(_brittleness(fit))
    if limited := _at_limits(fit):
        findings.append(
            f"At a limit, which sets the value and not the data: {listing(limited)}. "
            "Wider [limits] may give a lower cost."
        )
    return findings


def _at_limits(fit: Fit) -> list[str]:
    space = Space(fit.problem)
    limited = np.flatnonzero(space.at_limit(space.vector(fit.parameters)))
    return [space.labels[index] for index in limited]


def _quality(fit: Fit) -> str:
    score = fit.best.score
    if is_exact(fit):
        return f"The circuit reproduces all {score.points:,} points exactly."
    explained = 1 - score.chi2 / fit.problem.variation
    if explained > 0.9:
        quality = "well"
    elif explained > 0.6:
        quality = "in part"
    else:
        quality = "poorly"
    share = f"{min(explained, 0.999):.1%} of the weighted variation"
    if explained > 0.999:
        share += " or more"
    return (
        f"The circuit fits {quality}: it explains {share}, "
        f"with an rms error of {score.rms:.3g} over {score.points:,} points."
    )


def _links(assessment: "Assessment") -> str | None:
    calls = [link.call for link in assessment.links if link.call != "fixed"]
    if not calls:
        return None
    activating = calls.count("activation")
    repressing = calls.count("repression")
    return (
        f"The sign is firm for {activating + repressing} of {len(calls)} free links "
        f"({activating} activating, {repressing} repressing). "
        f"Absent: {calls.count('none')}. Undetermined: {calls.count('undetermined')}."
    )


def _sharpness(assessment: "Assessment") -> str:
    linear = assessment.linear
    sharp = int((linear.independent <= _SHARP * abs(linear.value)).sum())
    free = assessment.space.size
    return (
        "Near this circuit, "
        f"the data fix {sharp} of the {free} free parameters to within {_SHARP:.0%}."
    )


def _truth(fit: Fit) -> str | None:
    if not fit.problem.truth:
        return None
    found = recovery(fit.problem, fit.parameters).summary()
    percent = 100 * found["max_relative_error"]
    return (
        f"Against the known truth, the largest error is {percent:.2g}%, "
        f"and {found['signs_right']} of {found['signs']} signs are right."
    )


def _agreement(fit: Fit) -> str:
    hits = fit.best.hits
    if not hits:
        return "No search was completed, so this circuit is not polished. Allow more time."
    if fit.settings.get("refine"):
        return "The searches began from the stored circuit, so they are not independent."
    reached = f"{hits} of {fit.searches} independent searches reached the best basin"
    if hits >= _ENOUGH_HITS:
        return f"{reached}; more time is unlikely to help."
    return f"{reached}; more time may find a better one."


def _brittleness(fit: Fit) -> str:
    robust = fit.best_robust
    if len(fit.circuits) == 1:
        instead = "gcfit fit returns alternatives."
    elif robust is None:
        instead = "No circuit here is robust."
    else:
        cost = fit.circuits[robust].cost
        instead = f"The best that is not is circuit {robust + 1}, at cost {cost:.6g}."
    return (
        f"The best circuit is brittle (brittleness {fit.best.brittleness:.2g}): "
        f"changing its parameters by 1% spoils the pattern. {instead}"
    )


def _caveats(assessment: "Assessment") -> list[str]:
    """Why the intervals may mislead."""
    fit = assessment.fit
    linear = assessment.linear
    caveats = []
    if unseen := linear.attrs["singular_directions"]:
        undetermined = int(np.isinf(linear.independent).sum())
        caveats.append(
            f"The data cannot see {unseen} combination(s) of parameters at all, "
            f"so the {undetermined} parameters in them are undetermined."
        )
    if fit.best.brittle:
        caveats.append(
            "Around a brittle circuit the model is far from linear, "
            "so trust the ensemble over the intervals."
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
            "so the errors are not independent and the intervals are too narrow."
        )
    return caveats
