"""One figure for each study of the annealers."""

import numpy as np
from matplotlib.figure import Figure

from genecircuit.report.style import DOWN, GREY, UP, WIDE, canvas, colour, marker, panels, styled
from genecircuit.study.runs import Record, Tables, grouped


@styled
def plot_curve(tables: Tables, records: list[Record], *, width: float = WIDE) -> Figure:
    figure, (left, right) = panels(2, width, size=(4, 3.2), extra=0.2)
    for index, ((lam,), rows) in enumerate(grouped(tables["points"], "lambda").items()):
        points = np.array([(row["mean_energy"], row["mean_moves"]) for row in rows])
        left.loglog(
            *points.T,
            marker=marker(index),
            color=colour(index),
            markersize=4,
            label=lam if lam == "quench" else f"λ = {lam:g}",
        )
    front = np.sort([row["mean_energy"] for row in tables["points"] if row["on_envelope"]])
    intercept, slope = (row["value"] for row in tables["power_law"])
    left.loglog(front, np.exp(intercept) * front**slope, "--", color=GREY, label="envelope")
    left.set(xlabel="mean final energy of annealed runs", ylabel="mean moves")
    left.legend()
    energies = np.log10([max(r["energy"], 1e-300) for r in records])
    quench = np.array([r["lambda"] is None for r in records])
    bins = np.arange(np.floor(energies.min()), energies.max() + 0.5, 0.5)
    for chosen, shade, label in ((~quench, UP, "Lam"), (quench, DOWN, "quench")):
        if chosen.any():
            right.hist(
                energies[chosen],
                bins if len(bins) > 1 else 1,
                histtype="step",
                color=shade,
                label=label,
            )
    right.set(xlabel="log₁₀ final energy", ylabel="runs")
    right.legend()
    return figure


@styled
def plot_speedup(tables: Tables, _records: list[Record], *, width: float = WIDE) -> Figure:
    figure, (left, right) = panels(2, width, size=(4, 3.2), extra=0.2)
    best = []
    for index, ((chains,), rows) in enumerate(grouped(tables["parallel"], "chains").items()):
        m, gain, low, high = np.array(
            [
                [row[k] for k in ("mix_interval", "speedup", "speedup_low", "speedup_high")]
                for row in rows
            ]
        ).T
        left.fill_between(m, low, high, color=colour(index), alpha=0.2, linewidth=0)
        left.semilogx(
            m,
            gain,
            marker=marker(index),
            color=colour(index),
            markersize=4,
            label=f"{chains} chains",
        )
        best.append((chains, gain[np.argmin(np.abs(m - 0.6 * chains))]))
    left.set(xlabel="mixing interval m", ylabel="quality-corrected speedup")
    left.legend()
    right.axline((0, 0), slope=1, color=GREY, linestyle="--", label="ideal")
    right.plot(*np.array(best).T, "o-", color=UP, label="m nearest 0.6 × chains")
    right.set(xlabel="chains", ylabel="quality-corrected speedup")
    right.legend()
    return figure


@styled
def plot_moves(tables: Tables, _records: list[Record], *, width: float = WIDE) -> Figure:
    rows = tables["efficiency"]
    figure = canvas(min(width, 6), 2.4)
    axes = figure.subplots()
    values, low, high = (
        np.nan_to_num([row[k] for row in rows], posinf=np.nan)
        for k in ("efficiency", "efficiency_low", "efficiency_high")
    )
    axes.barh([row["moves"] for row in rows], values, color=UP)
    axes.hlines(range(len(rows)), low, high, color="black")
    axes.invert_yaxis()
    axes.set_xlabel("efficiency against exponential moves")
    return figure


@styled
def plot_functions(tables: Tables, _records: list[Record], *, width: float = WIDE) -> Figure:
    by_problem, methods = (
        grouped(tables["problems"], "function"),
        [row["method"] for row in tables["methods"]],
    )
    errors = np.array([[row["median_error"] for row in rows] for rows in by_problem.values()])
    figure = canvas(min(width, 3.4 + 0.4 * len(methods)), 2.2 + 0.18 * len(by_problem))
    axes = figure.subplots()
    image = axes.imshow(
        np.log10(np.maximum(errors, 1e-8)),
        cmap="cividis_r",
        vmin=-8,
        vmax=2,
        aspect="auto",
        interpolation="none",
    )
    for y, rows in enumerate(by_problem.values()):
        solved = [x for x, row in enumerate(rows) if 2 * row["solved"] > row["runs"]]
        axes.plot(
            solved, len(solved) * [y], "o", color="white", markeredgecolor="black", markersize=4
        )
    axes.set_xticks(range(len(methods)), methods, rotation=90)
    axes.set_yticks(range(len(by_problem)), [name for (name,) in by_problem])
    figure.colorbar(image, label="log₁₀ median error; dots are solved", aspect=30)
    return figure


PLOTS = {
    "curve": plot_curve,
    "speedup": plot_speedup,
    "moves": plot_moves,
    "functions": plot_functions,
}
