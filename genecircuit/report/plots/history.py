"""How the search went."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from genecircuit.errors import require
from genecircuit.report.style import (
    DOWN,
    GREY,
    UP,
    WIDE,
    Subject,
    assessed,
    canvas,
    colour,
    panels,
    styled,
)


def _legend_above(axes: Any, handles: Sequence[Any], labels: Sequence[str]) -> None:
    """In a band that is kept clear of the curves."""
    low, high = axes.get_ylim()
    axes.set_ylim(low, high * (high / low) ** 0.35)
    axes.legend(
        handles,
        labels,
        loc="upper right",
        fontsize=7,
        ncols=1 + len(labels) // 3,
        handlelength=1.5,
        borderaxespad=0,
    )


@styled
def plot_history(fit: Subject, *, width: float = WIDE) -> Figure:
    """Of an anneal: temperature, energy, estimators, acceptance, moves, mixing. Of a fit: the best
    cost.
    """
    assessment = assessed(fit)
    history, space = assessment.fit.history, assessment.space
    require(len(history.get("best_energy", ())), "the fit has no history yet")
    if "temperature" not in history:
        figure = canvas(min(width, 5), 2.4)
        axes = figure.subplots()
        axes.step(
            np.append(history["seconds"], assessment.fit.seconds),
            history["best_energy"][[*range(len(history["seconds"])), -1]],
            ".-",
            where="post",
            color=UP,
        )
        axes.set(xlabel="seconds", ylabel="best confirmed cost", xlim=(0, None))
        return figure

    figure, grid = panels(6, width, size=(2.9, 2.0), extra=0.3, sharex=True)
    moves = history["evaluations"]
    curves: tuple[tuple[str, dict[str, str]], ...] = (
        ("temperature", {"temperature": ""}),
        (
            "energy",
            {"mean_energy": "mean", "mean_estimate": "Lam's estimate", "best_energy": "best"},
        ),
        (
            "energy's standard deviation",
            {"sigma": "of a block", "sigma_estimate": "Lam's estimate"},
        ),
        ("acceptance", {"acceptance": ""}),
        (
            "mixing",
            {"mix_interval": "blocks between mixings", "survivors": "share of chains chosen"},
        ),
    )
    for axes, (title, names) in zip(grid, curves, strict=False):
        drawn = 0
        for (name, label), shade, dashes in zip(
            names.items(), (UP, DOWN, GREY), ("-", "--", ":"), strict=False
        ):
            if (history[name] > 0).any() and (
                title != "mixing" or (history["survivors"] > 0).any()
            ):
                drawn += len(
                    axes.plot(
                        moves,
                        np.where(history[name] > 0, history[name], np.nan),
                        dashes,
                        color=shade,
                        label=label,
                    )
                )
        axes.set_title(title if drawn else f"{title}: none")
        if title == "acceptance":
            axes.set_ylim(0, 1)
        elif drawn:
            axes.set_yscale("log")
        if drawn and len(names) > 1:
            _legend_above(axes, *axes.get_legend_handles_labels())
    kinds = list(dict.fromkeys(space.kinds))
    sized = np.isfinite(history["move_size"]).any()
    for index, kind in enumerate(kinds if sized else ()):
        grid[5].semilogy(
            moves,
            np.median((history["move_size"] / space.unit)[:, space.kinds == kind], axis=1),
            color=colour(index),
            linewidth=0.9,
        )
    grid[5].set_title("median move size, in natural units" if sized else "move sizes: not adapted")
    if sized:
        _legend_above(grid[5], grid[5].lines, kinds)
    grid[5].xaxis.set(major_formatter=EngFormatter(sep=""), major_locator=MaxNLocator(4))
    figure.supxlabel("moves, over all chains")
    return figure
