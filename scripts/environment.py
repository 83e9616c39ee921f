"""What the scripts share: a `.venv` beside the code, on any system and without a shell."""

import os
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
FOLDERS = [VENV / "Scripts", VENV / "Library/bin"] if os.name == "nt" else [VENV / "bin"]
# As pip would, but on all cores. Like pip, it passes over files that are not meant to be imported.
_COMPILE = """
import compileall, re, sysconfig
for folder in ("genecircuit", sysconfig.get_path("purelib")):
    compileall.compile_dir(folder, rx=re.compile(r"\\Wtests\\W"), quiet=2, workers=0)
"""


def run(program: str, *words: object, **settings: str) -> None:
    """One of the environment's programs. If it fails, so does the script."""
    found = (path for folder in FOLDERS for path in (folder / program, folder / f"{program}.exe"))
    path = os.pathsep.join([*map(str, FOLDERS), os.environ["PATH"]])
    command = [next(filter(Path.is_file, found)), *map(str, words)]
    if status := subprocess.call(command, cwd=ROOT, env=os.environ | settings | {"PATH": path}):
        sys.exit(status)


def install(extras: str, meanwhile: Callable[[], None] = lambda: None) -> None:
    """Make the environment, and install what is missing.

    `meanwhile` is called once the packages are there, while our routines are lowered.
    """
    stamp, wanted = VENV / f"installed-{extras}", (ROOT / "pyproject.toml").read_bytes()
    if not (VENV / "pyvenv.cfg").exists():
        subprocess.run([os.environ.get("PYTHON", sys.executable), "-m", "venv", VENV], check=True)
    if stamp.exists() and stamp.read_bytes() == wanted:
        return meanwhile()
    print(f"Installing genecircuit[{extras}] into .venv", file=sys.stderr, flush=True)
    pip = "python", "-m", "pip", "install", "--quiet", "--no-compile"
    # An isolated build of ours would install every dependency twice.
    run(*pip, "hatchling>=1.27", "editables")
    run(*pip, "--no-build-isolation", "--no-deps", "--editable", ".")
    run(*pip, f"genecircuit[{extras}]")  # which is there by now, so this adds what it needs
    run("python", "-c", _COMPILE, PYTHONWARNINGS="ignore")
    with ThreadPoolExecutor() as pool:
        other = pool.submit(meanwhile)
        run("python", "scripts/lower.py", GENECIRCUIT_ONE_CPU="1")
        stamp.write_bytes(wanted)
        other.result()
