"""The code in today's documents runs, and so does that in every release's."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from promises.record import RELEASES

ROOT, BIN = Path(__file__).parents[1], Path(sys.executable).parent
PAGES = "README.md", "docs/tutorial.md", "docs/study.md", "docs/python.md"
INTERPRETERS = {"sh": ["bash", "-ec"], "py": [sys.executable, "-P", "-c"]}


class Script(NamedTuple):
    name: str
    code: str
    data: Path

    def covers(self, other):
        """Whether it does all that the other does, in that order and on the same files."""
        lines = iter(self.code.splitlines())
        if not all(line in lines for line in other.code.splitlines()):
            return False
        files = [path.relative_to(other.data) for path in other.data.rglob("*.*")]
        return all(
            (self.data / own).exists()
            and (self.data / own).read_bytes() == (other.data / own).read_bytes()
            for own in files
        )


def scripts():
    for page in PAGES:
        text = (ROOT / page).read_text(encoding="utf-8")
        blocks = re.findall(r"```(sh|py)(?:thon)?\n(.*?)```", text, re.DOTALL)
        assert blocks
        for kind in INTERPRETERS:
            # The set-up scripts are what runs these tests.
            if own := [code for said, code in blocks if said == kind and "scripts/" not in code]:
                yield Script(f"{Path(page).stem}.{kind}", "\n".join(own), ROOT / "data")
    for release in RELEASES:
        for path in sorted([*release.glob("docs/*.sh"), *release.glob("docs/*.py")]):
            code = path.read_text(encoding="utf-8")
            yield Script(f"{release.name}-{path.name}", code, path.with_name("data"))


def distinct(scripts):
    kept = []
    for script in scripts:
        if not any(other.covers(script) for other in kept):
            kept.append(script)
    return kept


@pytest.mark.slow
@pytest.mark.parametrize("script", distinct(scripts()), ids=lambda script: script.name)
def test_it_runs(script, tmp_path):
    shutil.copytree(script.data, tmp_path / "data")
    run = subprocess.run(
        [*INTERPRETERS[script.name[-2:]], script.code],
        cwd=tmp_path,
        env=os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
