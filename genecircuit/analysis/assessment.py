"""Everything that a report says about a fit, worked out once."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr

from genecircuit.analysis.determinability import determinability
from genecircuit.analysis.ensemble import ensemble_summary, pooled
from genecircuit.analysis.profiles import profile_likelihood
from genecircuit.arrays import Array
from genecircuit.fit import Fit
from genecircuit.model import Parameters, Space

_AGREED = 0.9  # the share of the good circuits that must have a sign for it to be firm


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
        self.problem = self.fit.problem
        self.space = Space(self.problem)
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
        """The names of the regulators."""
        names = [*self.problem.genes, *self.problem.inputs]
        if self.problem.has_bicoid:
            names.append("Bicoid")
        return names

    @cached_property
    def calls(self) -> list[str]:
        """The Jacobian's calls, less the signs that good circuits or a profile contradict."""
        calls = self.linear.call.values.tolist()
        for index in np.flatnonzero(self._doubted_signs()):
            if calls[index] in ("activation", "repression"):
                calls[index] = "undetermined"
        return calls

    @cached_property
    def links(self) -> list[Link]:
        parameters = self.fit.parameters
        slots = self._weights(parameters.with_flat(self.space.slot)).astype(int)
        links = []
        for (target, source), value in np.ndenumerate(self._weights(parameters)):
            slot = slots[target, source]
            effect = value * self.problem.levels[source]
            call = "fixed" if slot < 0 else self.calls[slot]
            links.append(Link(target=target, source=source, value=value, effect=effect, call=call))
        return links

    def _doubted_signs(self) -> Array:
        doubted = self.ensemble.agreement.values < _AGREED
        if self.profiles is not None:
            spans_zero = (self.profiles.low.values <= 0) & (self.profiles.high.values >= 0)
            for name in self.profiles.parameter.values[spans_zero]:
                doubted[self.space.labels.index(name)] = True
        return doubted

    def _weights(self, parameters: Parameters) -> Array:
        """T, E and m side by side, as [target, source]."""
        return np.column_stack([parameters.T, parameters.E, parameters.m])[:, : len(self.sources)]


Subject = Fit | Assessment  # the figures of a page share one assessment; a user passes a fit


def assessed(subject: Subject) -> Assessment:
    return subject if isinstance(subject, Assessment) else Assessment(subject)
