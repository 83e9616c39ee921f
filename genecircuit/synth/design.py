"""A design: which experiments are done, and when, how often and how well each gene is measured."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.ceilings import check_size
from genecircuit.errors import check_known, require
from genecircuit.model import Experiment, Problem, Table, Tissue
from genecircuit.model.genotypes import find_genotype
from genecircuit.synth.noise import Noise
from genecircuit.synth.truth import Truth

LIKE_THE_DATA = "data"
Times = int | Sequence[float]  # how many, or which


@dataclass(frozen=True)
class Design:
    """What is measured of a truth. Whatever is None stays as it usually is for that truth."""

    times: Times | None = None
    replicates: int | None = None
    noise: float | str | None = None  # a share, or `LIKE_THE_DATA`
    genotypes: Sequence[str] = ()  # experiments to add, as `simulate` takes them
    unobserved: Sequence[str] = ()
    added_times: tuple[float, ...] = ()  # to each experiment whose course they lie in
    mutants: int = 0  # the first so many genes are each knocked out, in added experiments

    def __post_init__(self) -> None:
        for name in ("genotypes", "unobserved"):
            words = getattr(self, name)
            object.__setattr__(self, name, (words,) if isinstance(words, str) else tuple(words))
        if isinstance(self.times, np.ndarray):
            object.__setattr__(self, "times", self.times.tolist())
        times, replicates, noise = self.times, self.replicates, self.noise
        if isinstance(times, int | np.integer):
            require(times >= 1, f"the number of times must be 1 or more, not {times}")
            check_size("times", times)
        elif times is not None:
            require(np.ndim(times) == 1 and len(times), "times must be a whole number, or a list")
        is_count = isinstance(replicates, int | np.integer) and replicates >= 1
        complaint = f"the number of replicates must be 1 or more, not {replicates}"
        require(replicates is None or is_count, complaint)
        if noise not in (None, LIKE_THE_DATA):
            is_share = isinstance(noise, int | float) and 0 <= noise <= 100
            require(is_share, f"noise must be `data`, or a share between 0 and 100, not {noise}")

    def noise_on(self, truth: Truth) -> Noise:
        """Return the noise of one replicate."""
        if self.noise == LIKE_THE_DATA:
            return truth.noise_of_data
        share = truth.usual_noise if self.noise is None else float(self.noise)
        if not share:
            return Noise.constant(np.zeros(len(truth.problem.genes)))
        return truth.noise_per_share.times(share)

    def experiments_on(self, truth: Truth) -> list[Experiment]:
        """Return the experiments. Their observations are 0 where a value is to be measured."""
        problem = truth.problem
        check_known("gene", self.unobserved, problem.genes)
        require(set(problem.genes) - set(self.unobserved), "at least one gene must be observed")
        experiments = [*problem.experiments, *self._added(problem)]
        is_timed = any(not experiment.is_steady_state for experiment in experiments)
        require(self.times is None or is_timed, "all experiments are steady states, without times")
        laid_out = []
        values = 0
        for experiment in experiments:
            tissue = problem.tissue_of(experiment)
            times = self._times_of(experiment, truth.end)
            if not experiment.is_steady_state:
                times = np.union1d(times, [t for t in self.added_times if t > experiment.start])
            values += len(times) * tissue.nuclei * len(problem.genes)
            replicated = values * (self.replicates or truth.replicates)
            check_size("concentrations (times × cells × genes)", replicated)
            blank, weights = _blank_observations(experiment, tissue, times)
            blank.values[:, np.isin(problem.genes, self.unobserved)] = np.nan
            laid_out.append(replace(experiment, observed=blank, weights=weights, replicates=None))
        return laid_out

    def _added(self, problem: Problem) -> list[Experiment]:
        genes = len(problem.genes)
        complaint = f"mutants must lie between 0 and the {genes} genes, not {self.mutants}"
        require(0 <= self.mutants <= genes, complaint)
        wild = problem.wild_type
        added = [
            replace(wild, name=f"{gene}-", letters=f"{wild.letters[:i]}R{wild.letters[i + 1 :]}")
            for i, gene in enumerate(problem.genes[: self.mutants])
        ]
        for word in self.genotypes:
            experiment = find_genotype(problem, word)
            is_new = all(experiment.name != e.name for e in (*problem.experiments, *added))
            require(is_new, f"the design has {word!r} already; for more of it, add replicates")
            added.append(experiment)
        return added

    def _times_of(self, experiment: Experiment, end: float) -> Floats:
        if self.times is None or experiment.is_steady_state:
            return experiment.observed.times
        if isinstance(self.times, int | np.integer):
            times = _spread_like(experiment.observed.times, experiment.start, int(self.times))
        else:
            times = np.unique(np.asarray(self.times, float))
        start = experiment.start
        for time in times:
            course = f"the course of {experiment.name}, which runs from {start:g} to {end:g}"
            require(start <= time <= end, f"the time {time:g} lies outside {course}")
        require(times[-1] > start, f"a design needs a time after the start, which is at {start:g}")
        return times


def _spread_like(usual: Floats, start: float, count: int) -> Floats:
    """Return so many times, from the first usual one to the last, and dense where those are dense.

    If the usual ones divide the course evenly from an unobserved start, so do these.
    """
    gaps = np.diff([start, *usual])
    if np.allclose(gaps, gaps[0], rtol=1e-2):
        usual = np.append(start, usual)
        places = np.linspace(0, len(usual) - 1, count + 1)[1:]
    else:
        places = np.linspace(len(usual) - 1, 0, count)[::-1]
    times = np.interp(places, np.arange(len(usual)), usual)
    decimals = 5 - math.ceil(math.log10(usual[-1] - start)) if usual[-1] > start else 0
    is_usual = np.isclose(places, places.round())
    return np.unique(np.where(is_usual, usual[places.round().astype(int)], times.round(decimals)))


def _blank_observations(
    experiment: Experiment, tissue: Tissue, times: Floats
) -> tuple[Table, Floats]:
    """Return a table with 0 for each value to measure, and a weight of 1 for each that counts.

    A time lacks the same cells and genes as the nearest usual time, if that has the same cells.
    """
    usual = experiment.observed
    if np.array_equal(times, usual.times):
        return usual.with_values(0 * usual.values), np.asarray(experiment.weights != 0, float)
    grid = Table.grid(tissue, times, usual.values.shape[1])
    grid.values[:, np.isnan(usual.maxima())] = np.nan
    weights = np.ones_like(grid.values)
    for time, rows in grid.blocks():
        nearest = usual.times[np.argmin(np.abs(usual.times - time))]
        if tissue.cycle_at(nearest) == tissue.cycle_at(time):
            same_cells = Table(grid.lineage[rows], np.full(len(rows), nearest), grid.values[rows])
            found = usual.rows_of(same_cells)
            grid.values[rows] = np.where(found[:, None] >= 0, 0 * usual.values[found], np.nan)
            weights[rows] = experiment.weights[found] != 0
    is_measured = np.flatnonzero(np.isfinite(grid.values).any(axis=1))
    return grid.take(is_measured), weights[is_measured]
