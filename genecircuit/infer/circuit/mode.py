"""The mode of one gene's posterior, and the cost's expansion there: the Python interface.

The cost is −2 log of likelihood times prior, without their constants. `descent` is the compiled
search, and `ModeFrame` all that it may touch.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Array, Floats, Integers
from genecircuit.infer.circuit.model import GeneModel
from genecircuit.native import Frame, Routine, load_routine
from genecircuit.native.lapack import library

_STEPS = 25
# The steps that are tried: shares of the Gauss–Newton step, and damped ones.
_LENGTHS = np.array([1, 0.5, 0.2, 1, 1, 1, 1, 1])
_DAMPINGS = np.array([0, 0, 0, 1, 4, 20, 200, 5000.0])


class Expansion(NamedTuple):
    """The cost to second order around z, in the active parameters."""

    z: Floats
    cost: float
    residuals: Floats  # whitened, as is the Jacobian
    jacobian: Floats  # [parameter, point]
    gradient: Floats  # of half the cost
    hessian: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class ModeFrame(Frame):
    library: Array  # one `Library`, the addresses of BLAS and LAPACK
    solver: int  # the address of its routine
    solver_frame: int

    # A point's value is a weighted sum of the solver's.
    point_of: Integers  # by term
    raw_of: Integers
    shares: Floats
    data: Floats

    # These are those of the `GenePrior`.
    unit: Floats
    is_log: Array
    low: Floats
    high: Floats
    slopes: Floats
    offsets: Floats

    lengths: Floats
    dampings: Floats
    active: Integers  # its first entries

    # The expansion. Past the active parameters' count, the arrays mean nothing.
    z: Floats
    cost: Floats  # one number, which is infinite if the solution diverges
    whitened: Floats  # the residuals, and then the Jacobian's rows
    gradient: Floats
    hessian: Floats

    # The values at `probed_z`, and after a step in each parameter. They outlast a call.
    probed_z: Floats
    probes: Floats  # [1 + parameter, point]
    is_probed: Array

    # The rest is room to work in. A batch is the rows that go to the solver together.
    batch_z: Floats
    batch_x: Floats
    batch_raw: Floats
    batch_values: Floats
    energies: Floats
    standardised: Floats  # by row of the prior
    moving: Integers  # the places among the active parameters that no limit holds
    cholesky: Floats
    lapack_status: Array  # one int32
    step: Floats


class ModeFinder:
    """Finds the best values of some of a gene's parameters, by Levenberg–Marquardt.

    A `whitening` is the lower triangular matrix that makes the residuals independent. The results
    are None if the solution diverges.
    """

    def __init__(self, model: GeneModel) -> None:
        self.model = model
        self._frame = _new_frame(model)

    @cached_property
    def routine(self) -> Routine:
        target = "genecircuit.infer.circuit.descent:descend"
        return load_routine(target, self._frame, "the fit of one gene")

    def mode(self, whitening: Floats, z: Floats, active: Integers) -> Expansion | None:
        """Descend from z, and expand the cost where that ends."""
        return self._run(whitening, z, active, _STEPS)

    def expansion(self, whitening: Floats, z: Floats, active: Integers) -> Expansion | None:
        """Expand the cost around z."""
        return self._run(whitening, z, active, 0)

    def _run(self, whitening: Floats, z: Floats, active: Integers, steps: int) -> Expansion | None:
        frame, model = self._frame, self.model
        count = len(active)
        frame.z[:] = z
        frame.active[:count] = active
        # A caller may have changed these.
        frame.data[:] = model.data
        frame.low[:], frame.high[:] = model.prior.low, model.prior.high
        by_columns = np.asfortranarray(whitening)
        self.routine.call(frame.address, by_columns.ctypes.data, count, steps, 0)
        if not np.isfinite(frame.cost[0]):
            return None
        return Expansion(
            z=frame.z.copy(),
            cost=frame.cost.item(),
            residuals=frame.whitened[0].copy(),
            jacobian=frame.whitened[1 : 1 + count].copy(),
            gradient=frame.gradient[:count].copy(),
            hessian=frame.hessian[:count, :count].copy(),
        )


def _new_frame(model: GeneModel) -> ModeFrame:
    prior, evaluator = model.prior, model.evaluator
    size, points = model.space.size, model.points.size
    batch = max(1 + size, len(_LENGTHS))
    terms = model.points.averaging.tocoo()
    return ModeFrame(
        library=library(),
        solver=evaluator.routine.address,
        solver_frame=evaluator.frame.address,
        point_of=terms.row.astype(np.int64),
        raw_of=terms.col.astype(np.int64),
        shares=terms.data / model.level,
        data=np.zeros(points),
        unit=prior.unit,
        is_log=prior.is_log,
        low=np.zeros(size),
        high=np.zeros(size),
        slopes=prior.slopes,
        offsets=prior.offsets,
        lengths=_LENGTHS,
        dampings=_DAMPINGS,
        active=np.zeros(size, np.int64),
        z=np.zeros(size),
        cost=np.zeros(1),
        whitened=np.zeros((1 + size, points)),
        gradient=np.zeros(size),
        hessian=np.zeros((size, size)),
        probed_z=np.full(size, np.nan),
        probes=np.zeros((1 + size, points)),
        is_probed=np.zeros(1 + size, bool),
        batch_z=np.zeros((batch, size)),
        batch_x=np.zeros((batch, size)),
        batch_raw=np.zeros((batch, terms.shape[1])),
        batch_values=np.zeros((batch, points)),
        energies=np.zeros(batch),
        standardised=np.zeros(size),
        moving=np.zeros(size, np.int64),
        cholesky=np.zeros((size, size)),
        lapack_status=np.zeros(1, np.int32),
        step=np.zeros(size),
    )
