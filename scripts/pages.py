"""Run the code in a page of the manual, as a reader would, and put what it gives into the page.

    ```sh       Each line is run.
    ```python   These blocks are one program, which runs after the commands.
    ```toml     If it begins with "# Add to FILE", it is added to that file.
    ```text     Directly after code, this is what that code prints.

A picture in docs/figures is renewed by the page whose code writes a file of its name.
"""

import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
FIGURES = ROOT / "docs/figures"
_BLOCK = re.compile(r"(?ms)^```(sh|python|toml)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?")
_ADDITION = re.compile(r"# Add to (\S+)\n")
_DPI = 110
_BETWEEN = "\f"  # the outputs of Python's blocks

Finished = subprocess.CompletedProcess[str]
Program = Callable[[list[str], Path], Finished]  # given its arguments and a folder


class Block(NamedTuple):
    language: str
    code: str
    shown: tuple[int, int] | None  # where its output stands in the page


def pages() -> list[Path]:
    """Those that have something to run."""
    paths = ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))
    return [path for path in paths if any(block.language != "toml" for block in blocks(path))]


def blocks(page: Path) -> list[Block]:
    matches = _BLOCK.finditer(page.read_text("utf-8"))
    return [Block(own[1], own[2], None if own[3] is None else own.span(3)) for own in matches]


def commands(code: str) -> list[list[str]]:
    lines = code.replace("\\\n", "").splitlines()
    return [words for line in lines if (words := shlex.split(line, comments=True))]


def run(
    page: Path, folder: Path, programs: Mapping[str, Program] | None = None
) -> dict[Block, str]:
    """Return what each block prints. `programs` may stand in for gcfit and python."""
    programs = {"python": partial(started, [sys.executable]), **(programs or {})}
    found, printed = blocks(page), {}

    def call(words: Sequence[str]) -> str:
        name, *arguments = words
        done = programs.get(name, partial(started, [name]))(arguments, folder)
        if done.returncode:
            raise RuntimeError(f"{shlex.join(words)} ended with {done.returncode}:\n{done.stderr}")
        return done.stdout

    for block in found:
        if block.language == "sh":
            printed[block] = "\n".join(map(call, commands(block.code)))
        elif block.language == "toml" and (addition := _ADDITION.match(block.code)):
            with (folder / addition[1]).open("a", encoding="utf-8") as file:
                file.write(block.code)
    if python := [block for block in found if block.language == "python"]:
        program = f"print(end={_BETWEEN!r})\n".join(block.code for block in python)
        outputs = call(["python", "-Xutf8", "-P", "-c", program]).split(_BETWEEN)
        printed |= zip(python, outputs, strict=True)
    return printed


def renew(page: Path, folder: Path) -> None:
    printed, text = run(page, folder), page.read_text("utf-8")
    for block in reversed(blocks(page)):
        if block.shown:
            text = text[: block.shown[0]] + printed[block] + text[block.shown[1] :]
    page.write_text(text, "utf-8")
    for name in re.findall(r"figures/([\w.-]+\.png)", text):
        if (folder / name).exists():
            save_figure(Image.open(folder / name), name)


def save_figure(picture: Image.Image, name: str) -> None:
    """At the size for a screen, and with few colours, to keep the file small."""
    scale = _DPI / picture.info.get("dpi", [_DPI])[0]
    size = round(scale * picture.width), round(scale * picture.height)
    resized = picture.convert("RGB").resize(size, Image.Resampling.LANCZOS)
    resized.quantize(method=Image.Quantize.MAXCOVERAGE).save(FIGURES / name, optimize=True)


def started(command: list[str], arguments: list[str], folder: Path) -> Finished:
    """Run a program as a process of its own."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    settings = os.environ | {"PATH": path, "COLUMNS": "88"}
    return subprocess.run(
        [*command, *arguments],
        cwd=folder,
        env=settings,
        input="",
        capture_output=True,
        encoding="utf-8",
    )


if __name__ == "__main__":
    for page in [Path(name).resolve() for name in sys.argv[1:]] or pages():
        print(page.relative_to(ROOT), flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            renew(page, Path(scratch))
