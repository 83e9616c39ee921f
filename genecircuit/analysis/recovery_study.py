"""Recovery accuracy over repeated, independent fits."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from genecircuit.analysis.bootstrap import interval
from genecircuit.analysis.determinability import determinability
from genecircuit.analysis.recovery import recovery
from genecircuit.errors import InputError, require, unknown
from genecircuit.fit import anneal_circuit, fit_circuits
from genecircuit.fit.annealing import polish_annealed
from genecircuit.fit.polish import Polisher
from genecircuit.fit.watch import choose_seed
from genecircuit.model import Problem, Space
from genecircuit.parallel.blas import one_blas_thread
from genecircuit.parallel.team import Team
from genecircuit.synth import with_noise

_SEARCHES = {"anneal": ("annealed", "polished"), "fit": ("polished",)}


def recovery_study(
    problem: Problem,
    runs: int = 20,
    *,
    noise: Sequence[float] | None = None,
    search: str = "anneal",
    seed: int | None = None,
    threads: int | None = None,
    comm: Any = None,
    progress: Callable[[Mapping[str, Any]], None] | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Fit a problem with a known truth `runs` times, at each level of fresh `noise` if given.

    A run succeeds if its polished cost is no higher than the truth's. `error` is relative (absolute
    where the truth is 0), by stage. `covered` says whether the 95% interval holds the truth; it is
    NaN without fresh noise or where the parameter is undetermined. `settings` go to the annealer.
    """
    if search not in _SEARCHES:
        raise unknown("search", search, _SEARCHES)
    require(1 <= runs <= 1_000_000, f"runs must lie between 1 and a million, not {runs}")
    settings = {name: value for name, value in settings.items() if value is not None}
    require(search == "anneal" or not settings, "annealing settings do not apply to the fit search")
    true = recovery(problem, problem.values).true
    team, levels, done = (
        Team(comm, threads),
        list(dict.fromkeys(noise or [np.nan])),
        itertools.count(1),
    )
    seed, space = choose_seed(seed, team), Space(problem)
    space.check_searchable()
    for level in noise or ():
        with_noise(problem, level, np.random.default_rng(0))  # refuse a bad level before any run

    def run(task: tuple[int, int]) -> dict[str, Any]:
        rng, level = np.random.default_rng([seed, *task]), levels[task[0]]
        data, own_seed = (
            with_noise(problem, level, rng) if noise else problem,
            int(rng.integers(2**62)),
        )
        own_space = Space(data)
        polisher = Polisher(data, own_space)
        if search == "anneal":
            fit = anneal_circuit(data, seed=own_seed, polish=False, threads=1, **settings)
            x = polish_annealed(
                polisher, own_space.vector(fit.parameters), fit.settings["settings"], own_seed
            )
            stages = [fit.parameters, own_space.parameters(x)]
        else:
            fit = fit_circuits(
                data, seed=own_seed, circuits=1, max_searches=4, max_time=3600, threads=1
            )
            stages = [fit.parameters]
        costs, covered = (
            [polisher.cost(own_space.vector(p)) for p in stages],
            np.full(space.size, np.nan),
        )
        if level > 0:
            try:
                linear = determinability(data, stages[-1])
                inside = (linear.low <= true) & (true <= linear.high)
                covered = np.where(np.isfinite(linear.independent), inside, np.nan)
            except InputError:  # it diverges: a failed run, which is counted as one
                covered[:] = 0
        if progress:
            progress(
                {
                    "phase": "fitting",
                    "runs": min(next(done) * team.size, runs * len(levels)),
                    "of": runs * len(levels),
                }
            )
        return {
            "error": [recovery(data, p).errors for p in stages],
            "cost": costs,
            "success": costs[-1] <= polisher.cost(true) * (1 + 1e-6)
            or polisher.is_exact(costs[-1]),
            "covered": covered,
            "evaluations": fit.evaluations,
        }

    with one_blas_thread():
        results = team.map(run, list(itertools.product(range(len(levels)), range(runs))))
    extra = {
        "error": ("stage", "parameter"),
        "cost": ("stage",),
        "success": (),
        "covered": ("parameter",),
        "evaluations": (),
    }
    return xr.Dataset(
        {
            name: (
                ("noise", "run", *dims),
                np.reshape(
                    [r[name] for r in results], (len(levels), runs, *np.shape(results[0][name]))
                ),
            )
            for name, dims in extra.items()
        },
        {
            "noise": levels,
            "stage": list(_SEARCHES[search]),
            "parameter": space.labels,
            "kind": ("parameter", space.kinds),
        },
        {"seed": seed, "search": search},
    )


def recovery_tables(study: xr.Dataset) -> dict[str, list[dict[str, Any]]]:
    """Success and coverage by noise level, and quantiles of each class's largest error. No run is
    left out.
    """
    outcomes, errors = [], []
    for index, level in enumerate(study.noise.values.tolist()):
        at = study.isel(noise=index)
        success, covered = at.success.values, at.covered.values
        outcome = {
            "noise": level,
            "runs": len(success),
            "failures": int((~success).sum()),
            "success_rate": float(success.mean()),
        }
        known = np.isfinite(covered).any()
        low, high = interval(_coverage, [covered]) if known else (np.nan, np.nan)
        outcomes.append(
            outcome
            | {
                "coverage": _coverage(covered),
                "coverage_low": float(low),
                "coverage_high": float(high),
            }
            | {"undetermined": float(np.isnan(covered).mean()) if level > 0 else np.nan}
        )
        for stage, kind in itertools.product(
            study.stage.values.tolist(), dict.fromkeys(study.kind.values.tolist())
        ):
            mine = study.kind.values == kind
            worst = at.error.sel(stage=stage).values[:, mine].max(axis=1)
            row = {"noise": level, "stage": stage, "class": kind}
            for name, share in (("median", 0.5), ("q90", 0.9)):
                low, high = interval(partial(np.quantile, q=share), [worst])
                row |= {
                    name: float(np.quantile(worst, share)),
                    f"{name}_low": float(low),
                    f"{name}_high": float(high),
                }
            errors.append(
                row
                | {
                    "max": float(worst.max()),
                    "coverage": _coverage(covered[:, mine]) if stage == "polished" else np.nan,
                }
            )
    return {"outcomes": outcomes, "errors": errors}


def _coverage(covered: np.ndarray) -> float:
    return float(np.nanmean(covered)) if np.isfinite(covered).any() else np.nan
