"""Effects and links in planted factorial designs, and in real ones, beside a plain regression.

A planted design has six measured genes among twelve, at rest under all 16 combinations of two drugs
and two knockdowns. The replicates differ in blocks, and each sample has its own loading.
"""

import itertools
import tomllib
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

import genecircuit as gc
from benchmarks.cells import known_links
from benchmarks.predictions import each
from benchmarks.regression import calls, z_scores
from benchmarks.timing import Bench, Rows
from genecircuit.model.links import MARKED, SIGNS

_GENES = [f"g{number + 1}" for number in range(6)]
_FACTORS = "drugA", "drugB", "g1", "g2"
_SOURCES = [*_GENES, "drugA", "drugB"]
_ALL, _REPLICATES = 12, 3
_DESIGNS, _FIRST_SEED = 20, 38_000
_COMBINATIONS = np.array(list(itertools.product((0, 1), repeat=4)))
_MORE = np.array([1, 1, -1, -1])  # whether each factor means more of its regulator


class PlantedDesign(NamedTuple):
    table: pd.DataFrame
    effects: dict[tuple[str, str], float]  # the mean log change, by regulator and gene
    links: dict[tuple[str, str], set[float]]  # the signs of the paths through unmeasured genes


def plant(seed: int, *, is_empty: bool = False) -> PlantedDesign:
    rng = np.random.default_rng(seed)
    signs = np.zeros((_ALL, _ALL + 2))  # [gene, regulator], with the drugs last
    order = [_ALL, _ALL + 1, 0, 1, *rng.permutation(np.arange(2, _ALL))]
    for place, gene in enumerate(order[2:], 2):
        regulators = rng.choice(order[:place], rng.choice([0, 1, 1, 2, 2]), replace=False)
        signs[gene, regulators] = rng.choice([-1, 1], len(regulators)) * (not is_empty)
    leak = np.exp(rng.uniform(np.log(0.05), np.log(0.5), signs.shape))
    steepness, knee = rng.uniform(1, 3, signs.shape), rng.uniform(0.4, 1.5, signs.shape)
    levels = np.ones((16, _ALL + 2))
    levels[:, _ALL:] = 10 * _COMBINATIONS[:, :2]
    made = np.ones((16, _ALL))
    made[:, :2] = rng.uniform(0.1, 0.4, 2) ** _COMBINATIONS[:, 2:]
    for gene in order[2:]:
        bound = 1 - 1 / (1 + (levels / knee[gene]) ** steepness[gene])
        allowed = leak[gene] + (1 - leak[gene]) * np.where(signs[gene] > 0, bound, 1 - bound)
        level = made[:, gene] * np.where(signs[gene], allowed, 1).prod(axis=1)
        levels[:, gene] = level / np.exp(np.log(level).mean())
    logs = np.log(levels[:, :6])
    noise = rng.uniform(0.08, 0.25, 6) * rng.standard_normal((_REPLICATES, 16, 6))
    noise += rng.normal(0, 0.3, (_REPLICATES, 1, 6)) + rng.normal(0, 0.07, (_REPLICATES, 16, 1))
    table = pd.DataFrame(
        np.vstack(10 ** rng.uniform(0, 3, 6) * np.exp(logs + noise)), columns=_GENES
    )
    table["experiment"] = ["e" + "".join(map(str, row)) for row in _COMBINATIONS] * _REPLICATES
    table["replicate"] = np.repeat(1 + np.arange(_REPLICATES), 16)
    means = (_MORE * (2 * _COMBINATIONS - 1)).T @ logs / 8
    effects = {(_FACTORS[f], _GENES[g]): mean for (f, g), mean in np.ndenumerate(means)}
    links = {
        (source, gene): _path_signs(signs, column, row)
        for source, column in zip(_SOURCES, [*range(6), _ALL, _ALL + 1], strict=True)
        for row, gene in enumerate(_GENES)
    }
    return PlantedDesign(table, {k: v for k, v in effects.items() if k[0] != k[1]}, links)


def _path_signs(signs: np.ndarray, source: int, gene: int) -> set[float]:
    found = {signs[gene, source]} - {0}
    for relay in 6 + np.flatnonzero(signs[gene, 6:_ALL]):
        found |= {signs[gene, relay] * sign for sign in _path_signs(signs, source, relay)}
    return found


def problem_of(table: pd.DataFrame) -> gc.Problem:
    experiments = {}
    for name in table.experiment.unique():
        given = [factor for factor, digit in zip(_FACTORS, name[1:], strict=True) if digit == "1"]
        experiments[name] = {
            "stimulus": {drug: {"level": 1} for drug in given if drug not in _GENES},
            "knockdown": {gene: f"knockdown[{gene}]" for gene in given if gene in _GENES},
        }
    return gc.build_problem(table, steady=True, experiments=experiments)


def _called(fit: gc.Fit) -> dict[tuple[str, str], int]:
    return {(*e.regulators, e.gene): SIGNS[e.call] for e in fit.effects if e.call in SIGNS}


def judged(key: tuple[int, bool], _stop) -> dict[str, Counter]:
    planted = plant(key[0], is_empty=key[1])
    table = planted.table
    fit = gc.infer_network(problem_of(table), seed=1, sample=1, threads=1, max_time=600)
    factors = pd.DataFrame(np.tile(_MORE * _COMBINATIONS, (_REPLICATES, 1)), columns=_FACTORS)
    plain = calls(z_scores(np.log(table[_GENES]), factors, table.replicate))
    links = {(x.regulator, x.gene): SIGNS[x.call] for x in fit.links if x.call in SIGNS}
    true = {key: np.sign(round(mean, 6)) for key, mean in planted.effects.items()}
    marked = [key for key, mean in planted.effects.items() if abs(mean) >= np.log(MARKED)]
    # A regression has no links, unless each of its effects is taken for one.
    return {
        method: Counter(
            marked=len(marked),
            found=sum(effects.get(key) == true[key] for key in marked),
            called=len(effects),
            wrong=sum(sign != true[key] for key, sign in effects.items()),
            links=sum(map(bool, planted.links.values())),
            firm=len(firm),
            firm_wrong=sum(sign not in planted.links[key] for key, sign in firm.items()),
        )
        for method, effects, firm in (("infer", _called(fit), links), ("regression", plain, plain))
    }


def factorial(_bench: Bench, first_seed: int = _FIRST_SEED) -> Rows:
    """Effects of 1.5-fold or more that are found, and calls that are wrong, in 20 designs"""
    rows = []
    for kind, is_empty in (("planted", False), ("empty", True)):
        found = each(judged, [(first_seed + number, is_empty) for number in range(_DESIGNS)])
        for method in found[0]:
            totals = {key: sum(one[method][key] for one in found) for key in found[0][method]}
            rows.append({"designs": kind, "method": method, **totals})
    return rows


def real_effects(bench: Bench) -> Rows:
    """The effects in MCF7 cells, the toggle's repressions, and Gardner's known links ruled out"""
    if not (root := bench.reference):
        return []
    table = pd.read_csv(root / "estrogen/data.csv")
    words = {"E2": "E2", "RA": "RA", "LCoR": "siLCoR", "RIP140": "siRIP140"}
    parts = table.experiment.str.split("_")
    factors = pd.DataFrame({name: [word in p for p in parts] for name, word in words.items()})
    plain = calls(z_scores(np.log(table.iloc[:, 2:]), factors * _MORE, table.replicate))
    fit = gc.infer_network(gc.load_problem(root / "estrogen/estrogen.toml"), seed=1, sample=1)
    toggle = tomllib.loads((root / "toggle/links.toml").read_text())
    toggle |= {
        "observations": root / "toggle/cells.csv",
        "inhibits": {"IPTG": "LacI", "aTc": "TetR"},
    }
    links = gc.infer_network(gc.build_problem(**toggle), seed=1, sample=1).links
    firm = {(x.regulator, x.gene): SIGNS[x.call] for x in links if x.call in SIGNS}
    gardner = gc.infer_network(gc.load_problem(root / "gardner/gardner.toml"), seed=1, sample=1)
    absent = {(x.regulator, x.gene) for x in gardner.links if x.call == "none"}

    def row(what: str, called: dict, truth: dict) -> dict:
        products = [sign * truth.get(key, 0) for key, sign in called.items()]
        counts = {"known": products.count(1), "opposite": products.count(-1)}
        return {"what": what, "calls": len(called), **counts}

    return [
        row("estrogen: effects", _called(fit), known_links(root / "estrogen")),
        row("estrogen: regression", plain, known_links(root / "estrogen")),
        row("toggle: firm links", firm, {("LacI", "TetR"): -1, ("TetR", "LacI"): -1}),
        row(
            "Gardner: ruled out",
            dict.fromkeys(absent, 1),
            dict.fromkeys(known_links(root / "gardner"), 1),
        ),
    ]
