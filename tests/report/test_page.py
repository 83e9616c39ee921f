"""The page of a fit."""

import base64
import html
import re
from dataclasses import replace

import pytest

from genecircuit import report
from genecircuit.report import link_tables, page_figures
from genecircuit.report.html import Picture

NAMES = ("<b>x</b>", "$a_b$", "Krüppel")

HEADINGS = (
    "The network",
    "What the data determine",
    "Profile likelihoods",
    "The ensemble",
    "Recovery of the truth",
)


@pytest.fixture(scope="module")
def page(awkward):
    return report.html_report(awkward, profiles=["D"], title="<script>")


def test_the_page_is_self_contained(page):
    links = re.findall(r'(?:src|srcset|href)="([^"]*)', page)
    assert links
    assert all(link.startswith(("data:", "#")) for link in links)


def test_the_page_escapes_names(page):
    assert "<b>x" not in page
    assert "<script" not in page
    assert all(html.escape(name) in page for name in NAMES)


def test_the_figures_show_names_as_typed(page, svg_texts):
    codes = re.findall(r'src="data:image/svg\+xml;base64,([^"]*)', page)
    texts = {text for code in codes for text in svg_texts(base64.b64decode(code))}
    assert {*NAMES, "T[<b>x</b>,$a_b$]"} <= texts


@pytest.mark.parametrize("heading", HEADINGS)
def test_the_page_has_its_sections(page, heading):
    assert heading in page


def test_a_new_figure_and_a_new_column_need_only_their_rows(g9_fit, monkeypatch):
    new = page_figures.PageFigure("new", report.plot_spectrum, "regulation", "A new caption.")
    monkeypatch.setattr(page_figures, "FIGURES", (*page_figures.FIGURES, new))
    monkeypatch.setitem(link_tables.PAGE_COLUMNS, "new heading", lambda weight: weight.link.call)
    monkeypatch.setattr(
        "genecircuit.report.page.pictures", lambda plots: dict.fromkeys(plots, Picture("data:,", 1))
    )
    page = report.html_report(replace(g9_fit, circuits=g9_fit.circuits * 2))
    assert "<figcaption>A new caption.</figcaption>" in page
    assert "<th>new heading</th>" in page
