"""The linear algebra of the sampler, which is compiled.

The data's covariance is C + F Fᵀ, where the columns of F are the offsets and the set's features. C
is block-diagonal, so it is cheap to factorise. F then enters by Woodbury's identity,

    aᵀ (C + F Fᵀ)⁻¹ b = aᵀC⁻¹b − aᵀC⁻¹F (I + FᵀC⁻¹F)⁻¹ FᵀC⁻¹b,

one column at a time, as in Gaussian elimination. Throughout, `count` is the number of places.
"""

import math
from typing import Any

import numpy as np

from genecircuit.arrays import Integers
from genecircuit.infer.culture.frame import EMPTY, LIFETIME, REACH, SamplerFrame, Y
from genecircuit.native.compiler import call_fortran, compiled, inlined
from genecircuit.native.lapack import AS_IS, RIGHT, UPPER

_Y: Any = np.int64(Y)  # a plain number would make numba compile its taker a second time


@compiled
def log_likelihood(k: SamplerFrame) -> float:
    """Return the log density of the data in the chain's state, less its 2π."""
    count = k.first_feature
    for place in range(count):
        k.held[place] = place
    for column in k.slots:
        if column != EMPTY:
            k.held[count] = column
            count += 1
    log_root = whiten(k, k.held, count)  # of the covariance's determinant
    square = k.squares[Y]
    for place in range(1, count):
        find_overlaps(k, place, place, count)
        log_root += math.log(eliminate(k, place - 1, place, place, count))
        square -= k.eliminated[place - 1, Y] ** 2
    return float(-0.5 * square - log_root)


@compiled
def whiten(k: SamplerFrame, chosen: Integers, count: int) -> float:
    """Fill in `whitened` and `squares` for the chosen columns, and the data's overlaps.

    Return half the log determinant of C, which is infinite if C is singular.
    """
    _sum_kinds(k)
    columns = k.columns[k.scales[LIFETIME]]
    for point in range(len(columns)):
        row = k.whitened[point * count :]
        for place in range(count):
            row[place] = columns[point, np.uint64(chosen[place])]

    # BLAS reads arrays by columns, so to it the whitened columns are rows.
    log_root = 0.0
    point = entry = 0
    for size in k.block_sizes:
        factor, block = k.factor[entry:], k.whitened[point * count :]
        call_fortran(k.library[0].dpotrf, UPPER, size, factor, size, k.lapack_status)
        if k.lapack_status[0]:
            return math.inf
        dtrsm = k.library[0].dtrsm
        call_fortran(
            dtrsm, RIGHT, UPPER, AS_IS, AS_IS, count, size, 1.0, factor, size, block, count
        )
        for i in range(size):
            log_root += math.log(factor[i * (size + 1)])
        point += size
        entry += size * size

    for place in range(count):
        k.squares[place] = 0.0
    for point in range(len(columns)):
        row = k.whitened[point * count :]
        for place in range(count):
            k.squares[place] += row[place] * row[place]
    find_overlaps(k, _Y, _Y, count)
    return log_root


@compiled
def find_overlaps(k: SamplerFrame, row: int, place: int, count: int) -> None:
    """Fill in a row of `overlaps`: the products of the column at that place with all the others."""
    points, dgemv = k.columns.shape[1], k.library[0].dgemv
    column, result = k.whitened[place:], k.overlaps[row]
    call_fortran(dgemv, AS_IS, count, points, 1.0, k.whitened, count, column, count, 0.0, result, 1)


@compiled
def eliminate(k: SamplerFrame, rank: int, row: int, place: int, count: int) -> float:
    """Make the column at that place, whose overlaps are in that row, the next column of F.

    `rank` columns come before it. Return the pivot.
    """
    new, overlaps = k.eliminated[rank], k.overlaps[row]
    for other in range(count):
        new[other] = overlaps[other]
    for earlier in k.eliminated[:rank]:
        share = earlier[place]
        for other in range(count):
            new[other] -= share * earlier[other]
    pivot = math.sqrt(1 + max(new[place], 0.0))
    for other in range(count):
        new[other] *= 1 / pivot
    return pivot


@inlined
def find_remainders(k: SamplerFrame, rank: int, count: int) -> None:
    """Fill in `norms` and `projections`, for an F of so many columns."""
    for place in range(count):
        k.norms[place] = k.squares[place]
        k.projections[place] = k.overlaps[Y, place]
    for row in k.eliminated[:rank]:
        of_data = row[Y]
        for place in range(count):
            k.norms[place] -= row[place] * row[place]
            k.projections[place] -= of_data * row[place]


@inlined
def _sum_kinds(k: SamplerFrame) -> None:
    """Fill `factor` with the blocks of C."""
    for entry in range(len(k.factor)):
        k.factor[entry] = 0.0
    for kind, number in enumerate(k.matrix_of[k.scales[LIFETIME], k.scales[REACH]]):
        if number != EMPTY:
            variance, matrix = math.exp(k.sizes[kind]), k.matrices[number]
            for entry in range(len(k.factor)):
                k.factor[entry] += variance * matrix[entry]
