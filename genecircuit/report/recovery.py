"""The page of a recovery study."""

from functools import partial

import xarray as xr

from genecircuit.analysis.recovery.summary import Row
from genecircuit.report.html import Plot, pictures, render
from genecircuit.report.plots.calibration import plot_calibration
from genecircuit.report.plots.sweep import plot_design_errors, plot_estimates, plot_recovered_links
from genecircuit.report.verdict.recovery import (
    column_words,
    judged_noun,
    readable,
    recovery_verdict,
)

PLOTS = {
    "design-errors": plot_design_errors,
    "recovered-links": plot_recovered_links,
    "estimates": plot_estimates,
    "calibration": plot_calibration,
}
_MOST_ROWS = 600  # of a table on the page; the JSON has all


def recovery_plots(study: xr.Dataset) -> dict[str, Plot]:
    """Return by name the figures that apply to a study."""
    has_links = "is_link" in study.coords and study.is_link.any()
    applies = {
        "design-errors": has_links,
        "recovered-links": has_links,
        "estimates": "estimate" in study,
        "calibration": "called" in study,
    }
    return {name: partial(plot, study) for name, plot in PLOTS.items() if applies[name]}


def recovery_page(study: xr.Dataset, tables: dict[str, list[Row]], command: str) -> str:
    if "--seed" not in command:
        command += f" --seed {study.attrs['seed']}"
    return render(
        "recovery.html",
        title="How well the circuit is recovered",
        verdict=recovery_verdict(study, tables),
        columns=column_words(study),
        noun=judged_noun(study),
        pictures=pictures(recovery_plots(study)),
        tables={name: readable(rows) for name, rows in tables.items() if rows},
        most_rows=_MOST_ROWS,
        command=command,
    )
