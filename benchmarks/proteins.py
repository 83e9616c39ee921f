"""Circuits with proteins and saturation: what they predict, and what they cost."""

from dataclasses import replace
from functools import partial

import numpy as np

import genecircuit as gc
from benchmarks.predictions import each
from benchmarks.timing import Bench, Rows, in_turns, timed
from genecircuit.analysis.folds import Fold
from genecircuit.analysis.validation import judged
from genecircuit.model import Space
from genecircuit.model.extended import with_kinetics
from genecircuit.model.kinetics import Kinetics
from genecircuit.solver import Ladder

_CULTURES, _FIRST_SEED = 16, 27_000
_TREATMENTS, _EXCESS = 3, 3.0
_MODELS = {"chosen": Kinetics(), "classical": Kinetics(proteins=False, saturation=False)}


def _mutants(key: tuple[str, str, int], _stop) -> list[float]:
    """From the treatments alone: the busiest regulator's mutants, judged on the other genes."""
    kind, model, seed = key
    rng = np.random.default_rng(seed)
    excess = [f"g{gene}:{_EXCESS}" for gene in range(1, 5)]
    whole = gc.synthesize(culture=kind, knockouts=True, genotypes=excess, seed=seed)
    whole, genes = replace(whole, kinetics=_MODELS[model]), len(whole.genes)
    gene = int(np.argmax(np.count_nonzero(whole.truth.T, axis=0) + rng.random(genes)))
    kept, mutants = whole.experiments[:_TREATMENTS], whole.experiments[_TREATMENTS + gene :: genes]
    fold = Fold("mutants", whole, kept, mutants, "nothing changes")
    inferred, figures = gc.infer_network(fold.rest, seed=seed, threads=1, max_time=600), []
    for f in judged(fold, inferred).forecasts:
        curves = f.data, f.low, f.high, f.baseline, f.recommended, f.expected
        data, low, high, *guesses = np.delete(curves, gene, axis=-1)[:, 1:]
        baseline, *errors = np.sqrt(np.mean((np.array(guesses) - data) ** 2, axis=(1, 2, 3)))
        figures += [*(errors / baseline), np.mean((low <= data) & (data <= high))]
    return figures


def cultures(_bench: Bench, first_seed: int = _FIRST_SEED, models=tuple(_MODELS)) -> Rows:
    """Errors of predicted mutants over those of "nothing changes", in 16 cultures of each kind"""
    rows, seeds = [], range(first_seed, first_seed + _CULTURES)
    for kind, model in ((kind, model) for kind in ("proteins", "strangers") for model in models):
        found = np.array(each(_mutants, [(kind, model, seed) for seed in seeds]))
        for mutant, (recommended, expected, covered) in zip(
            ("knockout", "threefold"), found.T.reshape(2, 3, -1), strict=True
        ):
            row = {"kind": kind, "model": model, "mutant": mutant, "mean": recommended.mean()}
            row |= {"median": np.median(recommended), "worse": int(np.sum(recommended > 1))}
            rows.append(row | {"expected": expected.mean(), "covered": covered.mean()})
    return rows


def real_mutants(bench: Bench) -> Rows:
    """gcfit validate on the clock's mutants and the SOS experiments, with the mean over genes"""
    if not (root := bench.reference):
        return []
    tables = {path.stem: {"observations": path} for path in sorted(root.glob("sos/Exp*.txt"))}
    problems = {
        "clock": gc.load_problem(root / "clock/clock.toml"),
        "sos": gc.build_problem(experiments=tables, model={"measured": "promoter"}),
    }
    rows = []
    for name, problem in problems.items():
        for fold in gc.validate(problem, seed=1):
            row = {"data": name, "left out": fold.left_out, "covered": fold.coverage}
            row["error ratio"] = fold.error_ratio
            whole = {"gene": "all", "rms": fold.rms, "baseline_rms": fold.baseline_rms}
            genes = fold.by_gene()
            for key in ("log2_rms", "baseline_log2_rms"):
                whole[key] = np.mean([gene[key] for gene in genes])
            rows += [row | gene for gene in (whole, *genes)]
    return rows


def protein_cost(_bench: Bench) -> Rows:
    """An evaluation of the gap preset at one step, over that of the classical circuit"""
    plain, timers = gc.synthesize("gap"), {}
    step = Ladder(plain, Space(plain)).step
    terms = [Kinetics(), Kinetics(proteins=True), Kinetics(proteins=True, saturation=True)]
    for kinetics in terms:
        problem = with_kinetics(plain, kinetics)
        cost = gc.Cost(problem, step)
        cost(points := np.tile(cost.vector(problem.truth), (32, 1)))
        timers[", ".join(kinetics.words()) or "none"] = partial(timed, partial(cost, points))
    seconds = in_turns(timers)
    return [{"terms": name, "ratio": own / seconds["none"]} for name, own in seconds.items()]
