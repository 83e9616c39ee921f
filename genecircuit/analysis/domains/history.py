"""Peaks and boundaries over time, in the data and across the circuits."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from genecircuit.analysis.domains.causes import cause, terms_at
from genecircuit.analysis.domains.numbering import (
    Course,
    DomainNumbers,
    Numbered,
    domains_in,
    numbered_like,
    rule_for_circuits,
)
from genecircuit.analysis.domains.panel import Panel, require_row
from genecircuit.analysis.domains.profile import ANTERIOR, PEAK, POSTERIOR, SIDES
from genecircuit.arrays import Floats, Integers
from genecircuit.jobs import Fit
from genecircuit.model import Experiment, Parameters, Problem
from genecircuit.model.embryo import LAST_CYCLE
from genecircuit.model.genotypes import find_genotype, observed_times, regulator_names
from genecircuit.solver import solve
from genecircuit.solver.regulation import regulatory_terms


@dataclass(frozen=True)
class Mark:
    """A boundary or a peak at one time. A position is NaN where there is no such mark."""

    experiment: str
    gene: str
    domain: int  # its number, which holds for all times, experiments and circuits
    side: str  # anterior, posterior or peak
    time: float
    data: float
    model: float
    low: float  # the range over the circuits
    high: float
    set_by: str | None
    agreement: float  # the share of the circuits that name the same regulator
    terms: dict[str, float]  # of u there, by regulator, and the threshold "h"; a mean over circuits


@dataclass(frozen=True)
class Shift:
    """How far a mark moves from `start` to `end`. Towards the front is negative."""

    experiment: str
    gene: str
    domain: int
    side: str
    start: float
    end: float
    data: float
    model: float
    low: float
    high: float
    set_by: str | None  # at the end


@dataclass(frozen=True, eq=False)
class Domains:
    """The boundaries and peaks of every gene at every time, and their shifts."""

    problem: Problem
    boundaries: list[Mark]
    peaks: list[Mark]
    shifts: list[Shift]
    circuits: int  # behind the ranges
    is_sample: bool  # whether those are 90% bands


def domains(
    source: Problem | Fit,
    parameters: Parameters | None = None,
    *,
    genotype: str | Sequence[str] | None = None,
    times: Sequence[float] | None = None,
) -> Domains:
    """Find each gene's peaks and boundaries, how far they shift, and the regulator that sets each.

    A boundary is where a domain has half its own peak at that time. Positions are the user's own,
    or for the fly's lineages % of the length. A domain has one number in all times, experiments and
    circuits. No shift spans its splitting or merging.

    Args:
        source: A fit, whose circuits give each position a range; or a problem.
        parameters: A circuit to stand for the model. The default is the median of a fit's
            circuits that vote, an inference's closest circuit, or a problem's stored one.
        genotype: One or several, as `simulate` takes them. The default is all with data.
        times: The default is the observed ones.
    """
    panel = Panel.of(source, parameters)
    problem = panel.problem
    require_row(problem)
    words = [genotype] if isinstance(genotype, str) else genotype
    if words:
        experiments = [find_genotype(problem, word) for word in words]
    else:
        experiments = [e for e in problem.experiments if len(e.observed)]
    numbers = DomainNumbers(problem, next(iter(panel.circuits), None))
    marks, shifts = [], []
    for experiment in experiments:
        moments = observed_times(problem, experiment) if times is None else np.unique(times)
        history = _History(panel, numbers, experiment, moments)
        for track in history.tracks():
            track_marks = history.marks(track)
            marks += track_marks
            if shift := history.shift(track, track_marks):
                shifts.append(shift)
    return Domains(
        problem=problem,
        boundaries=[mark for mark in marks if mark.side != PEAK],
        peaks=[mark for mark in marks if mark.side == PEAK],
        shifts=shifts,
        circuits=int(np.count_nonzero(panel.votes)),
        is_sample=panel.is_sample,
    )


class _Track(NamedTuple):
    """The positions of one side of one domain, through time."""

    gene: int
    domain: int
    side: str
    data: Floats  # by time
    circuits: Floats  # [time, circuit]
    # By time: a count that rises wherever the domain splits or merges on that side.
    stage_in_data: Integers
    stage_in_model: Integers


class _Regulation(NamedTuple):
    """The fields of a `Mark` that say what sets it."""

    set_by: str | None
    agreement: float
    terms: dict[str, float]


class _History:
    """The domains of one experiment through time, in its data and in each circuit's solution."""

    def __init__(
        self, panel: Panel, numbers: DomainNumbers, experiment: Experiment, times: Floats
    ) -> None:
        self._panel = panel
        self._experiment = experiment
        self._times = times
        self._problem = problem = panel.problem
        self._numbers = numbers
        self._solutions = []  # by circuit, as they would be measured
        self._terms = []  # of u, by circuit
        if circuits := panel.circuits:
            self._solutions = solve(problem, circuits, experiment, times, read_out=True)
            states = solve(problem, circuits, experiment, times)
            for circuit, state in zip(circuits, states, strict=True):
                self._terms.append(regulatory_terms(problem, circuit, experiment, state))

    def tracks(self) -> Iterator[_Track]:
        for gene in range(len(self._problem.genes)):
            data = self._numbers.of_data(self._experiment, gene)
            circuits = self._courses(gene, data)
            lead = circuits[0] if circuits else {}
            numbers = {n for course in (data, lead) for found in course.values() for n in found}
            for number, side in itertools.product(sorted(numbers), SIDES):
                by_circuit = [self._positions(course, number, side) for course in circuits]
                yield _Track(
                    gene=gene,
                    domain=number,
                    side=side,
                    data=self._positions(data, number, side),
                    circuits=np.reshape(by_circuit, (len(circuits), len(self._times))).T,
                    stage_in_data=self._stages(data, number, side),
                    stage_in_model=self._stages(lead, number, side),
                )

    def _courses(self, gene: int, data: Course) -> list[Course]:
        """Return each circuit's domains. The first circuit is followed, and the others go by it."""
        if not self._solutions:
            return []
        lead = self._numbers.of_circuit(self._solutions[0], gene, data)
        rule = rule_for_circuits(self._problem)
        courses = [lead]
        for solution in self._solutions[1:]:
            course = {}
            for time in lead:
                found = domains_in(
                    self._problem, solution, time, gene, rule, [*lead[time].values()]
                )
                course[time] = numbered_like(found, lead[time] | data.get(time, {}))
            courses.append(course)
        return courses

    def _positions(self, course: Course, number: int, side: str) -> Floats:
        domains = [course.get(time, {}).get(number) for time in self._times]
        return np.array([getattr(domain, side) if domain else np.nan for domain in domains])

    def _stages(self, course: Course, number: int, side: str) -> Integers:
        breaks = []  # the times after which the side is no longer the same
        having = [time for time, found in course.items() if number in found]
        for earlier, later in itertools.pairwise(having):
            pair = course[earlier], course[later]
            sides = _sides_that_part(number, *pair) | _sides_that_part(number, *pair[::-1])
            if side in sides or (sides and side == PEAK):
                breaks.append(earlier)
        return np.searchsorted(breaks, self._times)

    def marks(self, track: _Track) -> list[Mark]:
        """Return a mark for each time at which the data or the model have one."""
        formulas = self._problem.formulas
        has_formula = formulas and formulas.has(self._problem.genes[track.gene])
        marks = []
        for time, data, circuits in zip(self._times, track.data, track.circuits, strict=True):
            model, low, high = self._panel.summary(circuits)
            if np.isfinite(model) and not has_formula:
                regulation = self._regulation(track, time, circuits)
            elif np.isfinite(data) or np.isfinite(model):
                regulation = _Regulation(None, math.nan, {})
            else:
                continue
            names = self._names(track)
            marks.append(Mark(*names, float(time), float(data), model, low, high, *regulation))
        return marks

    def shift(self, track: _Track, marks: list[Mark]) -> Shift | None:
        """Return a track's shift: over the data's times, or if they have none, the model's."""
        in_data = [mark for mark in marks if math.isfinite(mark.data)]
        in_model = [mark for mark in marks if math.isfinite(mark.model)]
        span = self._span(in_data, track.stage_in_data) or self._span(
            in_model, track.stage_in_model
        )
        if not span:
            return None
        first, last = span[0], span[-1]
        start, end = self._times.searchsorted([first.time, last.time])
        is_one = track.stage_in_model[start] == track.stage_in_model[end]
        moved = np.where(is_one, track.circuits[end] - track.circuits[start], np.nan)
        model, low, high = self._panel.summary(moved)
        data = last.data - first.data if self._span(in_data, track.stage_in_data) else math.nan
        names = self._names(track)
        return Shift(*names, first.time, last.time, data, model, low, high, last.set_by)

    def _span(self, marks: list[Mark], stages: Integers) -> list[Mark]:
        """Return the latest marks, two or more, without a splitting or merging between them.

        Where they can, they span only the last cycle.
        """
        cycle_at = self._problem.row.cycle_at
        late = [mark for mark in marks if cycle_at(mark.time) == LAST_CYCLE]
        for choice in (late, marks):
            by_stage = itertools.groupby(choice, lambda m: stages[self._times.searchsorted(m.time)])
            runs = [run for _, group in by_stage if len(run := list(group)) > 1]
            if runs:
                return runs[-1]
        return []

    def _names(self, track: _Track) -> tuple[str, str, int, str]:
        """Return the experiment, gene, domain and side, with which a mark and a shift begin."""
        return self._experiment.name, self._problem.genes[track.gene], track.domain, track.side

    def _regulation(self, track: _Track, time: float, positions: Floats) -> _Regulation:
        """Let the circuits that have the mark vote on what sets it, each at its own position."""
        names = regulator_names(self._problem)
        grid = self._solutions[0]
        is_now = grid.time == time
        x = self._problem.row.positions(grid.lineage[is_now])
        having = np.flatnonzero(np.isfinite(positions))
        causes, terms_at_mark = [], []
        for circuit in having:
            terms = self._terms[circuit][is_now, track.gene]
            position = positions[circuit]
            causes.append(cause(x, terms[:, : len(names)], position, track.side, track.gene))
            terms_at_mark.append(terms_at(x, terms, position))

        def support(regulator: int | None, weights: Floats) -> float:
            return float(weights @ [named == regulator for named in causes])

        shares = self._panel.shares[having]
        votes = self._panel.votes[having]
        winner = max(causes, key=lambda regulator: support(regulator, shares))
        *mean_terms, threshold = np.average(terms_at_mark, axis=0, weights=shares).tolist()
        return _Regulation(
            set_by=None if winner is None else names[winner],
            agreement=support(winner, votes) / float(votes.sum()) if votes.any() else math.nan,
            terms=dict(zip(names, mean_terms, strict=False)) | {"h": threshold},
        )


def _sides_that_part(number: int, whole: Numbered, parts: Numbered) -> set[str]:
    """Return the sides on which a domain of one time overlaps further domains of another."""
    domain, own = whole[number], parts[number]
    others = [part for other, part in parts.items() if other not in whole and domain.overlaps(part)]
    return {ANTERIOR if part.middle < own.middle else POSTERIOR for part in others}
