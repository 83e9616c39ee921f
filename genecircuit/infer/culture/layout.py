"""Where a culture's points lie, and how a level y follows its aim: dy/dt = rate · (aim − y)."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from genecircuit.arrays import Array, Floats, Integers
from genecircuit.model import Experiment, Problem
from genecircuit.model.perturbation import ACTIVITY, FACTOR

_PARTS = 3  # spans between two times
_PANEL = 24  # steady states, from which most are taken to leave a gene as it is


class CultureLayout:
    """A point is one time of one experiment.

    Time is cut into short spans, over which all that acts on a gene is held constant. The first
    span of an experiment is all the time before its start, so a steady state has only that.
    """

    def __init__(self, experiments: Sequence[Experiment]) -> None:
        self.experiments = experiments
        times = [experiment.observed.times for experiment in experiments]
        gaps = np.concatenate(list(map(np.diff, times)))
        self.gap = float(np.median(gaps)) if len(gaps) else 1.0  # the unit of time
        self._fullest_times = max(times, key=len)
        numbers: dict[object, int] = {}
        treatments = [numbers.setdefault(e.treatment(), len(numbers)) for e in experiments]
        self.treatment = np.array(treatments)  # by experiment

        # These are by span.
        ends = list(map(_span_ends, experiments))
        self.span_experiment = _numbered(ends)
        self.span_end = np.concatenate(ends)
        self.is_first = np.diff(self.span_experiment, prepend=-1) > 0
        self._firsts = np.flatnonzero(self.is_first)
        self.span_length = np.where(self.is_first, 0, np.diff(self.span_end, prepend=0))
        middles = self.span_end - self.span_length / 2
        self.span_time = np.where(self.is_first, np.nextafter(middles, -np.inf), middles)
        letters = np.array([list(experiment.letters) for experiment in experiments])
        self.is_acting = (letters == "W")[self.span_experiment]  # [span, gene]

        # These are by point.
        self.experiment = _numbered(times)
        self.time = np.concatenate(times)
        within_experiment = np.concatenate(list(map(np.searchsorted, ends, times)))
        self.span = within_experiment + self._firsts[self.experiment]  # the one that ends at it
        starts = np.array([-np.inf if e.settles else e.start for e in experiments])
        self.is_given = self.time <= starts[self.experiment]  # to a circuit, as its initial state
        self.follows_switch = np.concatenate(list(map(_follows_switch, experiments)))
        is_rest = np.array([e.is_steady_state and not e.stimuli for e in experiments])
        self.in_panel = (is_rest & (is_rest.sum() >= _PANEL))[self.experiment]

    def inputs(self, problem: Problem) -> Floats:
        """Return the inputs' levels as [span, input], with Bicoid last."""
        pairs = zip(self.experiments, self._by_experiment(self.span_time), strict=True)
        levels = [np.array(e.inputs_at(problem.tissue_of(e), times)) for e, times in pairs]
        return np.vstack(levels)[:, :, 0]

    def windows(self, kind: str, gene: int) -> dict[tuple[float | str, int], Floats]:
        """Return for each perturbation of the gene a 1 in the spans in which it acts.

        The keys are its size and, if that is known, its experiment.
        """
        windows: dict[tuple[float | str, int], Floats] = {}
        for number, experiment in enumerate(self.experiments):
            for change in experiment.perturbations:
                if (change.kind, change.target) != (kind, gene):
                    continue
                acts = self.span_experiment == number
                acts &= (change.on <= self.span_time) & (self.span_time < change.off)
                acts &= experiment.settles | ~self.is_first  # a time course has a given start
                key = change.size, -1 if isinstance(change.size, str) else number
                windows[key] = windows.get(key, 0) + acts.astype(float)
        return windows

    def lesions(self) -> Array:
        """Say for each [span, gene] whether it is mutated, or has its synthesis changed."""
        is_changed = ~self.is_acting
        for number, experiment in enumerate(self.experiments):
            for change in experiment.perturbations:
                if change.kind == FACTOR:
                    has_begun = (self.span_experiment == number) & (change.on <= self.span_time)
                    is_changed[:, change.target] |= has_begun
        return is_changed

    def perturbed_genes(self, target: int) -> Array:
        """Say which other genes were perturbed in an experiment in which the target is made."""
        is_perturbed = np.zeros(self.is_acting.shape[1], bool)
        for experiment in (e for e in self.experiments if e.letters[target] in "WT"):
            is_perturbed |= np.array(list(experiment.letters)) != "W"
            changes = (p for p in experiment.changes if p.kind in (FACTOR, ACTIVITY))
            is_perturbed[[change.target for change in changes]] = True
        return is_perturbed & (np.arange(len(is_perturbed)) != target)

    def at_points(self, course: Floats, leads: Floats) -> Floats:
        """Interpolate a course by span, so much after each point, as [point, lead]."""
        span_times, courses = self._by_experiment(self.span_time), self._by_experiment(course)
        pieces = zip(self.experiments, span_times, courses, strict=True)
        return np.vstack([np.interp(e.observed.times[:, None] + leads, t, y) for e, t, y in pieces])

    def slopes(self, course: Floats) -> Floats:
        """Return a course's rate of change by span, which is 0 before each start."""
        slopes = np.zeros_like(course)
        for spans in self._by_experiment(np.arange(len(course))):
            if len(spans) > 2:
                slopes[spans[1:]] = np.gradient(course[spans[1:]], self.span_time[spans[1:]])
        return slopes

    def following(self, rate: Floats | float, spans: Integers) -> Floats:
        """Return the share of each span's aim in y at the ends of `spans`, as [end, span]."""
        steps = rate * self.span_length
        age = np.cumsum(steps)
        is_before = spans[:, None] >= np.arange(len(age))
        is_before &= self.span_experiment[spans, None] == self.span_experiment
        taken = np.where(self.is_first, 1, -np.expm1(-steps))
        return np.where(is_before, np.exp(np.minimum(age - age[spans, None], 0)) * taken, 0)

    def lagged(self, aims: Floats, lifetime: Floats | float) -> Floats:
        """Return what follows the aims [span, …] with that lifetime, in each span's middle.

        Several lifetimes are broadcast against each span's aims.
        """
        kept = np.exp(-np.divide.outer(self.span_length, 2 * lifetime))
        kept[self.is_first] = 0
        middles = []
        level = np.zeros_like(aims[0])
        for aim, share in zip(aims, kept, strict=True):
            middles.append(aim + share * (level - aim))
            level = aim + share * (middles[-1] - aim)
        return np.array(middles)

    @lru_cache(maxsize=12)  # noqa: B019 - a few layouts may well be kept
    def smooth(self, length: float, *, spans: bool = False) -> Floats:
        """Return a smooth curve's covariance as [point, point], or as [span, point].

        People sample densely where things change, so `length` counts the gaps between times.
        """
        rows = self._in_gaps(self.span_time if spans else self.time)
        return matern(np.abs(rows[:, None] - self._in_gaps(self.time)) / length)

    def _in_gaps(self, times: Floats) -> Floats:
        """Count time by the fullest experiment's gaps, and by the usual gap beyond its ends."""
        marks = self._fullest_times
        inside = np.clip(times, marks[0], marks[-1])
        return np.interp(inside, marks, range(len(marks))) + (times - inside) / self.gap

    def _by_experiment(self, by_span: Array) -> list[Array]:
        return np.split(by_span, self._firsts[1:])


def matern(distance: Floats) -> Floats:
    """Return the Matérn 3/2 correlation: that of a curve with a slope everywhere, and no more."""
    scaled = np.sqrt(3) * distance
    return np.asarray((1 + scaled) * np.exp(-scaled))


def _span_ends(experiment: Experiment) -> Floats:
    times = experiment.observed.times
    switches = [time for time in experiment.switches if experiment.start < time < times[-1]]
    edges = np.unique([experiment.start, *times, *switches])
    places = np.arange((len(edges) - 1) * _PARTS + 1) / _PARTS
    return np.interp(places, np.arange(len(edges)), edges)


def _numbered(arrays: Sequence[Floats]) -> Integers:
    return np.repeat(np.arange(len(arrays)), list(map(len, arrays)))


def _follows_switch(experiment: Experiment) -> Array:
    """Return for each time whether it is the first after a condition was switched."""
    times = experiment.observed.times
    switches = [*experiment.switches, *(max(p.on, experiment.start) for p in experiment.stimuli)]
    return np.isin(np.arange(len(times)), times.searchsorted(switches, side="right"))
