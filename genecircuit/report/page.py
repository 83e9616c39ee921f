"""The report of a fit: one self-contained page."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from genecircuit.analysis.assessment import Assessment
from genecircuit.fit import Fit
from genecircuit.fit.result import BRITTLE
from genecircuit.report.html import picture, render
from genecircuit.report.numbers import numbers
from genecircuit.report.plots import (
    determinability,
    ensemble,
    history,
    maps,
    network,
    patterns,
    recovery,
    regulation,
)

_MOST_GENOTYPES = 12


def html_report(
    fits: Fit | Sequence[Fit], *, profiles: Sequence[str] | None = None, title: str = "Gene circuit"
) -> str:
    """The page for a fit, or for several of one problem. `profiles=[]` profiles every parameter."""
    assessment = Assessment(fits, profiles)
    return render_report(assessment, draw_figures(assessment), title)


def _shown_genotypes(assessment: Assessment) -> list[str]:
    return [g.name for g in assessment.problem.genotypes if np.isfinite(g.observed.values).any()][
        :_MOST_GENOTYPES
    ]


def _plots(assessment: Assessment) -> dict[str, Callable[..., Figure]]:
    fit, plots = assessment.fit, dict[str, Callable[..., Figure]]()
    for number, name in enumerate(_shown_genotypes(assessment), 1):
        for title, plot in (
            ("fit", patterns.plot_fit),
            ("spacetime", maps.plot_spacetime),
            ("residuals", maps.plot_residuals),
        ):
            plots[f"{title}-{number}"] = partial(plot, assessment, name)
    general: list[tuple[str, Callable[..., Figure], Any]] = [
        ("matrix", network.plot_matrix, True),
        ("network", network.plot_network, True),
        ("intervals", determinability.plot_intervals, True),
        ("correlations", determinability.plot_correlations, True),
        ("spectrum", determinability.plot_spectrum, True),
        ("costs", ensemble.plot_costs, len(fit.circuits) > 1),
        ("spread", ensemble.plot_spread, assessment.ensemble.sizes["circuit"] > 1),
        ("drivers", regulation.plot_drivers, True),
        ("terms", regulation.plot_terms, True),
        ("history", history.plot_history, len(fit.history.get("best_energy", ()))),
        ("recovery", recovery.plot_recovery, fit.problem.truth),
    ]
    plots |= {name: partial(plot, assessment) for name, plot, applies in general if applies}
    if assessment.profiles:
        plots["profiles"] = partial(determinability.plot_profiles, assessment.profiles)
    return plots


def draw_figures(assessment: Assessment) -> dict[str, Figure]:
    return {name: plot() for name, plot in _plots(assessment).items()}


def render_report(assessment: Assessment, figures: dict[str, Figure], title: str) -> str:
    return render(
        "report.html",
        title=title,
        n=numbers(assessment),
        problem=assessment.problem,
        genotypes=_shown_genotypes(assessment),
        pictures={name: picture(figures[name], plot) for name, plot in _plots(assessment).items()},
        brittle=BRITTLE,
        most_times=max(len(np.unique(g.observed.time)) for g in assessment.problem.genotypes),
    )
