"""A program that follows the last release's manual keeps working."""

import runpy
import shutil

import pages
import pytest

from promises.interface import interface
from promises.record import HERE, MANUAL, code_of, read

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("released", sorted(MANUAL.rglob("*.md")), ids=lambda page: page.stem)
def test_the_code_of_a_released_page_runs(released, tmp_path):
    today = pages.ROOT / released.relative_to(MANUAL)
    if today.exists() and code_of(today) == code_of(released):
        pytest.skip("today's page has the same code, and test_documents.py runs it")
    assert pages.run(released, tmp_path)


def test_no_name_flag_or_key_is_gone(tmp_path):
    today = interface(tmp_path)
    gone = [
        f"{place}: {name}"
        for place, names in read(HERE / "interface.json").items()
        for name in names or [""]
        if place not in today or (name and name not in today[place])
    ]
    assert not gone


def test_a_program_that_follows_the_reference_runs(tmp_path, monkeypatch):
    shutil.copytree(HERE / "inputs", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(HERE / "program.py"))
