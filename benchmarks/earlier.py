"""This code against an earlier release's, whose checkout is given. The two take turns."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from benchmarks.timing import Bench, Rows, in_turns

Ask = Callable[..., float]  # given an errand's name and arguments
_HERE = Path(__file__).parent
_B6_COST, _SEEDS = 90_400, range(101, 110)
_GAPS = 0.2, 0.42, 0.6, 0.8  # where the inputs of the stripes peak


@contextmanager
def _both(bench: Bench) -> Iterator[dict[str, Ask]]:
    def ask(process: subprocess.Popen, *words: object) -> float:
        print(json.dumps(words, default=str), file=process.stdin, flush=True)
        return json.loads(process.stdout.readline())

    with ExitStack() as stack:
        asks = {}
        for name, root in (("earlier", bench.earlier), ("now", _HERE.parent)):
            process = subprocess.Popen(
                [sys.executable, "-P", _HERE / "errands.py"],
                env=os.environ | {"PYTHONPATH": str(root)},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
            )
            asks[name] = partial(ask, stack.enter_context(process))
        yield asks


def _row(what: str, seconds: dict[str, float]) -> dict:
    return {"what": what, **seconds, "times as fast": seconds["earlier"] / seconds["now"]}


def _in_turns(asks: dict[str, Ask], *errand: object, rounds: int = 9) -> dict[str, float]:
    return in_turns({name: partial(ask, *errand) for name, ask in asks.items()}, rounds)


def _time_to(asks: dict[str, Ask], path: Path, cost: float, budget: float) -> dict[str, float]:
    times = [
        {name: ask("reach", path, cost, seed, budget) for name, ask in asks.items()}
        for seed in _SEEDS
    ]
    return {name: median(own[name] for own in times) for name in asks}


def kernel(bench: Bench) -> Rows:
    """Seconds for the gap-gene problem (RK4, step 2), against the earlier release"""
    if not (bench.earlier and bench.gap_file):
        return []
    with _both(bench) as asks:
        rows = [_row("a move", _in_turns(asks, "move", bench.gap_file))]
        for sets, bits in ((64, 32), (64, 64), (1, 64)):
            seconds = _in_turns(asks, "evaluation", bench.gap_file, sets, bits)
            rows.append(_row(f"an evaluation of {sets}, float{bits}", seconds))
    return rows


def b6(bench: Bench) -> Rows:
    """Seconds until B6 costs 90,400, as the median of nine seeds, against the earlier release"""
    if not (bench.earlier and bench.b6_file):
        return []
    with _both(bench) as asks:
        return [_row("B6", _time_to(asks, bench.b6_file, _B6_COST, 40))]


def _stripes(folder: Path, blur: int) -> Path:
    """One gene in 80 nuclei, at rest under four inputs and without each. `blur` is in nuclei."""
    rng, x, tables = np.random.default_rng(0), np.linspace(0, 1, 80), []
    window = np.hanning(blur)
    for lost in range(-1, len(_GAPS)):
        peaks = rng.normal(_GAPS, 0.03)
        inputs = {
            f"gap{n}": (n != lost) * np.exp(-(((x - peak) / 0.13) ** 2))
            for n, peak in enumerate(peaks)
        }
        u = 2.5 - np.array([5, 3, 6, 2]) @ list(inputs.values())
        level = np.convolve(1 / (1 + np.exp(-2 * u)), window / window.sum(), "same")
        values = {"stripes": rng.normal(level, 0.03), **inputs}
        tables.append(pd.DataFrame({"experiment": f"e{lost}", "nucleus": range(80), **values}))
    table = pd.concat(tables)
    table.drop(columns=list(inputs)).to_csv(folder / "stripes.csv", index=False)
    table.drop(columns="stripes").to_csv(folder / "gaps.csv", index=False)
    keys = (
        'format_version = 2\nobservations = "stripes.csv"\nexternal = "gaps.csv"\nsteady = true\n'
    )
    (folder / "stripes.toml").write_text(keys)
    return folder / "stripes.toml"


def steady(bench: Bench) -> Rows:
    """Fits of one gene at rest in 80 nuclei, against the earlier release: medians of five seeds"""
    rows = []
    for blur in (9, 25) if bench.earlier else ():
        path = _stripes(bench.folder, blur)
        with _both(bench) as asks:
            fits = [
                [ask("searches", path, 8, seed) for ask in asks.values()] for seed in _SEEDS[:5]
            ]
        whole, near, costs = (
            dict(zip(asks, own, strict=True)) for own in np.median(fits, axis=0).T
        )
        for what, seconds in (("eight searches", whole), ("to their cost", near)):
            row = _row(f"{what}, blurred over {blur} nuclei", seconds)
            rows.append(row | {"cost over the earlier": costs["now"] / costs["earlier"]})
    return rows
