import base64
import html
import io
import re
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from PIL import Image

import genecircuit as gc
from genecircuit import report

NAMES = ("<b>x</b>", "$a_b$", "Krüppel")
SIGNATURES = {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}
HEADINGS = (
    "The network",
    "What the data determine",
    "Profile likelihoods",
    "The ensemble",
    "Recovery of the truth",
)


def svg_texts(content):
    nodes = ElementTree.fromstring(content).iter("{http://www.w3.org/2000/svg}text")
    return {"".join(node.itertext()) for node in nodes}


def figure_texts(figure):
    return svg_texts(report.figure_bytes(figure, "svg"))


@pytest.fixture(scope="module")
def awkward(rich):
    fit = gc.fit_circuits(replace(rich, genes=NAMES[:2], inputs=NAMES[2:]), seed=0, max_searches=2)
    rival = replace(fit.best, parameters=rich.truth, score=gc.score(rich))
    return replace(fit, circuits=(fit.best, rival))


@pytest.fixture(scope="module")
def page(awkward):
    return report.html_report(awkward, profiles=["D"], title="<script>")


def test_the_page_is_self_contained(page):
    links = re.findall(r'(?:src|srcset|href)="([^"]*)', page)
    assert links
    assert all(link.startswith("data:") for link in links)


def test_the_page_escapes_names(page):
    assert "<b>x" not in page
    assert "<script" not in page
    assert all(html.escape(name) in page for name in NAMES)


def test_the_figures_show_names_as_typed(page):
    codes = re.findall(r'src="data:image/svg\+xml;base64,([^"]*)', page)
    texts = {text for code in codes for text in svg_texts(base64.b64decode(code))}
    assert {*NAMES, "T[<b>x</b>,$a_b$]"} <= texts


@pytest.mark.parametrize("heading", HEADINGS)
def test_the_page_has_its_sections(page, heading):
    assert heading in page


def test_the_fit_figure_draws_the_data(g9_fit):
    drawn = report.plot_fit(g9_fit).axes[0].lines[0].get_ydata()
    observed = g9_fit.problem.experiments[0].observed.values[:8, 0]
    assert drawn.tolist() == observed.tolist()


def test_a_legend_keeps_a_name_that_starts_with_an_underscore(g9_fit):
    renamed = replace(g9_fit, problem=replace(g9_fit.problem, genes=("_a", "b")))
    assert "_a" in figure_texts(report.plot_fit(renamed))


@pytest.mark.parametrize("format", SIGNATURES)
def test_figures_come_in_three_formats(g9_fit, format):
    content = report.figure_bytes(report.plot_history(g9_fit), format)
    assert content.startswith(SIGNATURES[format])


def test_a_prediction_shows_the_mutant_the_wild_type_and_the_band(awkward):
    texts = figure_texts(report.plot_prediction(awkward, "$a_b$"))
    assert {"wt", "$a_b$ knockout", "range of 2 fitted circuits (no probability)"} <= texts


def test_animations_have_frames(g9_fit):
    for content in (report.animate_pattern(g9_fit), report.animate_search(g9_fit)):
        assert Image.open(io.BytesIO(content)).n_frames > 10


def test_a_prediction_for_few_nuclei_has_a_panel_for_each_nucleus_and_gene():
    figure = report.plot_prediction(gc.synthesize(nuclei=2, divisions=0), "g1")
    titles = [panel.get_title() for panel in figure.axes]
    assert titles == ["g1, 0%", "g2, 0%", "g1, 1%", "g2, 1%"]


def test_the_numbers_begin_with_the_verdict(g9_fit):
    assert next(iter(report.report_numbers(g9_fit))) == "verdict"


def test_the_numbers_need_no_matplotlib():
    script = "import sys, genecircuit.report.numbers; assert 'matplotlib' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_fits_of_different_problems_are_not_pooled(g9_fit, awkward):
    with pytest.raises(gc.InputError, match="another problem"):
        report.report_numbers([g9_fit, awkward])
