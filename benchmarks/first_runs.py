"""What a newcomer waits for: the wheel, with an empty cache."""

import shutil
import sys
from pathlib import Path
from statistics import median

import genecircuit as gc
from benchmarks.timing import Bench, Rows, run

_ROOT = Path(__file__).parents[1]
_ROUNDS = 3
_FIT = "--searches 8 --seed 1 --force"
# Each command, and the one that is run before it on the empty cache.
_COMMANDS = {
    "fit": (f"fit example/expression.csv -o a.h5 {_FIT}", ""),
    "infer": ("infer example/expression.csv --seed 1 -o b.h5 --force", ""),
    "infer, a culture": ("infer counts.h5 --seed 1 -o b.h5 --force", ""),
    "report": ("report a.h5 --force", ""),
    "anneal": ("anneal g9.h5 --seed 1 -o b.h5 --force", ""),
    "fit, 6 genes after 4": (f"fit six.h5 -o b.h5 {_FIT}", f"fit gap.h5 -o b.h5 {_FIT}"),
}


def first_runs(bench: Bench) -> Rows:
    """Seconds of a first run from the wheel, and of the second"""
    folder = bench.folder
    site, cache = folder / "site", folder / "first-cache"
    run(folder, sys.executable, "-m", "pip", "install", "--no-deps", "--target", site, _ROOT)
    gc.example("row", folder / "example")
    counts = gc.example("counts", folder)
    gc.save(gc.synthesize(genes=6, nuclei=8, seed=1), folder / "six.h5")

    def seconds(words: str, *more: Path) -> float:
        settings = "env", f"PYTHONPATH={site}", f"GENECIRCUIT_CACHE={cache}"
        program = sys.executable, "-m", "genecircuit"
        return run(folder, *settings, *program, *words.split(), *more).seconds

    def pair(words: str, before: str) -> tuple[float, float]:
        shutil.rmtree(cache, ignore_errors=True)
        if before:
            seconds(before)
        return seconds(words), seconds(words)

    seconds("init -o counts.toml --top 3", *counts)
    seconds("convert counts.toml counts.h5")
    rows = []
    for name, command in _COMMANDS.items():
        pairs = [pair(*command) for _ in range(_ROUNDS)]
        first, second = map(median, zip(*pairs, strict=True))
        rows.append({"command": name, "first": first, "second": second, "wait": first - second})
    return rows
