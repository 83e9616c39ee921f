"""gcfit infer on networks of 30 to 300 genes, as a whole process on all cores."""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import screens
from benchmarks.timing import Bench, Rows, run
from genecircuit.analysis.recovery.links import average_precision

_SERIES = """
[experiments.series]
observations = {{ file = "{stem}_timeseries.tsv", times = "0:1000:50" }}
perturbation = {{ off = 500 }}
"""
_KNOCKOUTS = """
[experiments.knockout]
observations = "{stem}_knockouts.tsv"
steady = true
knockout = "each"
"""
_DYNGENIE3 = """
import sys, numpy
from dynGENIE3 import dynGENIE3
series = list(numpy.loadtxt(sys.argv[1], skiprows=1).reshape(10, 21, -1))
numpy.save("scores.npy", dynGENIE3(series, 10 * [numpy.arange(0, 1001, 50)], nthreads=2)[0].T)
"""


def _real(stem: Path) -> pd.Series:
    """By regulator and gene."""
    gold = pd.read_csv(f"{stem}_goldstandard.tsv", sep="\t", header=None, index_col=[0, 1])
    return gold[2] == 1


def _precision(stem: Path, scores: np.ndarray) -> float:
    """Of scores as [gene, regulator]."""
    real = _real(stem)
    regulator, gene = (real.index.get_level_values(end).str[1:].astype(int) - 1 for end in (0, 1))
    return average_precision(scores[gene, regulator], real.to_numpy())


def _inferred(folder: Path, stem: Path, *, knockouts: bool) -> dict:
    """The memory is that of the main process, which is the largest."""
    text = _SERIES + _KNOCKOUTS * knockouts
    (folder / "large.toml").write_text(text.format(stem=stem.as_posix()))
    words = "infer", "large.toml", "--seed", 1, "-o", "large.h5", "--force", "--json"
    process = run(folder, sys.executable, "-m", "genecircuit", *words)
    found, real = json.loads(process.output), _real(stem)
    links = pd.DataFrame(found["links"]).set_index(["regulator", "gene"]).loc[real.index]
    is_firm = links.call.isin(["activation", "repression"])
    return {
        "data": "with knockouts" if knockouts else "series",
        "seconds": process.seconds,
        "megabytes": process.megabytes,
        "precision": average_precision(links.probability.to_numpy(), real.to_numpy()),
        "firm": int(is_firm.sum()),
        "false": int((is_firm & ~real).sum()),
        "rms": found["rms"],
        "reason": found["reason"],
    }


def _z_scores(stem: Path) -> np.ndarray:
    lost = pd.read_csv(f"{stem}_knockouts.tsv", sep="\t").to_numpy(copy=True)
    np.fill_diagonal(lost, np.nan)
    return np.abs((lost - np.nanmean(lost, axis=0)) / np.nanstd(lost, axis=0)).T


def dream4_large(bench: Bench) -> Rows:
    """DREAM4's networks of 100 genes. The rival is dynGENIE3, or with knockouts their z-scores"""
    rows = []
    for number in (1, 2) if bench.reference else ():
        stem = bench.reference / f"dream4-100/insilico_size100_{number}"
        rivals = {False: np.nan, True: _precision(stem, _z_scores(stem))}
        if bench.dyngenie3:
            run(bench.folder, bench.dyngenie3, "-c", _DYNGENIE3, f"{stem}_timeseries.tsv")
            rivals[False] = _precision(stem, np.load(bench.folder / "scores.npy"))
        for knockouts, rival in rivals.items():
            figures = _inferred(bench.folder, stem, knockouts=knockouts)
            rows.append({"network": number, **figures, "rival's precision": rival})
    return rows


def network_size(bench: Bench) -> Rows:
    """Planted cultures, each in the same ten series"""
    rows = []
    for genes in (30, 100, 300):
        screens.write(screens.plant(genes, seed=100), bench.folder, "planted")
        figures = _inferred(bench.folder, bench.folder / "planted", knockouts=False)
        rows.append({"genes": genes, **figures})
    return rows
