"""gcfit infer on real cells: its firm calls, against what is known of them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

import genecircuit as gc
from benchmarks.regression import calls, lagged_z_scores
from benchmarks.timing import Bench, Rows

Known = Mapping[tuple[str, str], float]  # the sign, by regulator and gene
_SIGNS = {"activation": 1, "repression": -1}
_SETS, _VARIABLE = 20, 60
_ESTABLISHED = ("hb", "kni"), ("kni", "hb"), ("Kr", "gt"), ("gt", "Kr")


def known_links(folder: Path) -> Known:
    return pd.read_csv(folder / "known.csv", index_col=[0, 1])["sign"].to_dict()


def _firm(fit: gc.Fit) -> Iterator[tuple[tuple[str, ...], str, int]]:
    """Links and groups between different genes."""
    for link in fit.links:
        is_between = link.regulator in fit.problem.genes and link.regulator != link.gene
        if link.call in _SIGNS and is_between:
            yield (link.regulator,), link.gene, _SIGNS[link.call]
    for group in fit.network.firm_groups:
        yield group.regulators, group.gene, _SIGNS[group.call]


def _counts(firm: Iterable[tuple[tuple[str, ...], str, int]], known: Known) -> Counter:
    counts = Counter(known=0, opposite=0, other=0)
    for regulators, gene, sign in firm:
        signs = {known.get((regulator, gene)) for regulator in regulators}
        counts["known" if sign in signs else "opposite" if -sign in signs else "other"] += 1
    return counts


def _by_regression(problem: gc.Problem, known: Known) -> str:
    called = calls(lagged_z_scores(problem))
    counts = _counts((((regulator,), gene, s) for (regulator, gene), s in called.items()), known)
    return " ".join(map(str, counts.values()))


def _judged(name: str, problem: gc.Problem, known: Known, seed: int) -> dict:
    fit = gc.infer_network(problem, seed=seed, sample=1)
    row = {"data": name, "seed": seed, **_counts(_firm(fit), known), "seconds": fit.seconds}
    return row | {"the regression's": _by_regression(problem, known)}


def real_cells(bench: Bench) -> Rows:
    """Firm links and groups between genes, by whether the literature has them"""
    if not (root := bench.reference):
        return []
    rows = []
    for name, seeds in (("clock", (1, 2, 3)), ("sporulation", (1,)), ("cello", (1,))):
        problem = gc.load_problem(root / name / f"{name}.toml")
        rows += [_judged(name, problem, known_links(root / name), seed) for seed in seeds]
    tables = {path.stem: {"observations": path} for path in sorted(root.glob("sos/Exp*.txt"))}
    sos = gc.build_problem(experiments=tables)
    return [*rows, _judged("sos", sos, {("lexA", gene): -1 for gene in sos.genes}, 1)]


def enzymes(bench: Bench) -> Rows:
    """Sets of five of the most variable enzymes of B. subtilis, which regulate nothing"""
    if not bench.reference:
        return []
    table = pd.read_csv(bench.reference / "sporulation/enzymes.csv")
    keys, variable = table.columns[:3], table.iloc[:, 3:].std().nlargest(_VARIABLE).index
    rng, firm, plain = np.random.default_rng(23), 0, 0
    for _ in range(_SETS):
        chosen = table[[*keys, *rng.choice(variable, 5, replace=False)]]
        problem = gc.build_problem(chosen, log=2, weights="relative")
        firm += len(list(_firm(gc.infer_network(problem, seed=1, sample=1))))
        plain += len(calls(lagged_z_scores(problem)))
    return [{"sets": _SETS, "firm": firm, "a set": firm / _SETS, "the regression's": plain}]


def many_enzymes(bench: Bench) -> Rows:
    """The most variable of those enzymes, as one large network"""
    rows = []
    for count in (30, 100) if bench.reference else ():
        table = pd.read_csv(bench.reference / "sporulation/enzymes.csv")
        chosen = table[[*table.columns[:3], *table.iloc[:, 3:].std().nlargest(count).index]]
        problem = gc.build_problem(chosen, log=2, weights="relative")
        fit = gc.infer_network(problem, seed=1, sample=1)
        rows.append({"genes": count, "firm": len(list(_firm(fit))), "seconds": fit.seconds})
    return rows


def gap_links(bench: Bench) -> Rows:
    """The gap genes' four established repressions, and what a run that is cut short calls firm"""
    rows = []
    for name in ("dm_hkgn58_sss", "dm_hkgn53_sss") if bench.reference else ():
        problem = gc.load_problem(bench.reference / name)
        whole = gc.infer_network(problem, seed=1, max_time=600)
        for share in (1, 0.5, 0.25, 0.1):
            seconds = share * whole.seconds
            fit = whole if share == 1 else gc.infer_network(problem, seed=1, max_time=seconds)
            pairs = zip(fit.network.links, whole.network.links, strict=True)
            finals = [(own.call, final.call) for own, final in pairs if own.call in _SIGNS]
            others = [final for call, final in finals if final != call]
            links = {(link.regulator, link.gene): link for link in fit.links}
            row = {"file": name, "share": share, "seconds": fit.seconds, "firm": len(finals)}
            row["not shared"] = len(others)
            row["contradicted"] = len(others) - others.count("undetermined")
            rows.append(row | {" on ".join(key): links[key].probability for key in _ESTABLISHED})
    return rows
