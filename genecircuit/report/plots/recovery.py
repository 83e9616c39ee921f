"""Recovered against true parameters, in one fit."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from genecircuit.analysis.assessment import Subject, assessed
from genecircuit.analysis.recovery.errors import recovery
from genecircuit.arrays import Array
from genecircuit.model.parameters import LINKS
from genecircuit.report.drawing.layout import WIDE, panels
from genecircuit.report.drawing.style import LIGHT_GREY, UP, styled


@styled
def plot_recovery(fit: Subject, *, width: float = WIDE) -> Figure:
    """Draw true against recovered values, for each class of parameters.

    Args:
        fit: The result of a search, or of `load_fit`.
        width: In inches, at most.
    """
    assessment = assessed(fit)
    recovered = recovery(assessment.problem, assessment.fit.recommended_circuit.parameters)
    kinds = recovered.kinds
    unit = np.where(np.isin(kinds, LINKS), assessment.space.per_term, 1)
    true, found = recovered.true / unit, recovered.found / unit
    figure, axes = class_panels(kinds, width)
    for kind, largest in recovered.by_class().items():
        axes[kind].plot(true[kinds == kind], found[kinds == kind], "o", color=UP, markersize=4)
        axes[kind].set_title(f"{axes[kind].get_title()}\nup to {100 * largest:.3g}% off")
    return figure


def class_panels(kinds: Array, width: float) -> tuple[Figure, dict[str, Any]]:
    """Return a figure with a panel for each class, each with the diagonal of perfect recovery."""
    classes = list(dict.fromkeys(kinds.tolist()))
    figure, axes = panels(len(classes), width, size=(2.2, 2.0), extra=0.4)
    for kind, panel in zip(classes, axes, strict=True):
        panel.axline((0, 0), slope=1, color=LIGHT_GREY, linewidth=0.8)
        panel.set_title(f"{kind}, as effects" if kind in LINKS else kind)
    figure.supxlabel("true")
    figure.supylabel("recovered")
    return figure, dict(zip(classes, axes, strict=True))
