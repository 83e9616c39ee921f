"""Run `program.py` and `commands.txt`, and describe what each statement and line gives.

The descriptions are filed under the text of the statement or line. So both files may grow, while
changing what a release has recorded fails the tests.
"""

import ast
import contextlib
import csv
import io
import json
import multiprocessing
import shlex
import shutil
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from genecircuit.cli import main
from promises.shapes import shape

HERE = Path(__file__).parent


@contextlib.contextmanager
def _scratch_folder():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(HERE / "inputs", folder, dirs_exist_ok=True)
        yield


def results():
    """The shape of each value that the program assigns. Its other statements only have to run."""
    program = HERE / "program.py"
    variables, found = {}, {}
    with _scratch_folder():
        for statement in ast.parse(program.read_text("utf-8")).body[1:]:  # after the docstring
            exec(compile(ast.Module([statement], []), program, "exec"), variables)
            is_assignment = isinstance(statement, ast.Assign)
            described = shape(variables[statement.targets[0].id]) if is_assignment else {}
            found[ast.unparse(statement)] = described
    return found


def outputs():
    """Each command's JSON keys, files and CSV columns. Its exit status must be as stated."""
    # One process for all saves their start-up, and keeps its logging and signals from ours.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_run_commands).result()


def _run_commands():
    lines = (HERE / "commands.txt").read_text("utf-8").splitlines()
    with _scratch_folder():
        return {line: _describe(line) for line in lines if line.startswith("gcfit")}


def _describe(line):
    before = set(Path().rglob("*"))
    status, printed = _run(line)
    expected = int(line.partition("#")[2] or 0)
    assert status == expected, f"{line}: ended with status {status}"
    found = {}
    if printed and "--json" in line:
        found |= shape(json.loads(printed))
    elif line.startswith("gcfit simulate") and " -o " not in line:
        found |= _columns("standard output", printed)
    for path in sorted(set(Path().rglob("*")) - before):
        if path.is_dir() or path.match("*_*.csv"):  # a description's tables are its own business
            continue
        found[str(path)] = "file"
        if path.suffix == ".csv":
            found |= _columns(path, path.read_text("utf-8-sig"))
    return found


def _run(line):
    sys.argv = shlex.split(line, comments=True)
    stdout = io.TextIOWrapper(io.BytesIO(), "utf-8")
    try:
        with contextlib.redirect_stdout(stdout):
            main()
    except SystemExit as end:
        stdout.seek(0)
        return end.code, stdout.read()


def _columns(place, text):
    header = next(csv.reader(io.StringIO(text)), [])
    return {f"{place}, column {number}": name for number, name in enumerate(header, 1)}
