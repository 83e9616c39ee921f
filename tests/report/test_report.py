import base64
import html
import io
import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from PIL import Image

import genecircuit as gc
from genecircuit import report

NAMES = ("<b>x</b>", "$a_b$", "Krüppel")


def svg_texts(content):
    return [
        "".join(node.itertext())
        for node in ElementTree.fromstring(content).iter("{http://www.w3.org/2000/svg}text")
    ]


@pytest.fixture(scope="module")
def awkward(rich):
    fit = gc.fit_circuits(replace(rich, genes=NAMES[:2], inputs=NAMES[2:]), seed=0, max_searches=2)
    rival = replace(fit.best, parameters=rich.truth, score=gc.score(rich))
    return replace(fit, circuits=(fit.best, rival))


def test_the_page_is_self_contained_and_names_stay_as_typed(awkward):
    page = report.html_report(awkward, profiles=["D"], title="<script>")
    assert "<b>x" not in page
    assert "<script" not in page
    assert all(html.escape(name) in page for name in NAMES)
    assert all(
        link.startswith("data:") for link in re.findall(r'(?:src|srcset|href)="([^"]*)', page)
    )
    texts = {
        text
        for code in re.findall(r'src="data:image/svg\+xml;base64,([^"]*)', page)
        for text in svg_texts(base64.b64decode(code))
    }
    assert {*NAMES, "T[<b>x</b>,$a_b$]"} <= texts
    for heading in (
        "The network",
        "What the data determine",
        "Profile likelihoods",
        "The ensemble",
        "Recovery of the truth",
    ):
        assert heading in page


def test_the_fit_figure_draws_the_data(g9_fit):
    first = report.plot_fit(g9_fit).axes[0]
    assert (
        first.lines[0].get_ydata().tolist()
        == g9_fit.problem.genotypes[0].observed.values[:8, 0].tolist()
    )


@pytest.mark.parametrize(
    ("format", "mark"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_figures_come_in_three_formats(g9_fit, format, mark):
    assert report.figure_bytes(report.plot_history(g9_fit), format).startswith(mark)


def test_a_prediction_shows_the_mutant_the_wild_type_and_the_band(awkward):
    texts = svg_texts(report.figure_bytes(report.plot_prediction(awkward, "$a_b$"), "svg"))
    assert {"wt", "$a_b$ knockout", "range of 2 good circuits"} <= set(texts)


def test_animations_have_frames(g9_fit):
    for content in (report.animate_pattern(g9_fit), report.animate_search(g9_fit)):
        assert Image.open(io.BytesIO(content)).n_frames > 10


def test_fits_of_different_problems_are_not_pooled(g9_fit, awkward):
    with pytest.raises(gc.InputError, match="another problem"):
        report.report_numbers([g9_fit, awkward])
