"""The studies of Lam annealing on a gene circuit: performance curve, speedup, and moves.

They take energies from 0, so they are meant for problems that can be fitted exactly.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from genecircuit.analysis.bootstrap import interval
from genecircuit.anneal.annealer import Annealer
from genecircuit.anneal.settings import Settings
from genecircuit.arrays import Floats
from genecircuit.errors import require
from genecircuit.fit.objective import circuit_objective
from genecircuit.model import Problem, Space
from genecircuit.parallel.team import Team
from genecircuit.study.runs import Record, Study, Tables, Task, grouped


class _Runner:
    """One run with the paper's settings, but for those that the task names."""

    def __init__(self, problem: Problem, points: list[Task], most_moves: int) -> None:
        space = Space(problem)
        space.check_searchable()
        self.objective, self.most_moves = (
            circuit_objective(problem, space, single=False),
            most_moves,
        )
        # The paper calls a run quenched above 1, which for its problem is this share of the variation.
        self.quench_line = 2e-4 * problem.variation
        for point in points:
            self.settings(point)

    def settings(self, task: Task) -> Settings:
        named = {
            name: task[name]
            for name in ("kappa", "chains", "mix_interval", "moves", "q")
            if task.get(name) is not None
        }
        cooling = {"method": "quench"} if task["lambda"] is None else {"lam": task["lambda"]}
        return Settings(**named, **cooling, max_evaluations=self.most_moves)

    def __call__(self, task: Task) -> dict[str, Any]:
        annealer = Annealer(self.objective, self.settings(task), task["seed"], Team(None, 1))
        control, target = annealer.control, task.get("target")

        def arrived() -> bool:
            return bool(target and control["blocks"] and control["mean"] <= target)

        annealer.run(arrived, every_block=target is not None)
        return {
            "energy": float(control["mean"]),
            "moves_per_chain": int(control["evaluations"]) // annealer.settings.chains,
            "quenched": bool(control["mean"] > self.quench_line),
            "capped": annealer.phase == "evaluations spent",
        }


def _annealed(records: list[Record]) -> Floats:
    """(energy, moves) of the runs that did not quench."""
    return np.array(
        [(r["energy"], r["moves_per_chain"]) for r in records if not r["quenched"]]
    ).reshape(-1, 2)


def _averages(records: list[Record]) -> dict[str, Any]:
    runs = _annealed(records)
    mean, median = (
        f(runs, axis=0).tolist() if len(runs) else [math.nan, math.nan]
        for f in (np.mean, np.median)
    )
    counts = {name: sum(r[name] for r in records) for name in ("quenched", "capped")}
    return {
        "runs": len(records),
        **counts,
        "mean_energy": mean[0],
        "mean_moves": mean[1],
        "median_energy": median[0],
        "median_moves": median[1],
    }


def _envelope(*groups: Floats) -> Floats:
    """The mean (energy, moves) of the points that no other beats in both."""
    means = np.array([g.mean(axis=0) for g in groups if len(g) and g[:, 0].mean() > 0]).reshape(
        -1, 2
    )
    return means[[not (means < point).all(axis=1).any() for point in means]]


def _power_law(*groups: Floats) -> Floats:
    """Intercept and slope of ln N against ln E along the envelope."""
    return _line(_envelope(*groups))


def _line(points: Floats) -> Floats:
    energy, moves = np.log(points).T
    return np.polyfit(energy, moves, 1)[::-1] if len(points) > 1 else np.full(2, np.nan)


def _curve_tables(records: list[Record]) -> Tables:
    points = grouped(records, "lambda", "kappa")
    # A setting that mostly quenches is not on the way to anything, however quick its lucky runs.
    groups = [
        runs for group in points.values() if len(runs := _annealed(group)) >= 0.9 * len(group)
    ]
    front, law, (low, high) = _envelope(*groups), _power_law(*groups), interval(_power_law, groups)
    rows = [
        {"lambda": lam or "quench", "kappa": kappa, **_averages(group)}
        for (lam, kappa), group in points.items()
    ]
    return {
        "points": [row | {"on_envelope": row["mean_energy"] in front[:, 0]} for row in rows],
        "power_law": [
            {"term": term, "value": float(law[i]), "low": float(low[i]), "high": float(high[i])}
            for i, term in enumerate(("intercept", "slope"))
        ],
    }


def _grid(lambdas: Sequence[float], kappas: Sequence[float]) -> list[Task]:
    return [
        {"lambda": None if lam == math.inf else lam, "kappa": kappa, "chains": 1}
        for lam, kappa in itertools.product(lambdas, kappas)
    ]


def curve(
    problem: Problem, lambdas: Sequence[float], kappas: Sequence[float], most_moves: int
) -> Study:
    """Serial runs over the λ–κ grid. An infinite λ is the quench."""
    points = _grid(lambdas, kappas)
    return Study("curve", points, _Runner(problem, points, most_moves), _curve_tables)


def speedup(
    problem: Problem, chains: Sequence[int], intervals: Sequence[int] | None, most_moves: int
) -> Study:
    """The moves that one chain needs for the same final energy, over those of each of P chains."""
    require(min(chains) > 1, "the numbers of chains must be 2 or more")
    points = _grid([1e-3], [1e-3, 1e-4, 1e-5, 1e-6]) + [
        {"lambda": 1e-3, "kappa": 1e-5, "chains": count, "mix_interval": m}
        for count in chains
        for m in intervals or sorted({max(1, round(share * count)) for share in (0.2, 0.6, 2)})
    ]

    def serial_fit(*groups: Floats) -> Floats:
        return _line(np.reshape([g.mean(axis=0) for g in groups if len(g)], (-1, 2)))

    def corrected(parallel: Floats, *serial: Floats) -> float:
        if not len(parallel):
            return math.nan
        (energy, moves), (intercept, slope) = parallel.mean(axis=0), serial_fit(*serial)
        return float(np.exp(intercept) * energy**slope / moves)

    def tables(records: list[Record]) -> Tables:
        alone = grouped([r for r in records if r["chains"] == 1], "kappa")
        serial, rows = [_annealed(group) for group in alone.values()], []
        for (count, m), group in grouped(
            [r for r in records if r["chains"] > 1], "chains", "mix_interval"
        ).items():
            low, high = interval(corrected, [_annealed(group), *serial], 200)
            gain = corrected(_annealed(group), *serial)
            rows.append(
                {
                    "chains": count,
                    "mix_interval": m,
                    **_averages(group),
                    "speedup": gain,
                    "speedup_low": float(low),
                    "speedup_high": float(high),
                }
            )
        law = dict(zip(("intercept", "slope"), serial_fit(*serial).tolist(), strict=True))
        return {
            "parallel": rows,
            "serial": [{"kappa": k, **_averages(g)} for (k,), g in alone.items()],
            "serial_curve": [law],
        }

    return Study("speedup", points, _Runner(problem, points, most_moves), tables)


def moves(problem: Problem, lambdas: Sequence[float], target: float, most_moves: int) -> Study:
    """The expected moves to reach a target energy, restarts included, at each distribution's best
    λ.
    """
    require(0 < target < math.inf, f"the target energy must be positive, not {target}")
    kinds = [
        ("exponential", None),
        ("normal", None),
        ("lorentz", None),
        ("tsallis", 2.7),
        ("tsallis", 2.9),
    ]
    points = [
        p | {"moves": name, "q": q, "target": target}
        for name, q in kinds
        for p in _grid(lambdas, [target * 1e-6])
    ]

    def expected(*groups: Floats) -> float:
        return min(g[:, 0].sum() / g[:, 1].sum() if g[:, 1].any() else math.inf for g in groups)

    def tables(records: list[Record]) -> Tables:
        runs = {
            kind: {
                lam: np.array([(r["moves_per_chain"], r["energy"] <= target) for r in g], float)
                for (lam,), g in grouped(group, "lambda").items()
            }
            for kind, group in grouped(records, "moves", "q").items()
        }
        base, count, rows = list(runs[kinds[0]].values()), len(runs[kinds[0]]), []

        def ratio(*groups: Floats) -> float:
            with np.errstate(invalid="ignore"):
                return float(np.divide(expected(*groups[:count]), expected(*groups[count:])))

        for (name, q), by_lambda in runs.items():
            best = min(by_lambda, key=lambda lam: expected(by_lambda[lam]))
            groups = [*base, *by_lambda.values()]
            low, high = (1.0, 1.0) if name == "exponential" else interval(ratio, groups)
            rows.append(
                {
                    "moves": name + (f" q={q}" if q else ""),
                    "best_lambda": best,
                    "runs": len(by_lambda[best]),
                    "reached": int(by_lambda[best][:, 1].sum()),
                    "expected_moves": float(expected(by_lambda[best])),
                    "efficiency": ratio(*groups),
                    "efficiency_low": float(low),
                    "efficiency_high": float(high),
                }
            )
        return {"efficiency": rows}

    return Study("moves", points, _Runner(problem, points, most_moves), tables)
