"""The report of a fit: one self-contained page."""

from collections.abc import Sequence
from itertools import compress

from genecircuit.analysis.assessment import Assessment
from genecircuit.jobs import Fit
from genecircuit.jobs.result import BRITTLE
from genecircuit.model.findings import Group
from genecircuit.model.kinetics import DRIVER
from genecircuit.model.links import HALF_LIFE, PATTERN, PERTURBATION, SIGNS, Link
from genecircuit.model.notes import notable
from genecircuit.report.equations import equations
from genecircuit.report.html import Picture, Plot, pictures, render
from genecircuit.report.link_tables import PAGE_COLUMNS, page_rows
from genecircuit.report.numbers import numbers
from genecircuit.report.page_figures import drawn_experiments, planned_figures, time_courses
from genecircuit.report.verdict.advice import what_to_try
from genecircuit.report.verdict.circuit import poor_fit
from genecircuit.report.verdict.effects import effect_rows, effect_words
from genecircuit.report.verdict.links import (
    data_warnings,
    firm_words,
    link_summary,
    link_words,
    method_warnings,
    open_groups,
    self_link_words,
    targets_by_regulator,
)
from genecircuit.report.verdict.repeat import NO_RECORD, run_mark
from genecircuit.report.verdict.responses import response_words
from genecircuit.report.verdict.search import unfinished

_MOST_CANDIDATES = 12  # links that are not firm, and are listed in the open
_MOST_LISTED = 400  # such links in all; the rest of them are folded away


def html_report(
    fits: Fit | Sequence[Fit], *, profiles: Sequence[str] | None = None, title: str = "Gene circuit"
) -> str:
    """Return the page of `gcfit report`, as the text of one self-contained file.

    Args:
        fits: A fit, or several of one problem, whose circuits are pooled.
        profiles: The parameters whose likelihood is profiled, such as "T[hb,Kr]". An empty list is
            all.
        title: At the top of the page.
    """
    return report_page(Assessment(fits, profiles, agree=True), title)


def report_page(assessment: Assessment, title: str) -> str:
    """Draw an assessment's figures, and return its page."""
    problem = assessment.problem
    network = assessment.network
    found = numbers(assessment)  # first, so that the processes which help to draw have it all
    others = (x for x in network.ranked() if x.call not in SIGNS and x.rival != HALF_LIFE)
    candidates: list[Link | Group] = [*open_groups(network), *others]
    candidates.sort(key=lambda found: -found.probability)
    return render(
        "report.html",
        title=title,
        run_mark=run_mark(assessment.fit),
        numbers=found,
        problem=problem,
        is_assembled=assessment.is_assembled,
        targets=targets_by_regulator(network),
        genotypes=drawn_experiments(problem),
        courses=len(time_courses(problem)),
        figures=_figures_by_place(assessment),
        link_headings=list(PAGE_COLUMNS),
        link_table=[] if assessment.is_assembled or problem.formulas else page_rows(assessment),
        unfinished=unfinished(assessment.fit),
        equations=equations(problem),
        poor_fit=poor_fit(assessment.fit),
        effects=effect_words(network) if network.effects else [],
        effect_rows=effect_rows(network.effects)[:_MOST_LISTED],
        responses=response_words(network.responses),
        summary=link_summary(network),
        tested=firm_words(network, PERTURBATION),
        patterns=firm_words(network, PATTERN),
        warnings=data_warnings(network),
        remarks=method_warnings(network, problem),
        links=[(link.call, link_words(link)) for link in candidates[:_MOST_LISTED]],
        self_links=self_link_words(network),
        advice=dict.fromkeys([*what_to_try(assessment.linked_fit), *found["what_would_change"]]),
        notes=problem.notes if problem.tissue.is_fly else notable(problem.notes),
        driver_steps=set(compress(assessment.space.labels, assessment.space.kinds == DRIVER)),
        most_links=_MOST_CANDIDATES,
        brittle=BRITTLE,
        no_record=NO_RECORD,
    )


def plots_of(assessment: Assessment) -> dict[str, Plot]:
    """Return the functions that draw this fit's figures, by the names of their files."""
    return {figure.name: figure.draw for figure in planned_figures(assessment)}


def _figures_by_place(assessment: Assessment) -> dict[str, list[tuple[Picture, str]]]:
    """Draw the page's figures, and return each place's pictures with their captions."""
    planned = planned_figures(assessment)
    drawn = pictures({figure.name: figure.draw for figure in planned if figure.place})
    by_place: dict[str, list[tuple[Picture, str]]] = {}
    for figure in planned:
        if figure.place:
            by_place.setdefault(figure.place, []).append((drawn[figure.name], figure.caption))
    return by_place
