"""The figures of a recovery study: errors against data, recovered links, and estimates."""

from collections import defaultdict
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, PercentFormatter

from genecircuit.analysis.recovery.summary import design_rows, effect_errors, links_of
from genecircuit.analysis.recovery.sweep import by_design, swept_names
from genecircuit.report.drawing.layout import WIDE, canvas, panels
from genecircuit.report.drawing.legends import legend, point_entry, series_entries
from genecircuit.report.drawing.style import DOWN, UP, line_style, literal, marker, styled
from genecircuit.report.plots.recovery import class_panels
from genecircuit.report.verdict.recovery import design_words, judged_noun

_MOST_LABELS = 60  # along an axis of the map
_MOST_SERIES = 16  # in a legend
_SHARES = LinearSegmentedColormap.from_list("shares", ["#FFFFFF", UP])


@styled
def plot_design_errors(study: xr.Dataset, *, width: float = WIDE) -> Figure:
    """Draw the links' error, their intervals' width and the share recovered, against the data.

    Args:
        study: From `recovery_study`.
        width: In inches, at most.
    """
    rows = design_rows(study)
    quartiles = np.array([np.quantile(effect_errors(r), [0.25, 0.75]) for _, r in by_design(study)])
    varied = [name for name in swept_names(study) if study.sizes[name] > 1]
    along = next((name for name in varied if name in ("times", "replicates")), None)
    if not along and "noise" in varied and study.noise.dtype != object:
        along = "noise"
    series = defaultdict(list)  # the designs of each curve
    for index, row in enumerate(rows):
        series[design_words({n: row[n] for n in varied if along and n != along})].append(index)
    if along:
        x = np.array([row["noise" if along == "noise" else "values"] for row in rows])
    else:
        x = np.arange(len(rows))
    figure, axes = panels(3, width, size=(2.9, 2.3), extra=0.4 if along else 1.0)
    for number, indices in enumerate(series.values()):
        style = line_style(number) | {"marker": marker(number), "markersize": 4}
        indices.sort(key=x.__getitem__)
        # A design with a list of times lies off the curve of the evenly spread ones.
        on_curve = [i for i in indices if along and not isinstance(rows[i][along], str)]
        for panel, key in zip(axes, ("effect_error", "half_width", "recovered"), strict=True):
            y = np.array([row[key] for row in rows])
            panel.plot(x[on_curve], y[on_curve], **style)
            for index in set(indices) - set(on_curve):
                hollow = {"linestyle": "", "fillstyle": "none" if along else "full"}
                panel.plot(x[index], y[index], **style | hollow)
        axes[0].vlines(x[indices], *quartiles[indices].T, color=style["color"], linewidth=0.8)
    noun = judged_noun(study)
    error = "error of the effects (rms)" if noun == "link" else "relative error (rms)"
    titles = error, "half-width of their intervals", f"{noun}s recovered"
    for panel, title in zip(axes, titles, strict=True):
        panel.set_ylabel(title)
        panel.set_ylim(bottom=0)
        _label_x(panel, along, x, [design_words({n: row[n] for n in varied}) for row in rows])
    axes[2].set_ylim(0, 1.03)
    axes[2].yaxis.set_major_formatter(PercentFormatter(1))
    if 1 < len(series) <= _MOST_SERIES:
        legend(figure, series_entries(list(series), markers=True))
    return figure


def _label_x(panel: Any, along: str | None, x: Any, names: list[str]) -> None:
    if along == "noise":
        panel.set_xlabel("noise, as a share")
    elif along:
        panel.set_xlabel("values measured")
        panel.set_xlim(0, 1.05 * x.max())
    else:
        panel.set_xticks(x, map(literal, names), rotation=40, ha="right")
        panel.set_xlim(-0.5, len(x) - 0.5)


@styled
def plot_recovered_links(study: xr.Dataset, *, width: float = WIDE) -> Figure:
    """Draw a map of how often each link is recovered in each design.

    Args:
        study: From `recovery_study`.
        width: In inches, at most.
    """
    links = links_of(study)
    designs = list(by_design(links))
    shares = np.array([runs.recovered.mean("run") for _, runs in designs])
    effects = (links.truth / links.per_effect).values.reshape(-1, links.sizes["parameter"])
    names = links.parameter.values.tolist()
    if judged_noun(study) == "link" and np.allclose(effects, effects[0]):
        names = [f"{name} {effect:+.1f}" for name, effect in zip(names, effects[0], strict=True)]
    varied = [name for name in swept_names(study) if study.sizes[name] > 1]
    words = [design_words({name: labels[name] for name in varied}) for labels, _ in designs]
    rows, columns = (min(count, _MOST_LABELS) for count in shares.shape)
    margin = 0.065 * max(map(len, words))
    width = min(width, 2.0 + margin + 0.3 * columns)
    figure = canvas(width, 0.9 + 0.06 * max(map(len, names)) + 0.24 * max(rows, 3))
    axes = figure.subplots()
    image = axes.imshow(shares, cmap=_SHARES, vmin=0, vmax=1, aspect="auto", interpolation="none")
    size = float(np.clip(60 * (width - margin - 1) / columns, 4, 8))
    for axis, labels in ((axes.xaxis, names), (axes.yaxis, words)):
        if len(labels) <= _MOST_LABELS:
            axis.set_ticks(range(len(labels)), map(literal, labels))
        else:
            axis.set_major_locator(NullLocator())
    axes.tick_params(axis="x", labelrotation=90, labelsize=size)
    axes.spines[:].set_visible(True)
    figure.colorbar(image, label="runs", format=PercentFormatter(1), aspect=4 + rows)
    return figure


@styled
def plot_estimates(study: xr.Dataset, *, width: float = WIDE) -> Figure:
    """Draw true against recovered values for each class, in the best design and in the worst.

    Args:
        study: From `recovery_study`.
        width: In inches, at most.
    """
    designs = sorted(by_design(study), key=lambda design: np.median(effect_errors(design[1])))
    shown = [(designs[-1], DOWN, "s"), (designs[0], UP, "o")][-len(designs) :]
    kinds = study.kind.values
    figure, axes = class_panels(kinds, width)
    entries = []
    for (labels, runs), colour, shape in shown:
        unit = runs.per_effect.where(runs.is_link & (judged_noun(study) == "link"), 1)
        true, estimate = (runs.truth / unit).values, (runs.estimate / unit).values
        style = {"color": colour, "markersize": 2.5, "alpha": 0.5, "markeredgewidth": 0}
        for kind, panel in axes.items():
            points = true[:, kinds == kind].ravel(), estimate[:, kinds == kind].ravel()
            panel.plot(*points, shape, rasterized=len(points[0]) > 100, **style)
        name = design_words({name: labels[name] for name in swept_names(study)})
        entries.append(point_entry(name, marker=shape, color=colour))
    if len(entries) > 1:
        legend(figure, entries)
    return figure
