"""Confidence intervals, correlations, sloppy directions and profiles."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from genecircuit.report.style import (
    DOWN,
    GREY,
    SIGNED,
    UP,
    WIDE,
    Subject,
    assessed,
    canvas,
    legend,
    literal,
    panels,
    styled,
)


def parameter_lists(
    labels: Sequence[str], kinds: np.ndarray, width: float
) -> tuple[Figure, list[tuple[Any, np.ndarray]]]:
    """Panels with a row for each parameter, in columns if they are many, and each one's indices."""
    most = max(1, int(width / (1.9 + 0.065 * max(map(len, labels)))))
    columns = min(most, math.ceil(len(labels) / 14))
    rows = math.ceil(len(labels) / columns)
    figure = canvas(min(width, 4.5 * columns), 0.9 + 0.16 * rows)
    lists = []
    for column, axes in enumerate(figure.subplots(1, columns, squeeze=False, sharex=True)[0]):
        indices = np.arange(column * rows, min((column + 1) * rows, len(labels)))
        axes.set_yticks(indices, [literal(labels[i]) for i in indices.tolist()], fontsize=7.5)
        axes.set_ylim((column + 1) * rows - 0.5, column * rows - 0.5)
        for i in indices[1:][kinds[indices[1:]] != kinds[indices[:-1]]]:
            axes.axhline(i - 0.5, color="#DDDDDD", linewidth=0.7)
        lists.append((axes, indices))
    return figure, lists


@styled
def plot_intervals(fit: Subject, *, width: float = WIDE) -> Figure:
    """Half-widths of the 95% intervals over the values. Beyond 1, not even the sign is known."""
    assessment = assessed(fit)
    linear, space = assessment.linear, assessment.space
    with np.errstate(divide="ignore"):
        independent, dependent = (
            linear[name].values / np.abs(linear.value.values)
            for name in ("independent", "dependent")
        )
    finite = np.concatenate([independent, dependent, [0.1, 1]])
    low, high = finite.min() / 3, min(finite[np.isfinite(finite)].max() * 3, 1e3)
    figure, lists = parameter_lists(space.labels, space.kinds, width)
    for axes, i in lists:
        free, held = np.minimum(independent[i], high), np.minimum(dependent[i], high)
        axes.hlines(i, held, free, color="#BBBBBB", linewidth=1)
        axes.plot(held, i, "|", color=GREY)
        axes.plot(free[free < high], i[free < high], "o", color=UP, markersize=3.5)
        axes.plot(free[free >= high], i[free >= high], ">", color=DOWN, markersize=4)
        axes.axvline(1, color="black", linewidth=0.6)
        axes.set(xscale="log", xlim=(low, high * 2))
        axes.xaxis.get_major_locator().set_params(numticks=4)
        axes.minorticks_off()
    shapes = (("o", UP), ("|", GREY), (">", DOWN))
    legend(
        figure,
        [Line2D([], [], marker=m, color=c, linestyle="") for m, c in shapes],
        ["independent", "dependent", "unbounded"],
    )
    figure.supxlabel("half-width of the 95% interval / |value|")
    return figure


@styled
def plot_correlations(fit: Subject, *, width: float = WIDE) -> Figure:
    """Correlations between the estimates; grey for an undetermined parameter."""
    assessment = assessed(fit)
    space = assessment.space
    side = min(width, 3.4 + 0.13 * space.size)
    figure = canvas(side, side - 0.6)
    axes = figure.subplots()
    image = axes.imshow(
        assessment.linear.correlation.values, cmap=SIGNED, vmin=-1, vmax=1, interpolation="none"
    )
    ticks, labels = np.arange(space.size, dtype=float), list(map(literal, space.labels))
    if (side - 2) / space.size < 0.1:  # no room for every name, so name the classes that have room
        wide = [
            kind
            for kind in dict.fromkeys(space.kinds)
            if (space.kinds == kind).mean() * (side - 2) > 0.09
        ]
        ticks, labels = np.array([ticks[space.kinds == kind].mean() for kind in wide]), wide
        for edge in np.flatnonzero(space.kinds[1:] != space.kinds[:-1]) + 0.5:
            axes.axhline(edge, color=GREY, linewidth=0.4)
            axes.axvline(edge, color=GREY, linewidth=0.4)
    axes.set_xticks(ticks, labels, rotation=90, fontsize=7)
    axes.set_yticks(ticks, labels, fontsize=7)
    figure.colorbar(image, shrink=0.6, label="correlation")
    return figure


@styled
def plot_spectrum(fit: Subject, *, width: float = WIDE) -> Figure:
    """The Jacobian's singular values: the smaller, the sloppier that combination of parameters."""
    values = assessed(fit).linear.singular_value.values
    figure = canvas(min(width, 5), 2.4)
    axes, number = figure.subplots(), np.arange(1, len(values) + 1)
    axes.semilogy(number[values > 0], values[values > 0] / values[0], "o", color=UP, markersize=3)
    if (values == 0).any():
        axes.semilogy(
            number[values == 0],
            np.full((values == 0).sum(), 1e-8),
            "v",
            color=DOWN,
            markersize=4,
            label="singular",
        )
        axes.legend()
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlabel="direction", ylabel="relative stiffness")
    return figure


@styled
def plot_profiles(profiles: xr.Dataset, *, width: float = WIDE) -> Figure:
    """The result of `profile_likelihood`, beside the parabola that the linear interval assumes."""
    figure, axes = panels(profiles.sizes["parameter"], width, sharey=True)
    for index, panel in enumerate(axes):
        profile = profiles.isel(parameter=index).dropna("point")
        grid = np.linspace(profile.value.min().item(), profile.value.max().item(), 100)
        panel.plot(
            grid,
            ((grid - profile.best.item()) / profile.linear_half_width.item()) ** 2,
            "--",
            color=GREY,
        )
        panel.plot(profile.value, profile.rise, ".-", color=UP)
        panel.axhline(1, color=DOWN, linewidth=0.8)
        panel.set(
            title=literal(profile.parameter.item()),
            ylim=(min(-0.1, profiles.rise.min().item()), 2.5),
        )
        panel.xaxis.set_major_locator(MaxNLocator(2))
    styles: Any = ((UP, "-"), (GREY, "--"), (DOWN, "-"))
    legend(
        figure,
        [Line2D([], [], color=c, linestyle=s) for c, s in styles],
        ["profile", "linear", "threshold"],
    )
    figure.supylabel("rise in cost / threshold")
    return figure
