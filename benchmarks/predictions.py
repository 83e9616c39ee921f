"""How well mutants of fresh planted networks are predicted, and what a suggestion is worth."""

from functools import cache, partial

import numpy as np
from scipy import stats

import genecircuit as gc
from benchmarks.timing import Bench, Rows
from genecircuit.infer.network import quick_network
from genecircuit.model import Space
from genecircuit.model.links import link_slots
from genecircuit.model.provenance import FLAWS
from genecircuit.parallel.communicator import Communicator
from genecircuit.parallel.processes import ProcessPool
from genecircuit.system.child import never
from tests.planted import true_course, with_experiment

_NETWORKS = 12  # for each flaw
_FIRST_SEED = 30_000
_SIGNS = {"activation": 1, "repression": -1, "none": 0, "undetermined": np.nan}
_RANDOM = 3  # experiments that a suggestion is set against


def each(work, items) -> list:
    communicator = Communicator()
    with ProcessPool(communicator.threads) as processes:
        return communicator.map(lambda item: processes.do(partial(work, item), never), items)


def _infer(key: tuple[str, int], _stop) -> tuple[gc.Problem, gc.Fit]:
    flaw, seed = key
    planted = gc.synthesize(sparse=True, flaws=["start", flaw], seed=seed)
    return planted, gc.infer_network(planted, seed=seed, threads=1)


@cache
def _inferred(flaw: str) -> list[tuple[gc.Problem, gc.Fit]]:
    first = _FIRST_SEED + _NETWORKS * list(FLAWS).index(flaw)
    return each(_infer, [(flaw, first + number) for number in range(_NETWORKS)])


def _knock_out(case: tuple[gc.Problem, gc.Fit], _stop) -> dict[str, float]:
    planted, inferred = case
    problem, columns = planted, []
    fit = gc.fit_circuits(problem, seed=1, max_searches=48, threads=1)
    for index, gene in enumerate(problem.genes):
        band = gc.predict(inferred, genotype=gene)
        circuits = fit.recommended_circuit, fit.best
        curves = [
            true_course(planted, gene),
            *(band[name].values for name in ("low", "high", "expected")),
            *(gc.simulate(fit, c.parameters, genotype=gene).values for c in circuits),
            true_course(planted),
        ]
        columns.append(np.delete(curves, index, axis=-1))
    true, low, high, *guesses = np.concatenate(columns, axis=1)
    names = "expected", "recommended", "lowest cost", "nothing changes"
    errors = np.sqrt(np.mean((np.array(guesses) - true) ** 2, axis=(1, 2, 3)))
    figures = {"covered": np.mean((low <= true) & (true <= high)), "width": np.mean(high - low)}
    return figures | dict(zip(names, errors, strict=True))


def knockouts(_bench: Bench) -> Rows:
    """The 90% band on the true knockouts of planted networks, and rms errors"""
    rows = []
    for flaw in FLAWS:
        found = each(_knock_out, _inferred(flaw))
        rows.append({"flaw": flaw} | {key: np.mean([f[key] for f in found]) for key in found[0]})
    return rows


def _try_experiments(case: tuple[gc.Problem, gc.Fit], _stop) -> tuple[float, float]:
    """The links that are called rightly after the suggested experiment, and after a random one."""
    planted, fit = case
    rng, space = np.random.default_rng(fit.seed), Space(fit.problem)
    true = space.vector(fit.problem.truth)[[slot for slot, _, _ in link_slots(fit.problem, space)]]

    @cache
    def right_calls(word: str) -> int:
        problem = with_experiment(planted, word, int(rng.integers(2**62)))
        calls = [_SIGNS[link.call] for link in quick_network(problem, 1).links]
        return np.count_nonzero(calls == np.sign(true))

    words = [suggestion.genotype for suggestion in gc.suggest(fit, threads=1)]
    random = rng.choice(words, _RANDOM, replace=False)
    return right_calls(words[0]), np.mean([right_calls(str(word)) for word in random])


def suggestions(_bench: Bench) -> Rows:
    """Of 12 links, those called rightly once the first suggestion, or a random one, is added"""
    cases = [case for flaw in ("start", "embryos", "hill", "few-times") for case in _inferred(flaw)]
    suggested, random = np.transpose(each(_try_experiments, cases))
    low, high = stats.ttest_rel(suggested, random).confidence_interval()
    means = {"suggested": suggested.mean(), "random": random.mean()}
    difference = {"difference": np.mean(suggested - random), "95% from": low, "to": high}
    return [{"networks": len(cases), **means, **difference}]
