"""What to say of the best circuit, and of its intervals."""

from typing import TYPE_CHECKING

import numpy as np

from genecircuit.analysis.convergence import is_exact
from genecircuit.analysis.goodness import goodness_of_fit
from genecircuit.analysis.recovery.errors import recovery
from genecircuit.errors import listing
from genecircuit.jobs import Fit
from genecircuit.model.perturbation import FACTOR

if TYPE_CHECKING:  # it needs xarray, which a search should not wait for
    from genecircuit.analysis.assessment import Assessment

# These thresholds are conventions. They choose words, and change no number.
_WELL = 0.9  # a circuit that explains more than this share of the variation fits "well"
_IN_PART = 0.6  # and one that explains more than this, "in part"
_GENE_WELL = 0.8  # of each gene, the share that it must explain too, to fit "well"
_MOST_NAMED = 4
_HIGHEST_STATED = 0.999  # a larger share would be rounded to 100%
_MANY = 30  # among so many values, no single one should hold most of the variation
_SHARP = 0.2  # a parameter whose interval is within this share of its value is fixed by the data
_CORRELATED = 0.3  # between neighbouring residuals, above which they are not independent


def quality(fit: Fit) -> str:
    """Return how well the recommended circuit fits: in all, in its worst genes, and in pattern."""
    score = fit.recommended_circuit.score
    if is_exact(fit):
        return f"The circuit reproduces all {score.points:,} points exactly."
    explained, rms, *_ = goodness_of_fit(fit)
    if explained > _WELL and (value := _dominant_value(fit)):
        return (
            f"One value, {value}, holds most of the variation, so how well the circuit fits the "
            "others cannot be told. If it is an error, correct it and fit again."
        )
    if not is_poor(fit):
        grade = "well"
    elif explained > _IN_PART:
        grade = "in part"
    else:
        grade = "poorly"
    share = f"{np.clip(explained, 0, _HIGHEST_STATED):.1%} of the variation"
    if explained > _HIGHEST_STATED:
        share += " or more"
    subject = "The recommended circuit" if fit.recommended else "The circuit"
    said = f"{subject} fits {grade}: it explains {share}, with a typical error (rms) of {rms:.3g}."
    if (weak := _weak_genes(fit)) and len(fit.problem.genes) > 1:
        shares = (f"{max(share, 0):.0%} of {gene}" for gene, share in weak.items())
        said += f" It explains only {listing(shares, _MOST_NAMED)}."
    if lost := goodness_of_fit(fit).lost_pattern:
        said += f" It does not show the data's pattern, for it has {listing(lost)}."
    return said


def _weak_genes(fit: Fit) -> dict[str, float]:
    """Return the R² of the genes that do not fit well, the worst first."""
    goodness = goodness_of_fit(fit)
    ranked = sorted(goodness.by_gene.items(), key=lambda pair: pair[1])
    return {g: share for g, share in ranked if share <= _GENE_WELL and g not in goodness.close}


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
    """Say whether the recommended circuit falls short of fitting well, in any gene."""
    if is_exact(fit):
        return False
    return is_poor_overall(fit) or bool(_weak_genes(fit) or goodness_of_fit(fit).lost_pattern)


def is_poor_overall(fit: Fit) -> bool:
    """Say whether it falls short with all genes taken together."""
    return not (is_exact(fit) or goodness_of_fit(fit).explained > _WELL)


def poor_fit(fit: Fit) -> str | None:
    """Return a warning for the top of the page, or None if the circuit fits well."""
    if not is_poor(fit):
        return None
    if not is_poor_overall(fit):
        return (
            f"{quality(fit)} There the data are noisy, or the model lacks something, "
            "so be wary of those links and predictions."
        )
    links = "what the perturbations show before any link" if fit.responses else "links only warily"
    if fit.problem.formulas:
        links = "parameters only warily"
    return (
        f"{quality(fit)} So the data are noisy, or the model lacks something. "
        f"Trust {links}, and no prediction of the circuit."
    )


def sharpness(assessment: "Assessment") -> str:
    """Return a sentence on how many parameters the data determine closely."""
    sharp = int((assessment.half_widths <= _SHARP * abs(assessment.recommended)).sum())
    free = assessment.space.size
    said = f"The data fix {sharp} of the {free} free parameters to within {_SHARP:.0%}."
    if sharp < free / 2 and not assessment.problem.formulas:
        said += " Loose parameters are usual, and the links allow for them."
    return said


def truth(fit: Fit) -> str | None:
    """Return a sentence on the errors against the true parameters, if those are known."""
    if not fit.problem.truth:
        return None
    found = recovery(fit.problem, fit.recommended_circuit.parameters).summary()
    percent = 100 * found["max_relative_error"]
    size = f"{percent:,.0f}" if percent >= 10 else f"{percent:.2g}"
    whose = "the recommended circuit's" if fit.recommended else "the"
    signs = (
        f", and {found['signs_right']} of {found['signs']} signs are right"
        if found["signs"]
        else ""
    )
    return f"Against the known truth, {whose} largest error is {size}%{signs}."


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
