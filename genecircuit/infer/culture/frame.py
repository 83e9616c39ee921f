"""All that a sweep of the Gibbs sampler may touch."""

from dataclasses import dataclass

from genecircuit.arrays import Array, Floats, Integers
from genecircuit.native import Frame

Y = 0  # the column of the data; those of the offsets follow, and then those of the features
EMPTY = -1  # a slot without a feature, or a kind of error without a matrix
LIFETIME, REACH = range(2)  # the entries of `scales`


@dataclass(frozen=True, eq=False, kw_only=True)
class SamplerFrame(Frame):
    library: Array  # one `Library`, the addresses of BLAS and LAPACK

    # The regression, as `RegressionDesign` describes it.
    columns: Floats
    first_feature: int
    block_sizes: Integers
    matrices: Floats
    matrix_of: Integers

    # These are by column. A source's prior odds are shared among its features.
    source: Integers
    seat: Integers
    sign: Floats
    log_odds: Floats
    effect: float  # the prior standard deviation of a weight, by which the features are scaled

    # These are by kind of error.
    usual_sizes: Floats  # the normal prior's mean
    size_spreads: Floats
    strides: Floats  # of a Metropolis step

    # The chain's state.
    slots: Integers  # each holds a column
    sizes: Floats
    scales: Integers  # an index into the lifetimes, and one into the reaches

    # A sweep is given these.
    tried: Integers  # columns in rising order: the data, the offsets, and features
    uniform: Floats  # random numbers: one for each slot, and then for each Metropolis step
    normal: Floats

    # It returns these.
    moments: Floats  # [moment, source]
    signs: Floats  # by source

    # The rest is room to work in. A place is an index into `tried`, or into `held`.
    held: Integers  # the columns of the data, the offsets and the set
    factor: Floats  # each block's Cholesky factor, laid out like one of the `matrices`
    lapack_status: Array  # one int32
    whitened: Floats  # [point, place], flat
    squares: Floats  # by place: the whitened column's squared length
    overlaps: Floats  # [the data, an offset or a slot; place]: products of whitened columns
    eliminated: Floats  # [rank, place]: rows of the Cholesky factor of I + the overlaps
    norms: Floats  # by place: `squares`, less what the eliminated columns explain
    projections: Floats  # by place: the same of the overlaps with the data
    conditionals: Floats  # [empty or filled slot, field, place]
    is_taken: Array  # by seat
