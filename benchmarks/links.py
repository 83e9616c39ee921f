"""gcfit infer: how right its links are on DREAM4's networks of ten genes."""

from pathlib import Path

import numpy as np
import pandas as pd

import genecircuit as gc
from benchmarks.regression import calls, lagged_z_scores
from benchmarks.timing import Bench, Rows
from genecircuit.analysis.recovery.links import average_precision

_TIMES = np.arange(0, 1001, 50)
_SERIES = 5


def _table(folder: Path, network: int, kind: str) -> Path:
    return folder / f"insilico_size10_{network}_{kind}.tsv"


def _series(folder: Path, network: int) -> dict:
    observations = {"file": _table(folder, network, "timeseries"), "times": "0:1000:50"}
    return {"series": {"observations": observations, "perturbation": {"off": 500}}}


def series_alone(folder: Path, network: int) -> gc.Problem:
    return gc.build_problem(experiments=_series(folder, network))


def with_steady_states(folder: Path, network: int) -> gc.Problem:
    steady = {"knockouts": {"knockout": "each"}, "knockdowns": {"knockdown": {"each": 0.5}}}
    for kind, section in steady.items():
        section.update(observations=_table(folder, network, kind), steady=True)
    return gc.build_problem(experiments=_series(folder, network) | steady)


def with_inputs(folder: Path, network: int) -> gc.Problem:
    """Each series' perturbation is an external input, as in a description of version 1."""
    values = pd.read_csv(_table(folder, network, "timeseries"), sep="\t")
    series, times = np.repeat(range(_SERIES), len(_TIMES)), np.tile(_TIMES, _SERIES)
    keys = pd.DataFrame({"genotype": [f"s{number}" for number in series], "time": times})
    inputs = {f"p{number}": 1.0 * (series == number) * (times < 500) for number in range(_SERIES)}
    return gc.build_problem(keys.join(values), external=keys.assign(**inputs))


def dream4(bench: Bench) -> Rows:
    """The 90 links between different genes in each of DREAM4's five networks, in 60 seconds"""
    rows = []
    for describe in (series_alone, with_inputs, with_steady_states) if bench.dream4 else ():
        precisions, seconds, firm = [], [], []
        for network in range(1, 6):
            gold = _gold_standard(bench.dream4, network)
            fit = gc.infer_network(describe(bench.dream4, network), seed=1)
            by_pair = {(link.regulator, link.gene): link for link in fit.links}
            links = [by_pair[pair] for pair in zip(gold[0], gold[1], strict=True)]
            is_real = gold[2].to_numpy() == 1
            precisions.append(average_precision(np.array([x.probability for x in links]), is_real))
            firm += list(is_real[[x.call in ("activation", "repression") for x in links]])
            seconds.append(fit.seconds)
        each = " ".join(f"{precision:.2f}" for precision in precisions)
        figures = {"average precision": np.mean(precisions), "each": each, "seconds": max(seconds)}
        counts = {"firm": len(firm), "false": firm.count(False)}
        rows.append({"data": describe.__name__.replace("_", " "), **figures, **counts})
    return [*rows, _by_regression(bench.dream4)] if bench.dream4 else []


def _gold_standard(folder: Path, network: int) -> pd.DataFrame:
    return pd.read_csv(_table(folder, network, "goldstandard"), sep="\t", header=None)


def _by_regression(folder: Path) -> dict:
    precisions, called = [], []
    for network in range(1, 6):
        is_real = _gold_standard(folder, network).set_index([0, 1])[2] == 1
        scores = lagged_z_scores(series_alone(folder, network))
        ranking = np.abs([scores[pair] for pair in is_real.index])
        precisions.append(average_precision(ranking, is_real.to_numpy()))
        called += [is_real[pair] for pair in calls(scores)]
    each = " ".join(f"{precision:.2f}" for precision in precisions)
    figures = {"average precision": np.mean(precisions), "each": each, "seconds": 0}
    counts = {"firm": len(called), "false": called.count(False)}
    return {"data": "series alone, by regression", **figures, **counts}
