"""The page of a validation."""

from collections.abc import Sequence
from functools import partial

from genecircuit.analysis.validation import Validation
from genecircuit.report.html import Plot, pictures, render
from genecircuit.report.plots.validation import plot_validation
from genecircuit.report.verdict.validation import validation_words

_MOST_EXPERIMENTS = 4  # of a fold, that are drawn


def validation_page(folds: Sequence[Validation], command: str) -> str:
    plots: dict[str, Plot] = {}
    sections = []
    for number, fold in enumerate(folds):
        names = [f.experiment for f in fold.forecasts if f.share.any()]
        drawn = {name: f"{number} {name}" for name in names[:_MOST_EXPERIMENTS]}
        plots |= {key: partial(plot_validation, fold, name) for name, key in drawn.items()}
        sections.append((fold.left_out, validation_words(fold), drawn, len(names)))
    return render(
        "validation.html",
        title="Validation",
        rows=[fold.summary() for fold in folds],
        sections=sections,
        pictures=pictures(plots)[1],
        command=command,
    )
