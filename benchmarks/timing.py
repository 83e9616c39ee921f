"""Clocks, and what all parts share."""

import json
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from genecircuit.model import Problem

Rows = list[dict[str, Any]]
Timer = Callable[[], float]  # measures once, in seconds

# A child's peak memory counts its parent's at the fork, so a small process stands between.
_MEASURE = """
import json, resource, subprocess, sys, time
began = time.perf_counter()
done = subprocess.run(sys.argv[1:], capture_output=True, text=True, check=True)
seconds, peak = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(json.dumps([seconds, peak / (2**20 if sys.platform == "darwin" else 2**10), done.stdout]))
"""


class Bench(NamedTuple):
    folder: Path
    g9: Problem
    gap: Problem
    b6: Problem | None
    gap_file: Path | None
    b6_file: Path | None
    earlier: Path | None
    dream4: Path | None
    reference: Path | None
    fly_sa: Path | None
    neoparsa: Path | None
    printscore: Path | None
    dyngenie3: Path | None
    pypesto: Path | None


class Process(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def run(folder: Path, *command: object) -> Process:
    words = [sys.executable, "-c", _MEASURE, *map(str, command)]
    measured = subprocess.run(words, cwd=folder, stdout=subprocess.PIPE, check=True)
    return Process(*json.loads(measured.stdout))


def timed(work: Callable[[], object], at_least: float = 0.2) -> float:
    """Seconds for one call, over enough of them to fill `at_least`."""
    calls = 0
    began = time.perf_counter()
    while not calls or time.perf_counter() - began < at_least:
        work()
        calls += 1
    return (time.perf_counter() - began) / calls


def in_turns(contenders: Mapping[Any, Timer], rounds: int = 5) -> dict[Any, float]:
    """Medians. Taking turns spreads the machine's changes of pace over all contenders."""
    turns = [{name: measure() for name, measure in contenders.items()} for _ in range(rounds)]
    return {name: median(turn[name] for turn in turns) for name in contenders}
