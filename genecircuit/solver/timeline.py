"""Walk each experiment's timeline, and write down its operations and their tables."""

import math
from bisect import bisect_left
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Array, Floats, Integers
from genecircuit.ceilings import check_size
from genecircuit.model import Experiment, Problem, Table
from genecircuit.model.embryo import same_time
from genecircuit.model.inputs import Inputs, just_before
from genecircuit.model.kinetics import PROMOTER
from genecircuit.model.perturbation import PUSH, Perturbation
from genecircuit.solver.operations import (
    ADD,
    ADVANCE,
    BEGIN,
    DIVIDE,
    FORGET,
    MULTIPLY,
    OBSERVE,
    SET,
    SETTLE,
    START,
    Operation,
    Piece,
)
from genecircuit.solver.stencils import Stencils

# Settling is timed in units in which each gene alone would relax at the rate 1.
_SETTLING_TIME = 3.0  # of a round
# In durations of the data: the steps that one takes at least, and how many are crossed at a go.
_STEPS_A_DURATION, _LONGEST_STRETCH = 10, 20


class Observation(NamedTuple):
    """What an OBSERVE reports."""

    experiment: int
    rows: Array  # of its table
    cells: Integers  # of those rows, among the cells that exist then


class Timeline:
    """The operations and tables of a plan, as `walk` gathers them from each experiment."""

    def __init__(self, problem: Problem, row: int) -> None:
        """`row` is the most cells at any time, padded to whole registers."""
        self.operations: list[Operation] = []
        self.pieces: list[Piece] = []
        self.states: list[Floats] = []
        self.observations: list[Observation] = []
        self.inputs: list[Floats] = []
        self.mothers: list[int] = []
        self.stencils = Stencils(problem.crowding)
        self._problem, self._row = problem, row
        self._steps = 0.0
        self._places = problem.values.with_flat(np.arange(problem.values.flat().size))
        self._extra = {name: int(place) for name, place in self._places.named_extra.items()}

    def readouts(self, experiment: Experiment) -> Array:
        """Return where each gene's scale and background lie among the parameters, or −1."""
        places = np.full((len(self._problem.genes), 2), -1)
        for gene, readout in enumerate(experiment.readouts):
            places[gene] = [self._extra[name] if name else -1 for name in readout]
        return places

    def walk(self, index: int, experiment: Experiment, table: Table, *, read_out: bool) -> None:
        """Report the table's points, with the experiment's scale and background if `read_out`."""
        self._index = index
        self._experiment = experiment
        self._table = table
        self._tissue = self._problem.tissue_of(experiment)
        self._is_read_out = read_out and bool(experiment.readouts)
        self._acting: list[Perturbation] | None = None
        # Both are stacks, with the earliest block on top.
        pending = list(table.blocks())[::-1]
        states = list(experiment.initial.blocks())[::-1]
        if not pending:
            return
        self._enter(self._tissue.cycle_at(experiment.start))
        self._begin(states.pop().rows)
        for now, later in pairwise([*self._events(table), math.inf]):
            self._divide(now, until=now)
            while states and same_time(states[-1].time, now):
                self._set(states.pop().rows)
            while pending and same_time(pending[-1].time, now):
                self._observe(pending.pop().rows, self._instant(now))
            if not pending:
                return
            steps, step = self._steps_between(now, later, pending[0].time)
            self._divide(now, until=now + step / 2)
            self._perturb(now + step / 2)
            motion = self._motion(now, step, steps)
            done = 0
            # A time between events is reached by a side step, which the solution does not keep.
            while pending and pending[-1].time < later and not same_time(pending[-1].time, later):
                time, rows = pending.pop()
                whole, rest = divmod(time - now, step)
                self._advance(motion, done, int(whole))
                done = int(whole)
                side_step = motion._replace(start=now + done * step, step=rest, steps=1)
                self._observe(rows, side_step)
            self._advance(motion, done, steps)

    def _begin(self, rows: Array) -> None:
        """Set up the initial state."""
        experiment = self._experiment
        before = just_before(experiment.start)
        self._perturb(before)
        self._set(rows, is_read_out=experiment.start_is_observed and bool(experiment.readouts))
        for name, gene, lineage in experiment.starts:
            nucleus = int(self._cells.searchsorted(lineage))
            self.operations.append(
                Operation(START, gene, source=self._extra[name], nucleus=nucleus)
            )
        if experiment.settles:
            self._settle(before)
        if self._problem.delayed:
            has_history = bool(experiment.history)
            forget = Operation(FORGET, has_history, len(self._cells), experiment.start)
            self.operations.append(forget)

    def _settle(self, time: float) -> None:
        """Relax to a steady state, with the conditions of that time held still."""
        values = self._with_formula_inputs(self._inputs.at(time), time)
        piece = len(self.pieces)
        self.pieces.append(Piece(math.inf, math.inf, origin=0.0))  # no time leads into it
        self.inputs.append(np.array([values, np.zeros_like(values)]))
        operation = Operation(
            SETTLE,
            nuclei=len(self._cells),
            step=self._settling_time(),
            steps=1,
            piece=piece,
            last_piece=piece,
            synthesis=True,
            diffusion=self._diffusion(time),
            stencil=self._stencil,
        )
        self.operations.append(operation)

    def _settling_time(self) -> float:
        """Return the length of a round. That of formulas is in real time, and sees any decay."""
        problem = self._problem
        if not problem.formulas:
            return _SETTLING_TIME
        decays = np.where(problem.free.lam, problem.high.lam, problem.values.lam)
        return float(max([np.ptp(problem.span), *1 / decays[decays > 0]]) or 1)

    def _with_formula_inputs(self, values: Floats, time: float, scale: float = 1) -> Floats:
        """Add the rows that formulas read: the time, and a and b of the neighbours' mean.

        That mean is a · v + b · (the sum of `neighbours`), and 0 in a cell that has none.
        """
        if not self._problem.formulas:
            return values
        degrees = self._tissue.neighbours(self._cycle).degrees(len(self._cells))
        degrees = np.pad(degrees, (0, self._row - len(degrees)))
        of_sum = (self._problem.crowding or 1) / np.where(degrees > 0, degrees, np.inf)
        of_itself = (degrees > 0) - 2 * of_sum
        return np.vstack([values, np.full(self._row, time), scale * of_itself, scale * of_sum])

    def _perturb(self, time: float) -> None:
        """Give the parameters the perturbations of that time, unless they have them."""
        acting = self._experiment.changes_at(time)
        if acting == self._acting:
            return
        self._acting = acting
        self.operations.append(Operation(BEGIN, self._index))
        for perturbation in acting:
            code = ADD if perturbation.kind == PUSH else MULTIPLY
            size = perturbation.size
            for place in perturbation.changed_in(self._places):
                if isinstance(size, str):
                    self.operations.append(Operation(code, int(place), source=self._extra[size]))
                else:
                    self.operations.append(Operation(code, int(place), amount=size))

    def _events(self, table: Table) -> list[float]:
        """Return the times at which integration stops."""
        problem, experiment = self._problem, self._experiment
        times = [*experiment.initial.times, *experiment.observed.times, problem.diffusion_stops]
        times += [*experiment.switches, *self._tissue.changes]
        times += [end - length for end, length in self._tissue.mitoses]
        if problem.solver.exact:
            times += [*table.times, *self._rests(table.times[-1])]
        if problem.solver.exact and not problem.delayed:
            times += [*experiment.external.times]  # the inputs have kinks there
        events = [experiment.start]
        for time in np.unique(times).tolist():
            if events[-1] < time < math.inf and not same_time(time, events[-1]):
                events.append(time)
        return events

    def _rests(self, end: float) -> Floats:
        """Return stops on the way to a time far beyond the data.

        The adaptive solver takes only so many steps between two stops.
        """
        first, last = self._problem.span
        begin = max(last, self._experiment.start)
        durations = (end - begin) / (last - first or 1)
        check_size("solver steps", _STEPS_A_DURATION * durations)
        stops = int(durations / _LONGEST_STRETCH)
        return np.linspace(begin, end, stops + 2)[1:-1] if stops > 0 else np.zeros(0)

    def _steps_between(self, now: float, later: float, last_wanted: float) -> tuple[int, float]:
        """Return the number and the length of the steps from one event to the next."""
        step = self._problem.solver.step
        length = later - now
        if step is None:
            return 1, length
        open_ended = math.isinf(later)
        needed = (last_wanted - now if open_ended else length) / step
        self._steps += needed
        check_size("solver steps", self._steps)
        if open_ended:
            return int(needed) + 1, step
        steps = max(math.floor(needed + 0.5), 1)
        return steps, length / steps

    def _enter(self, cycle: int) -> None:
        """Begin a cycle, and add its inputs as straight pieces: a value and a slope."""
        tissue = self._tissue
        self._cycle = cycle
        self._cells = tissue.cells(cycle)
        self._stencil = 0
        if not tissue.is_row:
            self._stencil = self.stencils.number(len(self._cells), tissue.neighbours(cycle))
        self._first_piece = len(self.pieces)
        experiment = self._experiment
        inputs = experiment.inputs_and_history if self._problem.delayed else experiment.inputs
        knots, values = inputs(tissue, cycle)
        padding = np.zeros((*values.shape[:-1], self._row - values.shape[-1]))
        values = np.concatenate([values, padding], axis=-1)
        self._inputs = Inputs(knots, values)
        edges = [-math.inf, *knots, math.inf] if len(knots) > 1 else [-math.inf, math.inf]
        begins, ends = tissue.span(cycle)
        for number, (start, end) in enumerate(pairwise(edges)):
            if end <= begins or start >= ends:
                continue
            before, after = max(number - 1, 0), min(number, len(knots) - 1)
            slope = (values[after] - values[before]) / ((knots[after] - knots[before]) or 1)
            self.pieces.append(Piece(start, end, origin=knots[before]))
            at_origin = self._with_formula_inputs(values[before], knots[before])
            self.inputs.append(np.array([at_origin, self._with_formula_inputs(slope, 1, scale=0)]))
        self._last_piece = len(self.pieces) - 1

    def _divide(self, now: float, until: float) -> None:
        """Enter each cycle that has begun by `until`, with a DIVIDE where the cells change."""
        while self._cycle < self._tissue.cycle_at(until):
            before = self._cells
            self._enter(self._cycle + 1)
            if not np.array_equal(before, self._cells):
                self.operations.append(Operation(DIVIDE, len(self.mothers), len(self._cells), now))
                # A cell that enters has its state set next.
                self.mothers += np.maximum(self._tissue.mothers(self._cycle), 0).tolist()

    def _motion(self, start: float, step: float, steps: int) -> Operation:
        """Return the ADVANCE from one event to the next."""
        ends = [piece.end for piece in self.pieces[self._first_piece :]]
        inside = start + 1e-9 * step, start + (steps - 1e-9) * step
        piece, last_piece = (self._first_piece + bisect_left(ends, time) for time in inside)
        middle = start + step / 2
        delayed = self._problem.delayed
        if delayed:  # each gene looks back to a piece, and to a mitosis, of its own
            piece, last_piece = self._first_piece, self._last_piece
        return Operation(
            ADVANCE,
            nuclei=len(self._cells),
            start=start,
            step=step,
            steps=steps,
            piece=piece,
            last_piece=last_piece,
            synthesis=delayed or not self._tissue.in_mitosis(middle),
            diffusion=self._diffusion(middle),
            stencil=self._stencil,
        )

    def _diffusion(self, time: float) -> float:
        """Return the factor on D at a time, which also undoes the stencil's scale."""
        return self._problem.diffusion_factor(time) * (self._problem.crowding or 1)

    def _instant(self, time: float) -> Operation:
        """Return a side step of no length. A promoter is read under the inputs just before."""
        if self._problem.kinetics.measured != PROMOTER:
            return Operation(OBSERVE)
        length = 1e-6 * (abs(time) + np.ptp(self._problem.span) or 1)
        return self._motion(time - length, length, 1)._replace(start=time, steps=0)

    def _advance(self, motion: Operation, done: int, until: int) -> None:
        """Add the steps of a motion from the number `done` to the number `until`."""
        start = motion.start + done * motion.step
        self.operations.append(motion._replace(start=start, steps=until - done))

    def _set(self, rows: Array, *, is_read_out: bool = False) -> None:
        table, nuclei = self._experiment.initial, len(self._cells)
        self.operations.append(Operation(SET, len(self.states), nuclei, is_read_out=is_read_out))
        block = np.full((table.values.shape[1], self._row), np.nan)
        block[:, self._cells.searchsorted(table.lineage[rows])] = table.values[rows].T
        self.states.append(block)

    def _observe(self, rows: Array, side_step: Operation) -> None:
        operation = side_step._replace(
            code=OBSERVE,
            operand=len(self.observations),
            nuclei=len(self._cells),
            is_read_out=self._is_read_out,
        )
        self.operations.append(operation)
        cells = self._cells.searchsorted(self._table.lineage[rows])
        self.observations.append(Observation(self._index, rows, cells))
