"""What users wait for, as whole processes. An earlier release, if it is given, takes turns."""

import json
import math
import sys
from pathlib import Path
from statistics import median

import genecircuit as gc
from benchmarks.timing import Bench, Process, Rows, in_turns, run

_RANKS = 50
_FLOOR = "from mpi4py import MPI; import numpy, llvmlite.binding"
_CIRCUITS = range(7000, 7010)
_SEEDS = range(201, 206)
_RECOVERED = 1e-3  # the largest relative error of a parameter
_HUNDRED = """
[experiments.series]
observations = {{ file = "{stem}_timeseries.tsv", times = "0:1000:50" }}
perturbation = {{ off = 500 }}
"""


def _releases(bench: Bench) -> dict[str, Path]:
    now = {"now": Path(__file__).parents[1]}
    return {"earlier": bench.earlier} | now if bench.earlier else now


def _gcfit(bench: Bench, root: Path, *words: object, ranks: int = 1) -> Process:
    launcher = ("mpiexec", "-n", ranks) if ranks > 1 else ()
    program = "env", f"PYTHONPATH={root}", *launcher, sys.executable, "-m", "genecircuit"
    return run(bench.folder, *program, *words, "--force", "--json")


def _stored(bench: Bench, name: str, *design: object) -> str:
    """Have the earliest release simulate a problem, so that both can read it."""
    oldest = next(iter(_releases(bench).values()))
    _gcfit(bench, oldest, "synth", *design, "-o", name)
    return name


def ranks(bench: Bench) -> Rows:
    """Seconds for g9 on fifty ranks, and for fifty Pythons that only start MPI, NumPy and LLVM"""
    floor = "mpiexec", "-n", _RANKS, sys.executable, "-c", _FLOOR
    words = "anneal", _stored(bench, "small.h5", "--preset", "g9"), "-o", "out.h5"
    timers = {"the floor": lambda: run(bench.folder, *floor).seconds}
    for name, root in _releases(bench).items():
        _gcfit(bench, root, *words)
        timers[name] = lambda root=root: _gcfit(bench, root, *words, ranks=_RANKS).seconds
    seconds = in_turns(timers, rounds=3)
    return [
        {"what": name, "seconds": each, "over the floor": each / seconds["the floor"]}
        for name, each in seconds.items()
    ]


def anneals(bench: Bench) -> Rows:
    """Default anneals: of ten fresh circuits of 4 genes in 58 nuclei, and of the gap-gene file"""
    design = "--genes", 4, "--nuclei", 58
    planted = [(_stored(bench, f"{n}.h5", *design, "--seed", n), 1) for n in _CIRCUITS]
    real = [(bench.gap_file, seed) for seed in _SEEDS] if bench.gap_file else []
    rows = []
    for what, cases in (("planted", planted), ("gap genes", real)):
        runs: dict[str, list[Process]] = {name: [] for name in _releases(bench)}
        for path, seed in cases:
            for name, root in _releases(bench).items():
                runs[name].append(_gcfit(bench, root, "anneal", path, "--seed", seed, "-o", "a.h5"))
        rows += [_anneal_row(what, name, each) for name, each in runs.items() if each]
    return rows


def _anneal_row(what: str, release: str, runs: list[Process]) -> dict:
    fits = [json.loads(process.output) for process in runs]
    errors = [fit.get("recovery", {}).get("max_relative_error", math.inf) for fit in fits]
    return {
        "what": what,
        "release": release,
        "mean seconds": sum(process.seconds for process in runs) / len(runs),
        "moves": median(fit["evaluations"] for fit in fits),
        "recovered": sum(error < _RECOVERED for error in errors),
        "median cost": median(fit["cost"] for fit in fits),
        "megabytes": max(process.megabytes for process in runs),
    }


def _in_turns(bench: Bench, what: str, *words: object, rounds: int = 1) -> dict:
    row: dict = {"what": what}
    turns = [
        {name: _gcfit(bench, root, *words) for name, root in _releases(bench).items()}
        for _ in range(rounds)
    ]
    for name in turns[0]:
        row[f"{name}, s"] = median(turn[name].seconds for turn in turns)
        row[f"{name}, MB"] = median(turn[name].megabytes for turn in turns)
    return row


def _inference(bench: Bench, what: str, path: object, rounds: int) -> dict:
    words = "infer", path, "--seed", 1, "--max-time", 900, "-o", "inferred.h5"
    return _in_turns(bench, what, *words, rounds=rounds)


def inferences(bench: Bench) -> Rows:
    """infer, to its end"""
    gc.example("stress", bench.folder)
    culture = _stored(bench, "culture.h5", "--culture", "proteins", "--knockouts", "--seed", 7000)
    cases = {"the example stress": "stress.csv", "a culture with knockouts": culture}
    rows = [_inference(bench, what, path, rounds=3) for what, path in cases.items()]
    if bench.gap_file:
        rows.append(_inference(bench, "the gap genes", bench.gap_file, rounds=1))
    return rows


def large_inference(bench: Bench) -> Rows:
    """infer on a hundred genes of DREAM4"""
    if not bench.reference:
        return []
    series = min((bench.reference / "dream4-100").glob("*_timeseries.tsv"))
    stem = series.as_posix().removesuffix("_timeseries.tsv")
    (bench.folder / "hundred.toml").write_text(_HUNDRED.format(stem=stem))
    return [_inference(bench, "a hundred genes", "hundred.toml", rounds=1)]


def pages(bench: Bench) -> Rows:
    """The page of a result that the earliest release made"""
    oldest = next(iter(_releases(bench).values()))
    culture = _stored(bench, "culture.h5", "--culture", "proteins", "--seed", 7000)
    row = _stored(bench, "row.h5", "--sparse", "--genes", 4, "--nuclei", 58, "--seed", 7000)
    searches = {
        "infer on a culture": ("infer", culture),
        "infer on a row": ("infer", row),
        "fit of a row": ("fit", row, "--searches", 8),
    }
    rows = []
    for what, words in searches.items():
        _gcfit(bench, oldest, *words, "--seed", 1, "-o", "result.h5")
        rows.append(_in_turns(bench, what, "report", "result.h5", "-o", "page.html", rounds=7))
    return rows
