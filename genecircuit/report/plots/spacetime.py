"""The solution over space and time."""

from matplotlib.figure import Figure

from genecircuit.analysis.assessment import Subject, assessed
from genecircuit.model.genotypes import find_genotype
from genecircuit.report.drawing.courses import model_courses
from genecircuit.report.drawing.layout import WIDE, panels
from genecircuit.report.drawing.maps import draw_map
from genecircuit.report.drawing.style import literal, styled


@styled
def plot_spacetime(fit: Subject, genotype: str | None = None, *, width: float = WIDE) -> Figure:
    """Each gene's concentration over space and time. Dotted lines are divisions."""
    fit = assessed(fit).fit
    problem = fit.problem
    model = model_courses(fit, find_genotype(problem, genotype))
    figure, axes = panels(len(problem.genes), width, size=(2.0, 2.0), sharex=True, sharey=True)
    for gene, panel in enumerate(axes):
        mesh = draw_map(panel, model.times, model.values[..., gene], cmap="viridis")
        figure.colorbar(mesh, ax=panel, pad=0.02)
        for mitosis in problem.embryo.mitoses:
            panel.axhline(mitosis.end, color="white", linestyle=":", linewidth=1)
        panel.set_title(literal(problem.genes[gene]))
    figure.supxlabel("nucleus")
    figure.supylabel("time")
    return figure
