"""What to say of a prediction of data that were left out."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from genecircuit.analysis.prediction import FEWEST
from genecircuit.errors import listing

if TYPE_CHECKING:
    from genecircuit.analysis.validation import Validation

_ALIKE = 0.1  # errors within this share of each other
_TOO_FEW = 0.75  # of the values in a 90% band


def validation_words(fold: "Validation", *, in_short: bool = False) -> list[str]:
    rms, baseline = fold.rms, fold.baseline_rms
    if rms < (1 - _ALIKE) * baseline:
        how = "better than"
    else:
        how = "about as well as" if rms <= (1 + _ALIKE) * baseline else "worse than"
    sentences = [
        f"Without {fold.left_out}, the recommended circuit predicts it {how} the baseline "
        f"({fold.baseline}): rms {rms:.3g} against {baseline:.3g}.",
        f"The 90% band holds {fold.coverage:.0%} of the values.",
    ]
    genes = fold.by_gene()
    better = [own["gene"] for own in genes if own["rms"] < (1 - _ALIKE) * own["baseline_rms"]]
    if how == "better than" and 0 < len(better) < len(genes) / 2:  # such as a knocked-out one
        sentences.insert(
            1, f"But of the {len(genes)} genes, that holds only for {listing(better)}."
        )
    if fold.sample < FEWEST:
        sentences.append(f"But it rests on only {fold.sample} circuits; give more --max-time.")
    elif fold.coverage < _TOO_FEW:
        sentences.append(
            "That is too few, so the band is too narrow for such data. Either the rest say too "
            "little about them, or the model lacks something."
        )
    if fold.terms and not in_short:
        sentences.append(f"The circuits have {listing(fold.terms)}.")
    if fold.guessed:
        sentences.append(f"No other data fix {listing(fold.guessed, 3)}, so a guess stands in.")
    return sentences


def overall_words(folds: Sequence["Validation"]) -> str:
    better = sum(fold.rms < (1 - _ALIKE) * fold.baseline_rms for fold in folds)
    held = sum(fold.coverage >= _TOO_FEW for fold in folds)
    counts = f"Of {len(folds)} predictions, {better} beat the baseline and {held} had a sound band."
    if better <= len(folds) / 2:
        return f"{counts} So do not rely on a new prediction."
    wider = ", but take it to be less sure than its band" * (held < len(folds))
    return f"{counts} So a new prediction of this kind is worth having{wider}."
