"""Sheets and volumes: what a cell costs, how well a truth is found, and the zebrafish tailbud."""

import sys
import threading
import time
from dataclasses import replace

import numpy as np

import genecircuit as gc
from benchmarks.evaluation import evaluation_timer
from benchmarks.timing import Bench, Rows, in_turns, run
from genecircuit.analysis.recovery.links import link_tables
from genecircuit.model import Embryo, Table, Tissue
from genecircuit.synth.planted.tissue import draw_tissue

_PLANTED = {
    "sheet": {"shape": (14, 10)},
    "volume": {"shape": (7, 5, 4)},
    "sheet, moving and dividing": {"shape": (14, 10), "moving": True, "dividing": True},
    "volume, moving and dividing": {"shape": (7, 5, 4), "moving": True, "dividing": True},
}
_FIRST_SEED, _SEEDS = 100, 4
_TIMES = np.linspace(0, 50, 6)
_EVALUATE = """
import sys, numpy, genecircuit as gc
problem = gc.load_problem(sys.argv[1])
cost = gc.Cost(problem)
cost(numpy.tile(cost.vector(problem.truth), (16, 1)))
"""


def _on(tissue: Tissue) -> gc.Problem:
    """Four genes at six times, with RK4 at a fixed step. The data do not matter to the time."""
    problem, rng = gc.synthesize(sparse=True, genes=4, times=6, seed=1), np.random.default_rng(0)
    grid = Table.grid(tissue, _TIMES, 4)
    observed = grid.with_values(rng.uniform(0, 100, grid.values.shape))
    experiment = replace(
        problem.experiments[0],
        initial=observed.take(observed.time == 0),
        observed=observed,
        weights=np.ones_like(observed.values),
        bicoid=Table(tissue.cells(), np.zeros(tissue.nuclei), np.ones((tissue.nuclei, 1))),
        replicates=None,
    )
    return replace(problem, tissue=tissue, experiments=(experiment,)).with_model("rk4", 0.5)


def _tissue(*shape: int, moving: bool = False) -> Tissue:
    return draw_tissue(shape, _TIMES, np.random.default_rng(0), moving=moving, dividing=False)


def cell_cost(_bench: Bench) -> Rows:
    """An evaluation of four genes in 6,000 cells, over that of a row"""
    tissues = {
        "row": Embryo(6000),
        "honeycomb": _tissue(100, 60),
        "cubic lattice": _tissue(25, 16, 15),
        "moving sheet": _tissue(100, 60, moving=True),
        "moving volume": _tissue(25, 16, 15, moving=True),
    }
    problems = {name: _on(tissue) for name, tissue in tissues.items()}
    rows = [
        {"tissue": name, "neighbours": own.neighbours(own.cycles[-1]).degrees(1).mean()}
        for name, own in tissues.items()
    ]
    for sets, bits in ((1, 64), (1, 32), (64, 32)):
        timers = {n: evaluation_timer(p, sets, single=bits == 32) for n, p in problems.items()}
        seconds = in_turns(timers)
        for row in rows:
            row[f"{sets} sets, float{bits}"] = seconds[row["tissue"]] / seconds["row"]
    return rows


def tissue_size(bench: Bench) -> Rows:
    """A honeycomb of ten times the cells. Memory is a whole process's, less that of a tiny one"""
    shapes = {4: (2, 2), 500: (25, 20), 5_000: (100, 50), 50_000: (250, 200)}
    problems = {cells: _on(_tissue(*shape)) for cells, shape in shapes.items()}
    alone, batch = (
        in_turns({cells: evaluation_timer(own, sets) for cells, own in problems.items()})
        for sets in (1, 16)
    )
    megabytes = {}
    for cells, problem in problems.items():
        gc.save(problem, bench.folder / "tissue.h5", overwrite=True)
        megabytes[cells] = run(bench.folder, sys.executable, "-c", _EVALUATE, "tissue.h5").megabytes
    return [
        {
            "cells": cells,
            "ms, one set": 1e3 * alone[cells],
            "ms, each of 16": 1e3 * batch[cells],
            "megabytes": megabytes[cells] - megabytes[4],
        }
        for cells in list(shapes)[1:]
    ]


def atlas(_bench: Bench) -> Rows:
    """Four genes in a volume of 6,000 cells at six times: the time to the truth's cost"""
    return [_to_the_truth(seed) for seed in range(_FIRST_SEED, _FIRST_SEED + 3)]


def _to_the_truth(seed: int) -> dict:
    problem = gc.synthesize(shape=(25, 16, 15), genes=4, times=6, replicates=1, seed=seed)
    target, stop, began = gc.score(problem).cost, threading.Event(), time.perf_counter()

    def note(status: dict) -> None:
        if status.get("best", np.inf) <= target:
            stop.set()

    fit = gc.fit_circuits(problem, max_time=300, seed=1, watch=gc.Watch(note, stop=stop))
    return {
        "seed": seed,
        "seconds": time.perf_counter() - began,
        "over the truth's cost": fit.cost / target,
    }


def tissue_recovery(_bench: Bench) -> Rows:
    """D and the links that exist, from one embryo at a time with 1% noise: the largest errors"""
    rows = []
    for name, tissue in _PLANTED.items():
        of_d, of_t = [], []
        for seed in range(_FIRST_SEED, _FIRST_SEED + _SEEDS):
            problem = gc.synthesize(noise=0.01, replicates=1, seed=seed, **tissue)
            found, truth = gc.fit_circuits(problem, searches=4, seed=1).parameters, problem.truth
            of_d.append(abs(found.D[0] / truth.D[0] - 1))
            of_t.append(np.abs(found.T / np.where(truth.T, truth.T, np.nan) - 1))
        errors = np.array(of_t)[np.isfinite(of_t)]
        of_links = {"T, median": np.median(errors), "T, largest": errors.max()}
        counts = {"links": len(errors), "within 10%": int(np.sum(errors < 0.1))}
        rows.append({"tissue": name, "D, largest": max(of_d), **of_links, **counts})
    return rows


def tissue_links(_bench: Bench) -> Rows:
    """infer's firm links, where each embryo has its own gains and shift"""
    rows = []
    for name, tissue in _PLANTED.items():
        tables = []
        for seed in range(_FIRST_SEED, _FIRST_SEED + _SEEDS):
            problem = gc.synthesize(flaws=["embryos"], seed=seed, **tissue)
            tables += link_tables(gc.link_study(problem, 1, seed=1))["links"]
        sums = {key: sum(own[key] for own in tables) for key in ("real", "firm", "firm_wrong")}
        rows.append({"tissue": name, **sums})
    return rows


def tailbud(bench: Bench) -> Rows:
    """The zebrafish tailbud: a fit of 30 s, left-out cells and times, and infer's firm links"""
    if not bench.reference:
        return []
    problem = gc.build_problem(bench.reference / "tailbud_tracks.csv", inputs=["Wnt", "FGF"])
    fit = gc.fit_circuits(problem, max_time=30, seed=1)
    rows = [
        {"what": "lowest cost", "rms": fit.best.score.rms},
        {"what": "recommended", "rms": fit.recommended_circuit.score.rms},
    ]
    for fold in gc.validate(problem, ["cells", "last"], seed=1):
        figures = {"rms": fold.rms, "baseline": fold.baseline_rms, "coverage": fold.coverage}
        rows.append({"what": f"without {fold.left_out}", **figures})
    for link in gc.infer_network(problem, seed=1, max_time=120).links:
        if link.call != "undetermined":
            rows.append({"what": f"{link.regulator} → {link.gene}: {link.call}"})
    return [dict.fromkeys(("what", "rms", "baseline", "coverage"), "") | row for row in rows]
