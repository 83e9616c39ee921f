"""The table of the figures on a report's page: what each draws, where, when, and its caption.

To add one, write `plots/NAME.py` and give it a row in `FIGURES`, at one of the places that the
template has. `gcfit report --figures` then writes it too.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from genecircuit.analysis.assessment import Assessment
from genecircuit.model import Problem
from genecircuit.report.geometry import RowGeometry, geometry_of
from genecircuit.report.html import Plot
from genecircuit.report.plots.cells import plot_cells
from genecircuit.report.plots.consensus import plot_consensus
from genecircuit.report.plots.correlations import plot_correlations
from genecircuit.report.plots.costs import plot_costs
from genecircuit.report.plots.data import plot_data
from genecircuit.report.plots.drivers import plot_drivers
from genecircuit.report.plots.effects import MOST_SHOWN, plot_effects
from genecircuit.report.plots.fit import MOST_TIMES, plot_fit
from genecircuit.report.plots.history import plot_history
from genecircuit.report.plots.intervals import plot_intervals
from genecircuit.report.plots.links import plot_links
from genecircuit.report.plots.matrix import plot_matrix
from genecircuit.report.plots.network import plot_network
from genecircuit.report.plots.profiles import plot_profiles
from genecircuit.report.plots.recovery import plot_recovery
from genecircuit.report.plots.regulators import plot_regulators
from genecircuit.report.plots.residuals import plot_residuals
from genecircuit.report.plots.spacetime import plot_spacetime
from genecircuit.report.plots.spectrum import plot_spectrum
from genecircuit.report.plots.spread import plot_spread
from genecircuit.report.plots.steady import plot_steady_states
from genecircuit.report.plots.terms import plot_terms

_OF_WEIGHTS = "effects", "network", "regulation"  # the places that a model with formulas lacks
_MOST_EXPERIMENTS = 12  # that get figures


class PageFigure(NamedTuple):
    """A row of the tables below."""

    name: str  # of its file
    plot: Plot  # it takes the assessment; in `EXPERIMENT_FIGURES` also an experiment's name
    place: str  # where `templates/report.html` asks for it, with `figures_at`
    caption: str | Callable[[Assessment], str]
    applies: Callable[[Assessment], bool] = lambda assessment: True


class PlannedFigure(NamedTuple):
    """A figure of one report, ready to be drawn."""

    name: str
    draw: Plot
    place: str | None  # None if it is only written as a file
    caption: str


def _fit_caption(assessment: Assessment) -> str:
    problem = assessment.problem
    geometry = geometry_of(problem.tissue)
    notes = " Dotted: the lowest-cost circuit." if assessment.fit.recommended else ""
    times = max(len(np.unique(experiment.observed.time)) for experiment in problem.experiments)
    if isinstance(geometry, RowGeometry) and times > MOST_TIMES:
        notes += f" Of the times, {MOST_TIMES} are shown."
    return geometry.fit_caption(notes)


def _spacetime_caption(assessment: Assessment) -> str:
    divisions = " Dotted lines mark divisions." if assessment.problem.tissue.mitoses else ""
    return f"The model's concentrations over space and time.{divisions}"


def _residuals_caption(assessment: Assessment) -> str:
    span = geometry_of(assessment.problem.tissue).residuals_span
    return (
        "The circuit minus the data, scaled to the largest difference. Noise changes colour at "
        f"random; a colour that lasts over {span} is something that the circuit misses. "
        "Grey: no data."
    )


def _drivers_caption(assessment: Assessment) -> str:
    return (
        "Where a gene is on (u > 0), its strongest activator; where it is off, its strongest "
        f"repressor. For {assessment.problem.wild_type.name}."
    )


def _terms_caption(assessment: Assessment) -> str:
    return geometry_of(assessment.problem.tissue).terms_caption


def _has_steady_states(assessment: Assessment) -> bool:
    return any(experiment.is_steady_state for experiment in assessment.problem.experiments)


def _is_registered(assessment: Assessment) -> bool:
    samples = (experiment.replicates for experiment in assessment.problem.experiments)
    return any(own and own.unregistered is not None for own in samples)


def _plot_embryos(assessment: Assessment, **options: float) -> Figure:
    return plot_data(assessment.problem, **options)


def _has_links(assessment: Assessment) -> bool:
    return bool(assessment.network.links)


def _has_a_vote(assessment: Assessment) -> bool:
    return assessment.ensemble.sizes["circuit"] > 1


def _plot_profiles(assessment: Assessment, **options: float) -> Figure:
    assert assessment.profiles is not None
    return plot_profiles(assessment.profiles, **options)


# Each experiment gets those of these that its geometry names.
EXPERIMENT_FIGURES = (
    PageFigure("fit", plot_fit, "experiment", _fit_caption),
    PageFigure("spacetime", plot_spacetime, "experiment", _spacetime_caption),
    PageFigure("residuals", plot_residuals, "experiment", _residuals_caption),
    PageFigure(
        "cells",
        plot_cells,
        "experiment",
        "A few cells from all over the tissue: the recommended circuit (lines) and the data "
        "(points).",
    ),
)

_EFFECTS = PageFigure(
    "effects",
    plot_effects,
    "perturbations",
    "What more of each regulator does to each gene, by whatever way and with no circuit involved. "
    "A firm effect has its fold: × raises, and ÷ lowers. 0: a change of 1.5-fold is ruled out. "
    "~: the gene changes, in no one direction. ?: unclear. Grey: not tested. "
    f"At most {MOST_SHOWN} regulators and genes are shown.",
    applies=lambda assessment: bool(assessment.network.effects),
)

_LINKS = PageFigure(
    "links",
    plot_links,
    "links",
    "The probability that each link exists, by sign. A sign that passes the dotted line is firm. "
    "The thin lines show how far repeats of the calculation differ.",
)

# Figures at the same place appear in this order.
FIGURES = (
    _EFFECTS,
    PageFigure(
        "embryos",
        _plot_embryos,
        "embryos",
        "Each embryo (thin) and the mean (thick), before and after the embryos of each age were "
        "shifted and stretched onto each other.",
        applies=_is_registered,
    ),
    PageFigure(
        "steady",
        plot_steady_states,
        "steady states",
        "The recommended circuit's steady states against the observed ones. "
        "On the line they agree.",
        applies=_has_steady_states,
    ),
    _LINKS._replace(applies=_has_links),
    PageFigure(
        "matrix",
        plot_matrix,
        "effects",
        "In the recommended circuit, the effect of each link: what its regulator, at its highest, "
        "adds to the gene's total input u. + activation, − repression, 0 none, ? undetermined, "
        "· fixed.",
    ),
    PageFigure(
        "network",
        plot_network,
        "network",
        "Arrows activate and bars repress; thicker is stronger. Open circles are inputs. "
        "Links that are less likely than not are left out.",
    ),
    PageFigure(
        "intervals",
        plot_intervals,
        "linear intervals",
        "Relative half-widths. To the right of the black line not even the sign is known. "
        "The steps of drivers, if there are any, are left out.",
    ),
    PageFigure(
        "correlations",
        plot_correlations,
        "linear intervals",
        "Correlations between the estimates. Grey: undetermined.",
    ),
    PageFigure(
        "spectrum",
        plot_spectrum,
        "linear intervals",
        "Singular values of the Jacobian, with each parameter in its natural unit.",
    ),
    PageFigure(
        "costs",
        plot_costs,
        "ensemble",
        "Costs in order, and brittleness.",
        applies=lambda assessment: len(assessment.fit.circuits) > 1,
    ),
    PageFigure(
        "spread",
        plot_spread,
        "spread",
        "The spread of each parameter over the circuits that vote.",
        applies=_has_a_vote,
    ),
    PageFigure(
        "consensus",
        plot_consensus,
        "consensus",
        "The consensus: the commonest role of each link (+ activation, − repression, 0 none), "
        "and the percentage of the circuits that give it that role.",
        applies=lambda assessment: _has_a_vote(assessment) and _has_links(assessment),
    ),
    PageFigure("drivers", plot_drivers, "regulation", _drivers_caption),
    PageFigure("terms", plot_terms, "regulation", _terms_caption),
    PageFigure(
        "history",
        plot_history,
        "search",
        "The history of the run that found the best circuit.",
        applies=lambda assessment: len(assessment.fit.history.get("best_energy", ())) > 0,
    ),
    PageFigure(
        "recovery",
        plot_recovery,
        "recovery",
        "True against recovered values, for each class. Links are in units of effect.",
        applies=lambda assessment: bool(assessment.problem.truth),
    ),
    PageFigure(
        "profiles",
        _plot_profiles,
        "profiles",
        "The cost with one parameter held and the others fitted again. "
        "Where it leaves the parabola, the linear interval misleads.",
        applies=lambda assessment: assessment.profiles is not None,
    ),
)

# A network that is so large that it was fitted gene by gene gets only these.
LARGE_NETWORK_FIGURES = (
    _EFFECTS,
    PageFigure(
        "regulators",
        plot_regulators,
        "regulators",
        "The regulators with most targets. Coloured links are firm, and grey ones more likely "
        "than not.",
    ),
    _LINKS,
)


def planned_figures(assessment: Assessment) -> list[PlannedFigure]:
    """Return the figures that apply to a fit."""
    if assessment.is_assembled:
        return _plan(LARGE_NETWORK_FIGURES, assessment)
    geometry = geometry_of(assessment.problem.tissue)
    planned = []
    for number, experiment in enumerate(drawn_experiments(assessment.problem), 1):
        for figure in _plan(EXPERIMENT_FIGURES, assessment, experiment):
            name = f"{figure.name}-{number}"
            if figure.name in geometry.experiment_figures:
                planned.append(figure._replace(name=name, place=f"{figure.place} {number}"))
            elif figure.name in geometry.extra_figure_files:
                planned.append(figure._replace(name=name, place=None))
    shown = (f for f in FIGURES if not (assessment.problem.formulas and f.place in _OF_WEIGHTS))
    return planned + _plan(tuple(shown), assessment)


def _plan(
    figures: tuple[PageFigure, ...], assessment: Assessment, *arguments: str
) -> list[PlannedFigure]:
    planned = []
    for figure in figures:
        if figure.applies(assessment):
            draw = partial(figure.plot, assessment, *arguments)
            caption = figure.caption(assessment) if callable(figure.caption) else figure.caption
            planned.append(PlannedFigure(figure.name, draw, figure.place, caption))
    return planned


def time_courses(problem: Problem) -> list[str]:
    """Return the names of the experiments that have data and are no steady states."""
    with_data = [e for e in problem.experiments if np.isfinite(e.observed.values).any()]
    return [experiment.name for experiment in with_data if not experiment.is_steady_state]


def drawn_experiments(problem: Problem) -> list[str]:
    """Return the names of the experiments that get figures of their own."""
    return time_courses(problem)[:_MOST_EXPERIMENTS]
