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

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from genecircuit.arrays import Array, Floats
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
_PANEL_OFFSET = 0.3  # the standard deviation of a panel's level about the gene's mean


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


class _CovarianceParts(NamedTuple):
    fixed: Floats  # of the offsets that are always allowed for
    kinds: Floats  # [kind, point · point]
    applies: Array  # by kind: whether it is anywhere other than 0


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
        self.is_used = used = np.isfinite(series.value)
        noise = np.sqrt(np.median(series.variance[used]))
        # A gene's own over-expression says nothing of how far its regulators move it.
        is_left_alone = sum(layout.windows(FACTOR, gene).values(), 0 * layout.span_time) == 0
        spans = layout.span[used & is_left_alone[layout.span]]
        self.unit = float(
            np.ptp(series.course[spans if len(spans) > 1 else layout.span[used]]) / 2 + noise
        )
        self.y = (series.value[used] - series.value[used].mean()) / self.unit
        self._variance = series.variance[used] / self.unit**2
        self._shared = shared[used] * np.sqrt(self._variance)
        counts = [source.features.shape[1] for source in self.sources]
        self.source = np.repeat(np.arange(len(counts)), counts)  # of each feature
        self._memories = [self._memory(lifetime * layout.gap) for lifetime in LIFETIMES]
        self._relays = relays
        self._features: dict[int, Floats] = {}
        self._kinds: dict[tuple[int, int], _CovarianceParts] = {}  # by lifetime and reach

    def features(self, lifetime: int) -> Floats:
        """Return all features as [feature, point], times the prior's standard deviation."""
        if lifetime not in self._features:
            memory = self._memories[lifetime]
            rows = [
                source.features[self.is_used].T
                if source.sibling >= 0
                else source.features.T @ memory.T
                for source in self.sources
            ]
            self._features[lifetime] = EFFECT * np.vstack([np.zeros((0, len(self.y))), *rows])
        return self._features[lifetime]

    def covariance(self, sizes: Floats, lifetime: int, reach: int) -> Floats:
        """Return the errors' covariance. `sizes` are the logs of the kinds' variances."""
        if (lifetime, reach) not in self._kinds:
            self._kinds[lifetime, reach] = self._parts(self._memories[lifetime], reach)
        fixed, kinds, _ = self._kinds[lifetime, reach]
        covariance = (np.exp(sizes) @ kinds).reshape(fixed.shape)
        covariance += fixed
        return np.asarray(covariance)

    def kind(self, kind: int, lifetime: int, reach: int) -> Floats | None:
        """Return one kind's part of a `covariance` that was asked for, at a size of 0, if any."""
        fixed, kinds, applies = self._kinds[lifetime, reach]
        return kinds[kind].reshape(fixed.shape) if applies[kind] else None

    def errors(self, sizes: Floats, lifetime: int, reach: int) -> Floats:
        """Return the covariance without the gene's mean, and without drivers."""
        is_noise = np.isin(KINDS, (WHITE, PROCESS, DISCREPANCY))
        covariance = self.covariance(np.where(is_noise, sizes, -np.inf), lifetime, reach)
        return np.asarray(covariance - self._kinds[lifetime, reach].fixed)

    def _memory(self, lifetime: float) -> Floats:
        """Return the share of each span's aim in each point, as [point, span].

        A logarithm rises to its aim sooner than it falls to it. With ρ synthesis over decay,
        d(log v)/dt = λ (ρ − 1) = λ (aim − log v) (ρ − 1)/log ρ. The smoothed data supply that last
        factor, which keeps the regression linear.
        """
        layout = self._layout
        ratio = np.maximum(1 + lifetime * layout.slopes(self._series.course), _LEAST_RATIO)
        return layout.following(special.exprel(np.log(ratio)) / lifetime, layout.span[self.is_used])

    def _parts(self, memory: Floats, reach: int) -> _CovarianceParts:
        layout = self._layout
        used = self.is_used
        experiment = layout.experiment[used]
        treatment = layout.treatment[experiment]
        same_experiment = experiment[:, None] == experiment
        gaps, _ = REACHES[reach]
        smooth = layout.smooth(gaps)[used][:, used]
        relay = memory @ self._relays[reach] @ memory.T if self._relays else np.zeros(smooth.shape)
        first, later = memory[:, layout.is_first], memory[:, ~layout.is_first]
        process = later / layout.span_length[~layout.is_first] @ later.T
        kinds = {
            WHITE: np.diag(self._variance),
            START: first @ first.T,
            BATCH: same_experiment,
            PROCESS: process / (process.diagonal().mean() or 1),
            DISCREPANCY: smooth * same_experiment,
            TIME_DRIVER: smooth * (treatment[:, None] == treatment),
            RELAY: relay,
        }
        # The gene's mean, its samples' shared errors, and the factors on its synthesis.
        windows = layout.windows(FACTOR, self._gene).values()
        factor_sd = max(3.0, 1.5 * np.ptp(self.y))
        offsets = [
            np.full(len(self.y), 2.0),
            self._shared,
            *(factor_sd * memory @ w for w in windows),
        ]
        in_panel = layout.in_panel[used]
        if in_panel.any():  # its scatter is known, and it has a level to itself
            is_outside_panel = np.outer(~in_panel, ~in_panel)
            kinds |= {kind: kinds[kind] * is_outside_panel for kind in KINDS if kind != WHITE}
            offsets.append(_PANEL_OFFSET * in_panel)
        rows = np.array(offsets)
        flat_kinds = np.reshape([kinds[kind] for kind in KINDS], (len(KINDS), -1))
        return _CovarianceParts(rows.T @ rows, flat_kinds, np.asarray(flat_kinds.any(axis=1)))
