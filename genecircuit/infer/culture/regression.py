"""One gene's values as a sum of features and errors, in units in which its range is 2.

    y = Σ_feature weight · memory · feature + errors,    cov(errors) = Σ_kind exp(size_kind) K_kind

`memory` says how the gene's level follows its synthesis. The regression is our own, and its smooth
errors are Gaussian processes (Rasmussen and Williams 2006). The kinds of error are:

    WHITE        of the measurement
    START        an experiment begins away from its balance
    BATCH        an offset on a whole experiment
    PROCESS      brief noise in synthesis, which the gene remembers for its lifetime
    DISCREPANCY  a smooth curve, different in each experiment
    TIME_DRIVER  a smooth curve in time, the same under one stimulus, whatever the genotype
    RELAY        a driver that is any smooth answer to the history of the inputs
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from genecircuit.arrays import Array, Floats, Integers
from genecircuit.infer.culture.frame import EMPTY
from genecircuit.infer.culture.layout import CultureLayout
from genecircuit.infer.culture.series import SmoothedSeries
from genecircuit.model.perturbation import FACTOR

KINDS = WHITE, START, BATCH, PROCESS, DISCREPANCY, TIME_DRIVER, RELAY = range(7)
# The method was chosen on planted cultures (docs/methods/links.md).
LIFETIMES = 0.2, 0.4, 0.8, 1.6, 3.2  # of the gene, in gaps between times
# The length scales of smooth errors: in gaps, and in the inputs' history.
REACHES = (1.5, 0.5), (3.0, 1.0), (7.0, 2.0)
EFFECT = 1.2  # the prior standard deviation of a feature's weight
_LEAST_RATIO = 0.1  # of synthesis over decay
_MEAN_OFFSET = 2.0  # the prior standard deviation of the gene's mean
_PANEL_OFFSET = 0.3  # and that of a panel's level about it
_ALL = slice(None)


class Source(NamedTuple):
    """A link or a rival, of which at most one feature acts."""

    features: Floats  # [span, feature] if it acts on synthesis, or else [point, feature]
    chance: float  # before the data
    seat: object  # sources with one seat exclude each other
    link: int = -1  # the flat parameter that it stands for, if any
    sign: int = 0  # if that is known
    sibling: int = -1  # the gene whose mRNA it is, if it does not act on synthesis
    is_outside: bool = False  # whether it is an input, a relay or a push
    relay_of: int = -1  # the flat parameter of the input's direct link, if it is a relay


class RegressionDesign(NamedTuple):
    """A regression as arrays. Errors are shared only within a block of neighbouring points.

    An offset is like a feature that is always in the set.
    """

    columns: Floats  # [lifetime, point, column]: y, then the offsets, then the features
    first_feature: int  # its column
    block_sizes: Integers
    matrices: Floats  # [matrix, entry]: each K, as its blocks end to end
    matrix_of: Integers  # [lifetime, reach, kind]; EMPTY for a kind that does not apply

    def errors(self, sizes: Floats, lifetime: int, reach: int) -> Floats:
        """Return the errors' covariance. `sizes` are the logs of the kinds' variances."""
        numbers = self.matrix_of[lifetime, reach]
        applies = numbers != EMPTY
        is_within = _is_within_blocks(self.block_sizes)
        covariance = np.zeros(is_within.shape)
        covariance[is_within] = np.exp(sizes[applies]) @ self.matrices[numbers[applies]]
        return covariance


class GeneRegression:
    """`shared` is each point's error that the other genes have too, in standard deviations.

    `relays` has for each of the `REACHES` the covariance of a relay by span, or is empty.
    """

    def __init__(
        self,
        layout: CultureLayout,
        series: SmoothedSeries,
        gene: int,
        sources: Sequence[Source],
        shared: Floats,
        relays: Sequence[Floats],
    ) -> None:
        self._layout = layout
        self._series = series
        self._gene = gene
        self.sources = [source for source in sources if source.features.size]
        is_used = np.isfinite(series.value)
        noise = np.sqrt(np.median(series.variance[is_used]))
        # A gene's own over-expression says nothing of how far its regulators move it.
        is_left_alone = sum(layout.windows(FACTOR, gene).values(), 0 * layout.span_time) == 0
        spans = layout.span[is_used & is_left_alone[layout.span]]
        spans = spans if len(spans) > 1 else layout.span[is_used]
        self.unit = float(np.ptp(series.course[spans]) / 2 + noise)

        # A relay ties all experiments together. Otherwise only those of one treatment are tied.
        block = layout.treatment[layout.experiment] * (not relays)
        block = np.where(layout.in_panel, -1 - np.arange(len(block)), block)
        order = np.argsort(block, stable=True)
        self.points = points = order[is_used[order]]  # of the layout, in the regression's order
        _, block_sizes = np.unique(block[points], return_counts=True)

        self.y = (series.value[points] - series.value[points].mean()) / self.unit
        self._variance = series.variance[points] / self.unit**2
        self._shared = shared[points] * np.sqrt(self._variance)
        self._memories = [self._memory(lifetime * layout.gap) for lifetime in LIFETIMES]
        self._relays = relays
        matrices, matrix_of = self._matrices(block_sizes)
        self.design = RegressionDesign(*self._columns(), block_sizes, matrices, matrix_of)

    def noise(self, sizes: Floats, lifetime: int, reach: int) -> Floats:
        """Return the errors' covariance without drivers, with the points in the layout's order."""
        is_noise = np.isin(KINDS, (WHITE, PROCESS, DISCREPANCY))
        covariance = self.design.errors(np.where(is_noise, sizes, -np.inf), lifetime, reach)
        order = np.argsort(self.points)
        return covariance[order][:, order]

    def _memory(self, lifetime: float) -> Floats:
        """Return the share of each span's aim in each point, as [point, span].

        A logarithm rises to its aim sooner than it falls to it. With ρ synthesis over decay,
        d(log v)/dt = λ (ρ − 1) = λ (aim − log v) (ρ − 1)/log ρ. The smoothed data supply that last
        factor, which keeps the regression linear.
        """
        layout = self._layout
        ratio = np.maximum(1 + lifetime * layout.slopes(self._series.course), _LEAST_RATIO)
        return layout.following(special.exprel(np.log(ratio)) / lifetime, layout.span[self.points])

    def _columns(self) -> tuple[Floats, int]:
        """Return the design's columns, and the place of the first feature among them."""
        layout, points = self._layout, self.points
        # The offsets are the gene's mean, its samples' shared errors, a panel's own level, and
        # the factors on its synthesis.
        direct = [self.y, np.full(len(points), _MEAN_OFFSET), self._shared]
        if layout.in_panel[points].any():
            direct.append(_PANEL_OFFSET * layout.in_panel[points])
        factor_sd = max(3.0, 1.5 * np.ptp(self.y))
        windows = [factor_sd * w[:, None] for w in layout.windows(FACTOR, self._gene).values()]
        parts = [(np.transpose(direct), False), *((window, True) for window in windows)]
        parts += [
            (EFFECT * s.features, True) if s.sibling < 0 else (EFFECT * s.features[points], False)
            for s in self.sources
        ]
        widths = [part.shape[1] for part, _ in parts]
        is_of_spans = np.repeat([of_spans for _, of_spans in parts], widths)
        columns = np.empty((len(LIFETIMES), len(points), sum(widths)))
        columns[..., ~is_of_spans] = np.hstack([part for part, of_spans in parts if not of_spans])
        if is_of_spans.any():
            aims = np.hstack([part for part, of_spans in parts if of_spans])
            columns[..., is_of_spans] = self._remembered(aims)
        return columns, len(direct) + len(windows)

    def _remembered(self, aims: Floats) -> Floats:
        """Turn [span, column] into [lifetime, point, column], one experiment at a time."""
        layout = self._layout
        memories = np.array(self._memories)
        experiment = layout.experiment[self.points]
        levels = np.empty((*memories.shape[:2], aims.shape[1]))
        for number in np.unique(experiment):
            rows, spans = experiment == number, layout.span_experiment == number
            levels[:, rows] = memories[:, rows][..., spans] @ aims[spans]
        return levels

    def _matrices(self, block_sizes: Integers) -> tuple[Floats, Integers]:
        """Return the design's `matrices` and `matrix_of`."""
        is_within = _is_within_blocks(block_sizes)
        # A panel's scatter is known, and all of it is white.
        is_outside_panel = ~self._layout.in_panel[self.points]
        may_be_shared = np.outer(is_outside_panel, is_outside_panel)[is_within]
        matrices: list[Floats] = []
        matrix_of = np.full((len(LIFETIMES), len(REACHES), len(KINDS)), EMPTY)
        for (lifetime, reach, kind), matrix in self._kinds():
            entries = matrix[is_within] * (may_be_shared | (kind == WHITE))
            if entries.any():
                matrix_of[lifetime, reach, kind] = len(matrices)
                matrices.append(entries)
        return np.array(matrices, float), matrix_of

    def _kinds(self) -> Iterator[tuple[tuple[int | slice, int | slice, int], Array]]:
        """Yield each K, after the lifetimes, the reaches and the kind to which it belongs."""
        layout, points = self._layout, self.points
        experiment = layout.experiment[points]
        treatment = layout.treatment[experiment]
        same_experiment = experiment[:, None] == experiment
        yield (_ALL, _ALL, WHITE), np.diag(self._variance)
        yield (_ALL, _ALL, BATCH), same_experiment
        for reach, (gaps, _) in enumerate(REACHES):
            smooth = layout.smooth(gaps)[points][:, points]
            yield (_ALL, reach, DISCREPANCY), smooth * same_experiment
            yield (_ALL, reach, TIME_DRIVER), smooth * (treatment[:, None] == treatment)
        for lifetime, memory in enumerate(self._memories):
            first = memory[:, layout.is_first]
            later = memory[:, ~layout.is_first] / np.sqrt(layout.span_length[~layout.is_first])
            process = later @ later.T
            yield (lifetime, _ALL, START), first @ first.T
            yield (lifetime, _ALL, PROCESS), process / (process.diagonal().mean() or 1)
            for reach, relay in enumerate(self._relays):
                yield (lifetime, reach, RELAY), memory @ relay @ memory.T


def _is_within_blocks(block_sizes: Integers) -> Array:
    """Say for each [point, point] whether both are of one block."""
    block = np.repeat(np.arange(len(block_sizes)), block_sizes)
    return np.asarray(block[:, None] == block)
