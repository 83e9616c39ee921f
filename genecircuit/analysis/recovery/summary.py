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
    stages = study.stage.values.tolist()
    kinds = dict.fromkeys(study.kind.values.tolist())
    tables = {
        "designs": design_rows(study),
        "by_link": [
            row for labels, runs in designs for row in _link_rows(_swept(study, labels), runs)
        ],
        "outcomes": [labels | _outcome_row(runs) for labels, runs in designs],
        "errors": [
            labels | _error_row(runs, stage, kind)
            for (labels, runs), stage, kind in itertools.product(designs, stages, kinds)
        ],
    }
    return tables | link_tables(study) if "called" in study else tables


def design_rows(study: xr.Dataset) -> list[Row]:
    """Return for each design its size, and how well it determines the links."""
    rows = []
    for labels, runs in by_design(study):
        links = links_of(runs)
        row = _swept(study, labels) | {"values": round(float(runs.points.median()))}
        row["effect_error"] = _median(effect_errors(runs))
        row |= _shares(links)
        half_widths = (links.half_width / links.per_effect).values
        row["half_width"] = _median(half_widths)
        for kind in dict.fromkeys(links.kind.values.tolist()):
            row[f"half_width_{kind}"] = _median(half_widths[:, links.kind.values == kind])
        rows.append(row | {"reached_true_cost": float(runs.success.mean())})
    return rows


def links_of(study: xr.Dataset) -> xr.Dataset:
    return study.isel(parameter=study.is_link.values)


def effect_errors(runs: xr.Dataset) -> Floats:
    """Return for each run of one design the rms, over the links, of the error in their effects."""
    links = links_of(runs)
    errors = ((links.estimate - links.truth) / links.per_effect).values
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


def _shares(links: xr.Dataset) -> Row:
    """Return the shares of some links' estimates that are right in each way."""
    true, estimate = links.truth.values, links.estimate.values
    has_sign = np.where(true == 0, np.nan, np.sign(true) == np.sign(estimate))
    return {
        "signs_right": _share(has_sign),
        "recovered": _share(links.recovered.values),
        "coverage": _share(links.covered.values),
    }


def _link_rows(labels: Labels, runs: xr.Dataset) -> Iterator[Row]:
    for slot in np.flatnonzero(runs.is_link.values):
        link = runs.isel(parameter=slot)
        unit = link.per_effect.values
        true = link.truth.values / unit
        yield labels | {
            "link": link.parameter.item(),
            "effect": float(true[0]) if np.allclose(true, true[0]) else np.nan,
            "effect_error": _median(np.abs(link.estimate.values / unit - true)),
            **_shares(link),
            "half_width": _median(link.half_width.values / unit),
        }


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


def _error_row(runs: xr.Dataset, stage: str, kind: str) -> Row:
    """Return quantiles of each run's largest relative error in a class."""
    in_class = runs.kind.values == kind
    worst = runs.error.sel(stage=stage).values[:, in_class].max(axis=1)
    row: Row = {"stage": stage, "class": kind}
    quantiles = partial(np.quantile, q=[0.5, 0.9])
    lows, highs = interval(quantiles, [worst])
    for name, *numbers in zip(("median", "q90"), quantiles(worst), lows, highs, strict=True):
        row[name], row[f"{name}_low"], row[f"{name}_high"] = map(float, numbers)
    row["max"] = float(worst.max())
    row["coverage"] = _share(runs.covered.values[:, in_class]) if stage == "polished" else np.nan
    return row


def _share(values: Array) -> float:
    return float(np.nanmean(values)) if np.isfinite(values).any() else np.nan


def _median(values: Floats) -> float:
    return float(np.median(values)) if values.size else np.nan
