"""What a sweep of designs costs, and how well `suggest` foresees its outcome."""

import pickle
import sys
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

import genecircuit as gc
from benchmarks.predictions import each
from benchmarks.timing import Bench, Rows, in_turns, run, timed
from genecircuit.analysis.recovery.trials import Trial, Trials
from genecircuit.parallel.communicator import Communicator
from genecircuit.synth import Design

_CIRCUIT = {"genes": 3, "nuclei": 16}
_NOISE, _RUNS = 0.05, 20
_FIRST_SEED, _CIRCUITS = 37_000, 20
_MIXED = {"times": [3, 6, 12], "genotype": [None, "g1"]}
_EQUAL = {"times": [6], "genotype": ["g1", "g2", "g3", "g1:2", "Bicoid:0.5", "g2+g3"]}
_FITS_ALONE = """
import pickle, pathlib
from benchmarks.recovery import fit_all
fit_all(pickle.loads(pathlib.Path("trials.pickle").read_bytes()))
"""


def _fit(trial: Trial, _stop) -> float:
    return gc.fit_circuits(trial.problem, searches=8, seed=trial.seed, threads=1).cost


def fit_all(trials: list[Trial]) -> None:
    each(_fit, trials)


def sweep_cost(bench: Bench) -> Rows:
    """Seconds for 6 designs of 20 fresh circuits, with 3 genes in 16 nuclei"""
    design, communicator = Design(noise=_NOISE), Communicator()
    trials = Trials(None, _CIRCUIT, design, _MIXED, runs=_RUNS, seed=1, communicator=communicator)
    made = [trials.maker(*task)() for task in np.ndindex(6, _RUNS)]
    fit_all(made[::10])  # to compile
    (bench.folder / "trials.pickle").write_bytes(pickle.dumps(made))
    flags = "--genes 3 --nuclei 16 --noise 0.05 --sweep times=3,6,12 --sweep genotype=none,g1"
    words = "-m", "genecircuit", "recover", *flags.split(), "--seed", 1
    study = partial(gc.recovery_study, noise=[_NOISE], sweep=_MIXED, draw=_CIRCUIT, seed=1)
    timers = {
        ("in Python", "fits"): lambda: timed(partial(fit_all, made)),
        ("in Python", "sweep"): lambda: timed(study),
        ("as a command", "fits"): lambda: run(bench.folder, sys.executable, "-c", _FITS_ALONE)[0],
        ("as a command", "sweep"): lambda: run(bench.folder, sys.executable, *words)[0],
    }
    seconds = in_turns(timers, rounds=3)
    rows = []
    for how in ("in Python", "as a command"):
        fits, sweep = seconds[how, "fits"], seconds[how, "sweep"]
        rows.append({"run": how, "the fits alone": fits, "the sweep": sweep, "ratio": sweep / fits})
    return rows


def _refitted_and_predicted(sweep: dict, seed: int) -> pd.DataFrame:
    problem = gc.synthesize(**_CIRCUIT, seed=seed)
    study = gc.recovery_study(problem, _RUNS, noise=[_NOISE], sweep=sweep, seed=seed)
    refitted = pd.DataFrame(gc.recovery_tables(study)["designs"])
    for name, half in (("odd", slice(0, None, 2)), ("even", slice(1, None, 2))):
        rows = gc.recovery_tables(study.isel(run=half))["designs"]
        refitted[name] = [row["effect_error"] for row in rows]
    ranked = pd.DataFrame(gc.rank_designs(problem, sweep, design={"noise": _NOISE}))
    return refitted.merge(ranked[list(sweep)].reset_index(names="rank"))


def design_ranking(_bench: Bench) -> Rows:
    """Mean rank correlations over 20 fresh circuits, each with six designs of 20 refits"""
    rows = []
    for name, sweep in (("of mixed sizes", _MIXED), ("of one size", _EQUAL)):
        seeds = range(_FIRST_SEED, _FIRST_SEED + _CIRCUITS)
        tables = [_refitted_and_predicted(sweep, seed) for seed in seeds]

        def correlation(first: str, second: str, tables=tables) -> float:
            return np.mean([stats.spearmanr(t[first], t[second]).statistic for t in tables])

        has_sizes = tables[0]["values"].nunique() > 1
        rows.append(
            {
                "designs": name,
                "suggest with error": correlation("rank", "effect_error"),
                "with half-width": correlation("rank", "half_width"),
                "size with error": -correlation("values", "effect_error") if has_sizes else np.nan,
                "half the refits with the rest": correlation("odd", "even"),
                "coverage": np.mean([table["coverage"] for table in tables]),
            }
        )
    return rows
