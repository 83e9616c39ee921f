"""What to say of a prediction of data that were left out."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from genecircuit.analysis.prediction import FEWEST_FOR_A_BAND
from genecircuit.display import counted
from genecircuit.errors import listing

if TYPE_CHECKING:
    from genecircuit.analysis.validation import Validation

# These thresholds are conventions. They choose words, and change no number.
_ALIKE = 0.1  # two errors within this share of each other are "about" the same
_TOO_FEW = 0.75  # a 90% band that holds a smaller share of the values is too narrow


def validation_words(fold: "Validation", *, in_short: bool = False) -> list[str]:
    """Return sentences on how well one fold was predicted, and on whether its band held."""
    sentences = _errors(fold) if math.isfinite(fold.rms) else [_failure(fold)]
    if fold.has_formulas:
        sentences.append("A model with formulas has no band.")
    elif fold.sample < FEWEST_FOR_A_BAND:
        sentences.append(
            f"Time ran out after {counted(fold.sample, 'circuit')} of the sample, so there is no "
            "band, and the prediction may be unfinished; give more --max-time."
        )
    else:
        sentences.append(f"The 90% band holds {fold.coverage:.0%} of the values.")
    if fold.coverage < _TOO_FEW:
        sentences.append(
            "That is too few, so the band is too narrow for such data. Either the rest say too "
            "little about them, or the model lacks something."
        )
    if fold.terms and not in_short:
        sentences.append(f"The circuits have {listing(fold.terms)}.")
    if fold.guessed:
        sentences.append(f"No other data fix {listing(fold.guessed, 3)}, so a guess stands in.")
    return sentences


def _errors(fold: "Validation") -> list[str]:
    """Compare the circuit's errors with the baseline's, in ratios so that no unit matters."""
    ratio = fold.error_ratio
    beats_baseline = ratio < 1 - _ALIKE
    if beats_baseline:
        how = "better than"
    elif ratio <= 1 + _ALIKE:
        how = "about as well as"
    else:
        how = "worse than"
    size = f"with {ratio:.2g} times its error" if math.isfinite(ratio) else "which has no error"
    sentences = [
        f"Without {fold.left_out}, the recommended circuit predicts it {how} the baseline "
        f"({fold.baseline}), {size}."
    ]
    genes = fold.by_gene()
    better = [row["gene"] for row in genes if row["rms"] < (1 - _ALIKE) * row["baseline_rms"]]
    if beats_baseline and 0 < len(better) < len(genes) / 2:
        sentences.append(f"But of the {len(genes)} genes, that holds only for {listing(better)}.")
    return sentences


def _failure(fold: "Validation") -> str:
    return (
        f"Without {fold.left_out}, the recommended circuit gives no prediction of it, "
        "since its solution diverges or never comes to rest."
    )


def overall_words(folds: Sequence["Validation"]) -> str:
    """Return the verdict over all folds: whether a new prediction is worth having."""
    better = sum(fold.error_ratio < 1 - _ALIKE for fold in folds)
    held = sum(fold.coverage >= _TOO_FEW for fold in folds)
    counts = f"Of {len(folds)} predictions, {better} beat the baseline and {held} had a sound band."
    if any(fold.has_formulas for fold in folds):
        counts = f"Of {len(folds)} predictions, {better} beat the baseline."
        held = len(folds)
    elif hurried := sum(fold.sample < FEWEST_FOR_A_BAND for fold in folds):
        return f"{counts} But time ran out in {hurried}, so give more --max-time before you judge."
    if better <= len(folds) / 2:
        return f"{counts} So do not rely on a new prediction."
    wider = ", but take it to be less sure than its band" if held < len(folds) else ""
    return f"{counts} So a new prediction of this kind is worth having{wider}."
