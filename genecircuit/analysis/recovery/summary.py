"""The tables of a recovery study. A link's error and half-width are in units of its effect."""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from genecircuit.analysis.bootstrap import interval
from genecircuit.analysis.recovery.links import link_tables
from genecircuit.analysis.recovery.sweep import Labels, by_design, swept_names
from genecircuit.arrays import Array, Floats

Row = dict[str, Any]
ESTIMATES = "truth", "estimate", "low", "high"


def recovery_tables(study: xr.Dataset) -> dict[str, list[Row]]:
    """Return the summaries of a study, each as a list of rows.

    `designs` says how well each design determines the links, and `by_link` says it for each link.
    `outcomes` says how often the search reached the truth's cost. `errors` has the relative errors
    of each class of parameters. Where calls were judged, `links` and `calibration` count them.

    Args:
        study: From `recovery_study` or `link_study`.
    """
    if "estimate" not in study:
        return link_tables(study)
    designs = list(by_design(study))
    tables = {
        "designs": design_rows(study),
        "by_link": [
            row for labels, runs in designs for row in _link_rows(_swept(study, labels), runs)
        ],
        "outcomes": [labels | _outcome_row(runs) for labels, runs in designs],
        "errors": [labels | row for labels, runs in designs for row in _error_rows(runs)],
    }
    return tables | link_tables(study) if "called" in study else tables


def design_rows(study: xr.Dataset) -> list[Row]:
    """Return for each design its size, and how well it determines the links."""
    rows = []
    kinds = links_of(study).kind.values
    for labels, runs in by_design(study):
        measures = _measures(runs)
        row = _swept(study, labels) | {"values": round(np.median(runs.points.values))}
        row["effect_error"] = _median(effect_errors(runs))
        row["typical_error"] = _median(np.abs(measures["error"]))
        row |= _summarised(measures)
        for kind in dict.fromkeys(kinds.tolist()):
            row[f"half_width_{kind}"] = _median(measures["half_width"][:, kinds == kind])
        rows.append(row | {"reached_true_cost": float(runs.success.values.mean())})
    return rows


def links_of(study: xr.Dataset) -> xr.Dataset:
    return study.isel(parameter=study.is_link.values)


def effect_errors(runs: xr.Dataset) -> Floats:
    """Return for each run of one design the rms, over the links, of the error in their effects."""
    errors = _measures(runs)["error"]
    return np.sqrt(np.mean(errors**2, axis=1)) if errors.size else np.full(len(errors), np.nan)


def estimate_rows(study: xr.Dataset) -> Iterator[Row]:
    """Yield a row for each design, run and parameter. Runs count from 1."""
    parameters = study.parameter.values.tolist()
    for labels, runs in by_design(study):
        numbers = np.stack([runs[name].values for name in ESTIMATES], axis=-1)
        for run, slot in np.ndindex(numbers.shape[:2]):
            place = _swept(study, labels) | {"run": run + 1, "parameter": parameters[slot]}
            yield place | dict(zip(ESTIMATES, numbers[run, slot].tolist(), strict=True))


def _swept(study: xr.Dataset, labels: Labels) -> Labels:
    return {name: labels[name] for name in swept_names(study)}


def _measures(runs: xr.Dataset) -> dict[str, Array]:
    """Return what is measured of one design's links, each as [run, link]."""
    links = {str(name): array.values for name, array in links_of(runs).data_vars.items()}
    true, estimate, unit = links["truth"], links["estimate"], links["per_effect"]
    return {
        "effect": true / unit,
        "error": (estimate - true) / unit,
        "signs_right": np.where(true == 0, np.nan, np.sign(true) == np.sign(estimate)),
        "recovered": links["recovered"],
        "coverage": links["covered"],
        "half_width": links["half_width"] / unit,
    }


def _summarised(measures: dict[str, Array]) -> Row:
    shares = {name: _share(measures[name]) for name in ("signs_right", "recovered", "coverage")}
    return shares | {"half_width": _median(measures["half_width"])}


def _link_rows(labels: Labels, runs: xr.Dataset) -> Iterator[Row]:
    measures = _measures(runs)
    for column, link in enumerate(links_of(runs).parameter.values.tolist()):
        of_link = {name: values[:, column] for name, values in measures.items()}
        effects = of_link["effect"]
        effect = float(effects[0]) if np.allclose(effects, effects[0]) else np.nan
        row = {"link": link, "effect": effect, "typical_error": _median(np.abs(of_link["error"]))}
        yield labels | row | _summarised(of_link)


def _outcome_row(runs: xr.Dataset) -> Row:
    success = runs.success.values
    covered = runs.covered.values
    low, high = interval(_share, [covered])
    return {
        "runs": len(success),
        "failures": int((~success).sum()),
        "success_rate": float(success.mean()),
        "coverage": _share(covered),
        "coverage_low": float(low),
        "coverage_high": float(high),
    }


def _error_rows(runs: xr.Dataset) -> Iterator[Row]:
    """Yield quantiles of each run's largest relative error, for each stage and class."""
    kinds, errors, covered = runs.kind.values, runs.error.values, runs.covered.values
    classes = list(dict.fromkeys(kinds.tolist()))
    worst = np.dstack([errors[..., kinds == kind].max(axis=2) for kind in classes])
    quantiles = partial(np.quantile, q=[0.5, 0.9], axis=0)
    numbers = np.array([quantiles(worst), *interval(quantiles, [worst])])
    stages = runs.stage.values.tolist()
    for (i, stage), (j, kind) in itertools.product(enumerate(stages), enumerate(classes)):
        row: Row = {"stage": stage, "class": kind}
        for name, three in zip(("median", "q90"), numbers[:, :, i, j].T.tolist(), strict=True):
            row[name], row[f"{name}_low"], row[f"{name}_high"] = three
        row["max"] = float(worst[:, i, j].max())
        row["coverage"] = _share(covered[:, kinds == kind]) if stage == "polished" else np.nan
        yield row


def _share(values: Array) -> float:
    return float(np.nanmean(values)) if np.isfinite(values).any() else np.nan


def _median(values: Floats) -> float:
    return float(np.median(values)) if values.size else np.nan
