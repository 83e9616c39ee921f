"""Draw the README's picture, and those of docs/idea.md, from the example `stress`."""

import io
import tempfile

import numpy as np
from pages import save_figure
from PIL import Image

import genecircuit as gc
from genecircuit import report
from genecircuit.report.drawing.layout import canvas
from genecircuit.report.drawing.style import DOWN, GREY, UP, colour, styled


@styled
def circuit():
    figure = canvas(8, 2.3)
    inputs, rate, level = figure.subplots(1, 3)
    times = np.linspace(0, 60, 241)
    activator, repressor = 6 / (1 + np.exp(4 - times / 2.5)), -6 / (1 + np.exp(15 - times / 2.5))
    u = activator + repressor - 3
    inputs.plot(times, activator, color=UP, label="an activator")
    inputs.plot(times, repressor, color=DOWN, label="a repressor")
    inputs.plot(times, u, color="black", label="their sum u")
    inputs.set(title="1. The regulators add up", xlabel="time", ylabel="level × weight")
    inputs.legend(loc="lower left", handlelength=1, borderpad=0, labelspacing=0.1)

    def share(u):
        return (1 + u / np.hypot(1, u)) / 2

    sums = np.linspace(-5, 5, 101)
    rate.plot(sums, share(sums), color="black")
    rate.set(title="2. The sum sets the rate", xlabel="u", ylabel="share of the highest rate")
    made = np.convolve(share(u), np.exp(-times / 6))[: len(times)] * times[1] / 6
    level.plot(times, share(u), color=GREY, linestyle=":", label="rate")
    level.plot(times, made, color="black", label="level")
    level.set(title="3. The product builds up, and decays", xlabel="time")
    level.legend()
    return figure


@styled
def knockout(fit):
    figure = canvas(6, 2.3)
    panels = figure.subplots(1, 2, sharey=True)
    titles = {"wt": "wild type", "sensor-": "without sensor"}
    for panel, (name, title) in zip(panels, titles.items(), strict=True):
        data = gc.observations(fit, genotype=name).squeeze("nucleus")
        for number, gene in enumerate(("sensor", "relay", "bystander")):
            own = data.sel(gene=gene)
            panel.plot(own.time, own, "o-", color=colour(number), markersize=3, label=gene)
        panel.set(title=title, xlabel="minutes after the stress")
    panels[0].set_ylabel("level")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
    return figure


def picture(figure):
    return Image.open(io.BytesIO(report.figure_bytes(figure, dpi=110)))


def front(fit):
    figures = report.plot_network(fit, width=3.6), report.plot_fit(fit, width=4.4)
    parts = list(map(picture, figures))
    height = max(part.height for part in parts)
    whole = Image.new("RGB", (sum(part.width for part in parts), height), "white")
    for left, part in zip((0, parts[0].width), parts, strict=True):
        whole.paste(part, (left, (height - part.height) // 2))
    return whole


with tempfile.TemporaryDirectory() as folder:
    inferred = gc.infer_network(gc.load_problem(*gc.example("stress", folder)), seed=1)
save_figure(front(inferred), "front.png")
drawn = {"circuit": circuit(), "links": report.plot_links(inferred), "knockout": knockout(inferred)}
for name, figure in drawn.items():
    save_figure(picture(figure), f"idea-{name}.png")
