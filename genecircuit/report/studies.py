"""The pages of the annealers' studies."""

from genecircuit.report.drawing.style import figure_bytes
from genecircuit.report.html import picture, render
from genecircuit.report.plots.studies import PLOTS
from genecircuit.study.runs import Record, Tables

_METHODS = {
    "curve": (
        "Serial runs with the paper's other settings. "
        "Means leave out the quenched runs, which are counted. "
        "The power law is ln N = intercept + slope · ln E, "
        "through the points that no other beats in both."
    ),
    "speedup": (
        "The speedup is the moves that one chain needs for the same mean final energy, "
        "by the serial curve ln N = intercept + slope · ln E, "
        "over the moves of each parallel chain."
    ),
    "moves": (
        "Expected moves are all moves spent "
        "over the number of runs that reached the target energy, at the best λ. "
        "Efficiency is that of exponential moves over each distribution's."
    ),
    "functions": (
        "Every method has the same budget of evaluations, its polish included. "
        "A problem is solved within 1e-6 of its minimum, or to the digits that are known."
    ),
}


def study_files(name: str, tables: Tables, records: list[Record], command: str) -> dict[str, bytes]:
    """Return the figure and the page of a study of the annealers, by the names of their files."""
    figure = PLOTS[name](tables, records)
    page = render(
        "study.html",
        title=f"Study: {name}",
        method=_METHODS[name],
        picture=picture(figure),
        tables=tables,
        command=command,
    )
    return {"study.png": figure_bytes(figure), "study.html": page.encode()}
