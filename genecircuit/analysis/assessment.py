"""Everything that a report says about a fit, worked out once."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr

from genecircuit.analysis.agreement import agreeing
from genecircuit.analysis.convergence import is_exact
from genecircuit.analysis.determinability import determinability, parameter_calls
from genecircuit.analysis.ensemble import ensemble_summary, pooled
from genecircuit.analysis.intervals import fit_intervals
from genecircuit.analysis.profiles import profile_likelihood
from genecircuit.arrays import Floats
from genecircuit.jobs import Fit
from genecircuit.model import Parameters, Space
from genecircuit.model.genotypes import by_regulator, effects_of, regulator_names
from genecircuit.model.links import SIGNS, Link, Network, contradicted, link_slots
from genecircuit.model.parameters import NEGLIGIBLE

# The share of an exact fit's circuits that must have a sign for it to be firm; set by judgement.
_AGREED = 0.9


class Weight(NamedTuple):
    """An entry of T, E or m in one circuit."""

    target: int
    source: int  # among the genes, then the inputs, then Bicoid
    value: float
    effect: float  # on u, at the regulator's maximum
    link: Link | None  # if it is free

    @property
    def call(self) -> str:
        return self.link.call if self.link else "fixed"


class Assessment:
    """The intervals, links and ensemble of a fit, each computed when it is first needed.

    Args:
        fits: One fit, or several of one problem, whose circuits are pooled.
        profiles: The parameters to profile. An empty list stands for all of them.
        threads: How many cores to use for weighing the links.
        agree: Whether to replace a recommended circuit that lacks a firm sign.
        chosen: The pool of the fits, if the user has narrowed it.
    """

    def __init__(
        self,
        fits: Fit | Sequence[Fit],
        profiles: Sequence[str] | None = None,
        threads: int | None = None,
        *,
        agree: bool = False,
        chosen: Fit | None = None,
    ) -> None:
        self.fits = [fits] if isinstance(fits, Fit) else list(fits)
        self.fit = chosen or pooled(self.fits)
        self.problem = self.fit.problem
        self.space = Space(self.problem)
        self.sources = regulator_names(self.problem)
        # An assembled circuit was fitted gene by gene, and is too large for intervals.
        self.is_assembled = self.problem.is_large and self.fit.search == "infer"
        self._profiled = profiles
        self._threads = threads
        links = [] if self.problem.formulas else link_slots(self.problem, self.space)
        self._link_slots = [slot for slot, _, _ in links]
        self.overruled: list[Link] = []  # the firm links that the first recommendation lacked
        if agree and links and not self.is_assembled:
            self.overruled = contradicted(
                self.problem, self.fit.recommended_circuit.parameters, self.network
            )
            self.fit = agreeing(self.fit, self.network)
        self.recommended = self.space.vector(self.fit.recommended_circuit.parameters)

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
    def network(self) -> Network:
        """The links of an inference, or else of a short run. Only an exact fit gives its own.

        None are weighed in a model with formulas.
        """
        if inferred := [fit.network for fit in self.fits if fit.network]:
            return max(inferred, key=lambda network: network.runs)
        if self.problem.formulas:
            blank = np.full(self.space.size, np.nan)
            return Network((), low=blank, high=blank, runs=0, unweighed=())
        if is_exact(self.fit):
            return self._exact_network()
        from genecircuit.infer.network import quick_network  # which most pages need not wait for

        fitted = self.fit.recommended_circuit.parameters
        return quick_network(self.problem, self._threads, fitted=fitted)

    @property
    def linked_fit(self) -> Fit:
        return replace(self.fit, network=self.network)

    @cached_property
    def intervals(self) -> tuple[Floats, Floats]:
        """The low and high ends of the robust 95% intervals, around the recommended circuit.

        Each joins the interval from the Jacobian with that from weighing the gene's links. A firm
        link's interval keeps to its sign. An exact fit has the linear intervals instead.
        """
        if is_exact(self.fit):
            return self.linear.low.values, self.linear.high.values
        network, space, x = self.network, self.space, self.recommended
        if self.is_assembled:
            below, above = np.full(space.size, -np.inf), np.full(space.size, np.inf)
        else:
            below, above = fit_intervals(self.fit)
        signs = np.zeros(space.size)
        signs[self._link_slots] = [SIGNS.get(link.call, 0) for link in network.links]
        least = NEGLIGIBLE * space.per_term
        lowest = np.where(signs > 0, least, space.all_low[space.index])
        highest = np.where(signs < 0, -least, space.all_high[space.index])
        low = np.maximum(np.fmin(network.low, below), np.minimum(lowest, x))
        high = np.minimum(np.fmax(network.high, above), np.maximum(highest, x))
        return low, high

    @cached_property
    def half_widths(self) -> Floats:
        """The distance from each recommended value to the further end of its interval."""
        if is_exact(self.fit):
            return np.asarray(self.linear.independent.values)
        low, high = self.intervals
        return np.maximum(high - self.recommended, self.recommended - low)

    @cached_property
    def calls(self) -> list[str]:
        """The verdict on each free parameter, such as "determined" or "repression"."""
        space, x = self.space, self.recommended
        calls = parameter_calls(space, x, self.half_widths)
        low, high = self.intervals
        for slot in np.flatnonzero((low <= space.low) & (high >= space.high)).tolist():
            calls[slot] = "undetermined"  # only its limits hold it
        for slot, link in zip(self._link_slots, self.network.links, strict=True):
            calls[slot] = link.call
        return calls

    @cached_property
    def weights(self) -> list[Weight]:
        """The regulatory weights of the lowest-cost circuit."""
        return self._weights_of(self.fit.parameters)

    @cached_property
    def recommended_weights(self) -> list[Weight]:
        return self._weights_of(self.fit.recommended_circuit.parameters)

    def _weights_of(self, parameters: Parameters) -> list[Weight]:
        problem = self.problem
        problem.refuse_formulas("it has no matrix of weights to show")
        slots = by_regulator(problem, parameters.with_flat(self.space.slot)).astype(int)
        links = dict(zip(self._link_slots, self.network.links, strict=True))
        values = by_regulator(problem, parameters)
        effects = effects_of(problem, parameters)
        columns = zip(np.ndindex(slots.shape), values.flat, effects.flat, slots.flat, strict=True)
        return [
            Weight(gene, source, value, effect, links.get(slot))
            for (gene, source), value, effect, slot in columns
        ]

    def _exact_network(self) -> Network:
        """An exact fit has no errors to allow for, so the Jacobian's calls hold."""
        linear = self.linear
        links = []
        for slot, gene, regulator in link_slots(self.problem, self.space):
            value = linear.value.values[slot]
            call = linear.call.values[slot]
            probability = {"none": 0.0, "undetermined": 0.5}.get(call, 1.0)
            is_signed = call != "undetermined" and self.ensemble.agreement.values[slot] >= _AGREED
            link = Link(
                gene=self.problem.genes[gene],
                regulator=regulator,
                probability=probability,
                positive=float(value > 0) if is_signed else 0.5,
                effect=value / self.space.per_term[slot],
                bound=(abs(value) + linear.independent.values[slot]) / self.space.per_term[slot],
                lowest=probability,
                highest=probability,
            )
            links.append(link)
        blank = np.full(self.space.size, np.nan)
        return Network(tuple(links), low=blank, high=blank, runs=1, unweighed=())


Subject = Fit | Assessment  # the figures of a page share one assessment; a user passes a fit


def assessed(subject: Subject, *, agree: bool = False) -> Assessment:
    return subject if isinstance(subject, Assessment) else Assessment(subject, agree=agree)


def agree_with_links(fits: Fit | Sequence[Fit], *, threads: int | None = None) -> Fit:
    """Return the fit as a report shows it: with `links`, and a recommendation with their signs.

    Args:
        fits: One, or several of one problem, whose circuits are pooled.
        threads: For weighing the links, if no fit has them. The default is all cores.
    """
    return Assessment(fits, threads=threads, agree=True).linked_fit
