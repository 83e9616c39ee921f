"""The Python interface of the compiled descent."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.ceilings import check_size
from genecircuit.fit.descent import frame
from genecircuit.fit.descent.frame import DIFFERENCES, FIRST_DAMPING, DescentFrame, X
from genecircuit.model.space import Space, penalty_of
from genecircuit.native import Routine, address, aligned_zeros, load_routine
from genecircuit.native.halt import Halt
from genecircuit.native.lapack import library
from genecircuit.solver.tangents import Pools
from genecircuit.system.child import Stop, never


class Region(NamedTuple):
    """Limits, natural units, and the penalty's exponent ΛS = base + Σ stiffness·x²."""

    low: Floats
    high: Floats
    unit: Floats
    stiffness: Floats
    base: float = 0.0
    is_logarithmic: Array | bool = False

    @classmethod
    def of(cls, space: Space) -> "Region":
        stiffness = space.penalty_strength * space.reach**2
        base = space.exponent(np.zeros(space.size))
        return cls(space.low, space.high, space.unit, stiffness, base, space.is_logarithmic)

    def exponent(self, x: Floats) -> float:
        """Return ΛS."""
        return self.base + float(self.stiffness @ (x * x))

    def penalty(self, x: Floats) -> float:
        return penalty_of(self.exponent(x))


class Terms(NamedTuple):
    """How one descent's cost and limits depart from the problem's own."""

    ridge: Floats | float = 0.0  # adds ridge · (x − centre)² to the cost
    offset: Floats | float = 0.0  # is added to the residuals
    low: Floats | float = -math.inf  # `low` and `high` narrow the limits
    high: Floats | float = math.inf
    nudge: float = 0.0  # of the solution towards the data; see `KernelFrame`
    centre: Floats | float = 0.0


PLAIN = Terms()


class ModelAddresses(NamedTuple):
    """The frames with which a descent calls a model's routines, and how it takes the Jacobian."""

    values: int
    sensitivities: int = 0  # 0 if the model has none
    jacobian_mode: int = DIFFERENCES


class Workspace:
    """The arrays that the descents of one thread share.

    The caller must enter the models' routines in `frame`. `pools` and `columns` give the rows and
    the width of the sensitivities' Jacobian. The models read `Terms.nudge` from `nudge`, and from
    `is_pinned` which parameters the limits leave no room.
    """

    def __init__(
        self,
        data: Floats,
        weights: Floats,
        region: Region,
        pools: Pools | None = None,
        columns: int = 0,
        nudge: Floats | None = None,
        is_pinned: Array | None = None,
        error_scales: Floats | None = None,
    ) -> None:
        self._region = region
        self._nudge = np.zeros(1) if nudge is None else nudge
        size, points = len(region.low), len(data)
        self._is_pinned = np.zeros(size, bool) if is_pinned is None else is_pinned
        check_size("Jacobian entries (points × parameters)", points * size)
        pools = pools or Pools(0, np.zeros(0, np.int64), np.zeros(0))
        self.halt = Halt()
        # An array that is never used takes no memory.
        self.frame = DescentFrame(
            size=size,
            points=points,
            library=library(),
            model_routine=np.zeros(1, np.int64),
            sensitivity_routine=np.zeros(1, np.int64),
            halt=self.halt.address,
            halt_flags=self.halt.flags,
            data=np.array(data, float),
            error_scales=np.zeros((0, 0)) if error_scales is None else error_scales,
            weights=np.array(weights, float),
            offset=np.zeros(points),
            norm=float(np.linalg.norm(weights * data)) or 1.0,
            low=np.array(region.low, float),
            high=np.array(region.high, float),
            unit=np.array(region.unit, float),
            is_logarithmic=np.zeros(size, bool) | region.is_logarithmic,
            ridge=np.zeros(size),
            centre=np.zeros(size),
            stiffness=np.array(region.stiffness, float),
            base=region.base,
            columns=columns,
            rows=pools.size,
            row_of_point=pools.of_point,
            share_of_point=pools.shares,
            jacobian32=aligned_zeros((pools.size + 1) * columns, np.float32),
            hessian32=np.zeros((size, size), np.float32),
            pooled32=np.zeros(pools.size, np.float32),
            product32=np.zeros(size, np.float32),
            column_squares=np.zeros((2, size)),
            jacobian64=np.zeros((size + 1, points)),
            shifted_x=np.zeros((size + 1, size)),
            energies=np.zeros(size + 1),
            hessian=np.zeros((size, size)),
            gradient=np.zeros(size),
            cholesky=np.zeros((size, size)),
            moving=np.zeros(size + 1, np.int64),
            gathered=np.zeros(size),
            lapack_status=np.zeros(1, np.int32),
            is_held=np.zeros(size, bool),
            right_side=np.zeros(size),
            step=np.zeros(size),
            step_derivative=np.zeros(size),
            hessian_step=np.zeros(size),
            secant=np.zeros(points),
            correction=np.zeros(size),
            trials=np.zeros((2, X + size + points)),
        )

    @cached_property
    def routine(self) -> Routine:
        return load_routine("genecircuit.fit.descent.loop:descend", self.frame, "least squares")

    @contextmanager
    def under(self, terms: Terms, stop: Stop) -> Iterator[None]:
        """Apply the terms and the stop to the compiled descents that run within this context."""
        frame, region = self.frame, self._region
        frame.ridge[:] = terms.ridge
        frame.centre[:] = terms.centre
        frame.offset[:] = terms.offset
        np.maximum(region.low, terms.low, out=frame.low)
        np.minimum(region.high, terms.high, out=frame.high)
        self._nudge[0] = terms.nudge
        np.equal(frame.low, frame.high, out=self._is_pinned)
        try:
            with self.halt.on(stop):
                yield
        finally:
            self._nudge[0] = 0  # the models also serve outside descents
            self._is_pinned[:] = False


class Descent:
    """One descent. `x` is where it stands, and each call of `run` goes on from there."""

    def __init__(
        self,
        workspace: Workspace,
        model: ModelAddresses,
        x: Floats,
        damping: float = FIRST_DAMPING,
        terms: Terms = PLAIN,
    ) -> None:
        self._workspace, self._model, self._terms = workspace, model, terms
        self._state = state = np.zeros(X + len(x) + workspace.frame.points)
        state[frame.COST] = math.nan
        state[frame.DAMPING] = damping
        state[frame.JACOBIAN_MODE] = model.jacobian_mode
        self.x = state[X : X + len(x)]
        self.x[:] = x

    @property
    def cost(self) -> float:
        """The cost at `x`. It is NaN until `run` is called, if only for no iterations."""
        return self._state.item(frame.COST)

    @property
    def iterations(self) -> int:
        return int(self._state.item(frame.ITERATIONS))

    @property
    def jacobian_mode(self) -> int:
        """How it takes the Jacobian. After its first iteration, that is never `AS_NEEDED`."""
        return int(self._state.item(frame.JACOBIAN_MODE))

    def run(self, iterations: int, tolerance: float, stop: Stop = never) -> "Descent":
        """Step until the cost falls by less than the share `tolerance` three times running."""
        workspace, model = self._workspace, self._model
        self._state[frame.TOLERANCE] = tolerance
        with workspace.under(self._terms, stop):
            state = address(self._state)
            workspace.routine.call(
                workspace.frame.address, state, iterations, model.values, model.sensitivities
            )
        return self
