"""A collapsed Gibbs sampler (Liu 1994) over a gene's sets of features, and the sizes of its errors.

The features' weights have normal priors and are integrated out, which leaves

    y | set, sizes  ~  Normal(0, C(sizes) + Σ_feature in the set f fᵀ).

A set is a few slots, each empty or holding one feature. Each slot in turn is drawn from all
features at once, and those conditional probabilities are what is counted (Rao–Blackwellisation).
The sizes take Metropolis steps. The module `sweep` does both, in compiled code.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.linalg import blas, lapack

from genecircuit.arrays import Array, Floats, Integers
from genecircuit.infer.culture.frame import EMPTY, SamplerFrame
from genecircuit.infer.culture.regression import EFFECT, KINDS, RegressionDesign, Source
from genecircuit.infer.posterior import OutOfTimeError
from genecircuit.native import Routine, load_routine
from genecircuit.native.lapack import library
from genecircuit.system.child import Stop

_SLOTS = 6  # and one more for each link that must exist, and for every two likely outside sources
_LIKELY = 0.3  # the prior chances from which a source is likely, or must exist
_NECESSARY = 0.9
_SHORTLIST = 7  # so many sources are tried in each sweep
_REVIEW = 6  # and all of them after so many sweeps
_STRIDES = np.array([0.4, *[1.5] * (len(KINDS) - 1)])  # of a Metropolis step, by kind of error


class SizePrior(NamedTuple):
    """The normal prior of each kind of error's size."""

    usual: Floats
    spread: Floats


class ChainState(NamedTuple):
    members: Integers  # the columns of the set's features
    sizes: Floats
    lifetime: int  # an index into LIFETIMES
    reach: int  # and into REACHES


class ChainSummary(NamedTuple):
    # [moment, source]: the means over the chain of 1, w > 0, w and w², where w is the source's
    # weight. All four count as 0 while it is out of the set.
    moments: Floats
    signs: Floats  # [state, source]
    states: list[ChainState]

    @property
    def probability(self) -> Floats:
        return np.asarray(self.moments[0])


class GibbsSampler:
    """The `sources` are those of the design's features, in order."""

    def __init__(
        self,
        design: RegressionDesign,
        sources: Sequence[Source],
        size_prior: SizePrior,
        rng: np.random.Generator,
    ) -> None:
        self._design = design
        self._size_prior = size_prior
        self._rng = rng
        self._frame = _new_frame(design, sources, size_prior)
        self._routine = _routine_for(self._frame)

    def run(self, is_allowed: Array, sweeps: int, stop: Stop) -> ChainSummary:
        """Run a fresh chain on the allowed sources, and average over so many sweeps.

        A burn-in of half as many comes first.
        """
        frame = self._frame
        frame.slots[:] = EMPTY
        frame.sizes[:] = frame.usual_sizes
        frame.scales[:] = self._rng.integers(frame.matrix_of.shape[:2])
        sums, unlisted = np.zeros((2, *frame.moments.shape))
        is_listed = is_allowed
        signs, states = [], []
        for sweep in range(-sweeps // 2, sweeps):
            if stop():
                raise OutOfTimeError
            if sweep % _REVIEW == 0:
                moments = self._sweep(is_allowed, sweep)
                is_listed = is_allowed & self._shortlist(probability=moments[0])
                unlisted = moments * ~is_listed
            else:
                moments = self._sweep(is_listed, sweep) + unlisted
            if sweep >= 0:
                sums += moments
                signs.append(frame.signs.copy())
                states.append(self._state())
        return ChainSummary(sums / sweeps, np.array(signs), states)

    def log_joint(self, state: ChainState, is_given: Array) -> float:
        """Return the log density of the state and of the points that are not given, less its 2π."""
        design = self._design
        columns = design.columns[state.lifetime][:, np.r_[: design.first_feature, state.members]]
        y, members = columns[:, 0], columns[:, 1:]
        covariance = design.errors(state.sizes, state.lifetime, state.reach) + members @ members.T
        order = np.argsort(~is_given, stable=True)
        terms = _log_terms(covariance[order][:, order], y[order])[np.count_nonzero(is_given) :]
        standardised = (state.sizes - self._size_prior.usual) / self._size_prior.spread
        log_prior = self._frame.log_odds[state.members].sum() - 0.5 * standardised @ standardised
        return float(terms.sum() + log_prior)

    def _sweep(self, is_tried: Array, number: int) -> Floats:
        """Draw the slots from those sources, and then the errors. Return the sources' moments."""
        frame = self._frame
        first = frame.first_feature
        features = first + np.flatnonzero(is_tried[frame.source[first:]])
        count = first + len(features)
        frame.tried[first:count] = features
        frame.uniform[:] = 1 - self._rng.random(len(frame.uniform))  # which is never 0
        self._rng.standard_normal(out=frame.normal)
        frame.moments[:] = frame.signs[:] = 0
        self._routine.call(frame.address, count, number % 2, 0, 0)
        return frame.moments.copy()

    def _shortlist(self, probability: Floats) -> Array:
        """Say which sources to try until the next review. Nearly all of many can wait."""
        is_listed = np.zeros(len(probability), bool)
        is_listed[np.argsort(-probability)[:_SHORTLIST]] = True
        is_listed[self._frame.source[self._state().members]] = True
        return is_listed

    def _state(self) -> ChainState:
        frame = self._frame
        members = frame.slots[frame.slots != EMPTY]
        return ChainState(members, frame.sizes.copy(), *frame.scales.tolist())


def load_sampler() -> None:
    """Load the compiled sweep, so that no other process compiles it while the clock runs."""
    blank = RegressionDesign(
        columns=np.zeros((1, 0, 1)),
        first_feature=1,
        block_sizes=np.zeros(0, np.int64),
        matrices=np.zeros((0, 0)),
        matrix_of=np.zeros((1, 1, 0), np.int64),
    )
    _routine_for(_new_frame(blank, [], SizePrior(*np.zeros((2, 0)))))


def _routine_for(frame: SamplerFrame) -> Routine:
    return load_routine("genecircuit.infer.culture.sweep:sweep", frame, "the sampler of links")


def _new_frame(
    design: RegressionDesign, sources: Sequence[Source], size_prior: SizePrior
) -> SamplerFrame:
    counts = np.array([source.features.shape[1] for source in sources], int)
    chances = np.array([source.chance for source in sources])
    seats = {source.seat: number for number, source in enumerate(sources)}
    outside = sum(source.chance >= _LIKELY and source.is_outside for source in sources)
    slots = _SLOTS + min(outside // 2, 2 * _SLOTS) + int(np.sum(chances > _NECESSARY))
    _, points, columns = design.columns.shape
    rows = design.first_feature + slots
    random_numbers = slots + len(KINDS) + 2

    def by_column(by_source: Sequence[float] | Array, dtype: type) -> Array:
        return np.pad(np.repeat(np.array(by_source, dtype), counts), (design.first_feature, 0))

    return SamplerFrame(
        library=library(),
        **design._asdict(),
        source=by_column(range(len(sources)), np.int64),
        seat=by_column([seats[source.seat] for source in sources], np.int64),
        sign=by_column([source.sign for source in sources], float),
        log_odds=by_column(special.logit(chances) - np.log(counts), float),
        effect=EFFECT,
        usual_sizes=size_prior.usual,
        size_spreads=size_prior.spread,
        strides=_STRIDES,
        slots=np.zeros(slots, np.int64),
        sizes=np.zeros(len(KINDS)),
        scales=np.zeros(2, np.int64),
        tried=np.arange(columns),
        uniform=np.zeros(random_numbers),
        normal=np.zeros(random_numbers),
        moments=np.zeros((4, len(sources))),
        signs=np.zeros(len(sources)),
        held=np.zeros(rows, np.int64),
        factor=np.zeros(design.matrices.shape[1]),
        lapack_status=np.zeros(1, np.int32),
        whitened=np.zeros(points * columns),
        squares=np.zeros(columns),
        overlaps=np.zeros((rows, columns)),
        eliminated=np.zeros((rows, columns)),
        norms=np.zeros(columns),
        projections=np.zeros(columns),
        conditionals=np.zeros((2, 4, columns)),
        is_taken=np.zeros(len(sources), bool),
    )


def _log_terms(covariance: Floats, y: Floats) -> Floats:
    """Return the log of each point's density, given those before it."""
    factor, failed = lapack.dpotrf(covariance.T, lower=True, clean=False)
    if failed:
        return np.full(len(y), -np.inf)
    return np.asarray(-0.5 * blas.dtrsv(factor, y, lower=True) ** 2 - np.log(factor.diagonal()))
