"""Everything that a report says about a fit, worked out once."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from genecircuit.analysis.convergence import quenched
from genecircuit.analysis.determinability import LINKS, determinability
from genecircuit.analysis.ensemble import ensemble_summary, pooled
from genecircuit.analysis.profiles import profile_likelihood
from genecircuit.analysis.recovery import recovery
from genecircuit.fit import Fit
from genecircuit.model import Space

_AGREED = 0.9


class Link(NamedTuple):
    target: int
    source: int  # among the genes, then the inputs, then Bicoid
    value: float
    effect: float  # on u, at the regulator's maximum
    call: str  # activation, repression, none, undetermined or fixed


class Assessment:
    """`profiles` names the parameters to profile; an empty list is all of them."""

    def __init__(self, fits: Fit | Sequence[Fit], profiles: Sequence[str] | None = None) -> None:
        self.fits = [fits] if isinstance(fits, Fit) else list(fits)
        self.fit = pooled(self.fits)
        self.problem, self.space = self.fit.problem, Space(self.fit.problem)
        self._profiled = profiles

    @cached_property
    def linear(self) -> xr.Dataset:
        return determinability(self.fit)

    @cached_property
    def ensemble(self) -> xr.Dataset:
        return ensemble_summary(self.fit)

    @cached_property
    def profiles(self) -> xr.Dataset | None:
        return None if self._profiled is None else profile_likelihood(self.fit, self._profiled)

    @cached_property
    def sources(self) -> list[str]:
        has_bicoid = any(len(g.bicoid) for g in self.problem.genotypes)
        return [*self.problem.genes, *self.problem.inputs, *["Bicoid"] * has_bicoid]

    @cached_property
    def calls(self) -> list[str]:
        """The Jacobian's calls, less the signs that good circuits or a profile contradict."""
        calls = self.linear.call.values.tolist()
        doubted = self.ensemble.agreement.values < _AGREED
        for name in self.profiles.parameter.values if self.profiles else ():
            profile = self.profiles.sel(parameter=name)  # type: ignore[union-attr]
            doubted[self.space.labels.index(name)] |= bool(profile.low <= 0 <= profile.high)
        return [
            "undetermined" if doubt and call in ("activation", "repression") else call
            for call, doubt in zip(calls, doubted, strict=True)
        ]

    @cached_property
    def links(self) -> list[Link]:
        parameters = self.fit.parameters
        slots = parameters.with_flat(self.space.slot)
        values, slot = (
            np.column_stack([p.T, p.E, p.m])[:, : len(self.sources)] for p in (parameters, slots)
        )
        return [
            Link(
                a,
                b,
                value,
                value * self.problem.levels[b],
                "fixed" if slot[a, b] < 0 else self.calls[int(slot[a, b])],
            )
            for (a, b), value in np.ndenumerate(values)
        ]

    def parameter_rows(self) -> list[dict[str, Any]]:
        linear, spread = self.linear, self.ensemble.value
        columns: dict[str, Any] = {
            name: linear[name].values
            for name in (
                "parameter",
                "value",
                "low",
                "high",
                "independent",
                "dependent",
                "at_limit",
            )
        }
        columns |= {
            "call": self.calls,
            "jacobian_call": linear.call.values,
            "sign_agreement": self.ensemble.agreement.values,
        }
        columns |= {
            "ensemble_min": spread.min("circuit").values,
            "ensemble_max": spread.max("circuit").values,
        }
        if self.problem.truth:
            found = recovery(self.problem, self.fit.parameters)
            columns |= {"true": found.true, "error": found.errors}
        return [
            dict(zip(columns, row, strict=True))
            for row in zip(*(np.asarray(c).tolist() for c in columns.values()), strict=True)
        ]

    def sloppy_directions(self, count: int = 5) -> list[dict[str, Any]]:
        """The combinations that the data constrain least, by their largest parts."""
        strengths, loadings = self.linear.singular_value.values, self.linear.loading.values
        return [
            {
                "relative_stiffness": float(strengths[d] / (strengths[0] or 1)),
                "parts": {
                    self.space.labels[i]: float(loadings[i, d])
                    for i in np.argsort(-np.abs(loadings[:, d]))[:4]
                    if abs(loadings[i, d]) > 0.15
                },
            }
            for d in range(len(strengths) - 1, max(len(strengths) - 1 - count, -1), -1)
        ]

    def numbers(self) -> dict[str, Any]:
        fit = self.fit
        numbers = {
            **asdict(fit.best.score),
            "parameters": fit.parameters.to_dict(),
            "determinability": self.linear.attrs
            | {
                "parameters": self.parameter_rows(),
                "correlation": self.linear.correlation.values.tolist(),
                "sloppy_directions": self.sloppy_directions(),
            },
            "links": [
                {
                    "gene": self.problem.genes[k.target],
                    "regulator": self.sources[k.source],
                    "value": k.value,
                    "effect": k.effect,
                    "call": k.call,
                }
                for k in self.links
            ],
            "ensemble": {
                "circuits": [
                    {
                        "cost": c.cost,
                        "rms": c.score.rms,
                        "brittleness": c.brittleness,
                        "brittle": c.brittle,
                        "hits": c.hits,
                    }
                    for c in fit.circuits
                ],
                "good": self.ensemble.sizes["circuit"],
                "links": [
                    name
                    for name, kind in zip(self.space.labels, self.space.kinds, strict=True)
                    if kind in LINKS
                ],
                "topologies": dict(
                    zip(
                        self.ensemble.topology.values.tolist(),
                        self.ensemble["count"].values.tolist(),
                        strict=True,
                    )
                ),
            },
            "quenched": quenched(fit),
            "runs": [
                {
                    name: getattr(f, name)
                    for name in (
                        "search",
                        "command",
                        "seed",
                        "settings",
                        "versions",
                        "evaluations",
                        "seconds",
                        "reason",
                    )
                }
                for f in self.fits
            ],
        }
        if self.problem.truth:
            numbers["recovery"] = recovery(self.problem, fit.parameters).summary()
        if self.profiles:
            numbers["profiles"] = {
                name: {key: array.values[i].tolist() for key, array in self.profiles.items()}
                for i, name in enumerate(self.profiles.parameter.values.tolist())
            }
        return numbers
