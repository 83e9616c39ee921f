"""The manual builds, and its code runs."""

import inspect
import re
import shutil
import subprocess
import sys
from pathlib import Path

import forked
import pages
import pytest
from promises.interface import public_names

import genecircuit as gc

ROOT = Path(__file__).parents[1]
GAP_GENES, STRIPES = ("hb", "Kr", "gt", "kni"), ("head", "trunk", "tail")
LOOP = {("sensor", "relay", 1), ("relay", "brake", 1), ("brake", "sensor", -1)}


def mutual_repression(genes):
    return {(one, other, 1 if one == other else -1) for one in genes for other in genes}


# By the fits that the pages make: the links between genes that docs/reference/examples.md lists.
TRUTHS = {
    "fits/stress-1.h5": LOOP,
    "counts.h5": LOOP,
    "ct.h5": LOOP,
    "embryos.h5": mutual_repression(STRIPES) | {(gene, "stripe", -1) for gene in STRIPES},
    "tissue.h5": {
        *[("switch", "rear", 1), ("switch", "switch", 1)],
        *[("rear", "front", -1), ("front", "front", -1)],
    },
    "study.h5": mutual_repression(GAP_GENES),
}


@pytest.mark.slow
@pytest.mark.parametrize("page", pages.pages(), ids=lambda page: page.stem)
def test_a_page_runs_and_finds_no_false_link(page, tmp_path):
    is_forked = forked.IS_POSSIBLE and page.stem != "README"
    printed = pages.run(page, tmp_path, {"gcfit": forked.run} if is_forked else None)
    assert all(printed[block] for block in printed if block.shown)
    for name in (name for name in TRUTHS if (tmp_path / name).exists()):
        fit = gc.load_fit(tmp_path / name)
        firm = [link for link in fit.links if link.call in ("activation", "repression")]
        found = {(x.regulator, x.gene, x.sign) for x in firm if x.regulator in fit.problem.genes}
        assert found <= TRUTHS[name]
        assert found or fit.reason == "time budget spent"
    if page.parent.name != "guides":
        assert list(tmp_path.rglob("*.html"))


@pytest.mark.parametrize("page", pages.pages(), ids=lambda page: page.stem)
def test_no_output_was_left_empty(page):
    assert all(end > start for start, end in filter(None, (b.shown for b in pages.blocks(page))))


@pytest.mark.slow
def test_the_site_builds_without_a_warning_and_has_every_public_name(tmp_path):
    docs = shutil.copytree(
        ROOT / "docs", tmp_path / "docs", ignore=shutil.ignore_patterns("generated")
    )
    words = "-m", "sphinx", "--quiet", "--fail-on-warning", docs, tmp_path / "site"
    built = subprocess.run([sys.executable, *words], capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    generated = {path.stem for path in (tmp_path / "site/reference/generated").iterdir()}
    assert generated >= {*public_names(), "gcfit-infer"}


def test_the_readmes_links_lead_somewhere():
    links = re.findall(r"\]\(([^)#]+)#?([^)]*)\)", (ROOT / "README.md").read_text("utf-8"))
    assert len(links) > 10
    for name, anchor in links:
        content = (ROOT / name).read_bytes().lower()
        assert not anchor or f"# {anchor.replace('-', ' ')}".encode() in content, (name, anchor)


def test_every_public_argument_is_explained():
    functions = {name: item for name, item in public_names().items() if inspect.isfunction(item)}
    assert len(functions) > 50
    for name, function in functions.items():
        explained = re.findall(r"(?m)^    \**(\w+): \S", inspect.getdoc(function))
        public = [own for own in inspect.signature(function).parameters if own[0] != "_"]
        assert sorted(explained) == sorted(public), name
