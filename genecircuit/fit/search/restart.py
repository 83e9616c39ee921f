"""The Python interface of the compiled search."""

from typing import Any

import numpy as np

from genecircuit.arrays import Array, Floats, Integers
from genecircuit.fit.descent import PLAIN, ROUGH, Terms
from genecircuit.fit.descent.frame import X
from genecircuit.fit.optimiser import LocalOptimiser
from genecircuit.fit.search.frame import STARTS, SearchFrame
from genecircuit.fit.slopes import slope_fields
from genecircuit.model import Problem, Space
from genecircuit.model.kinetics import KINETIC
from genecircuit.model.parameters import EFFECTS
from genecircuit.native import address, load_routine, together
from genecircuit.solver.ladder import STABLE
from genecircuit.system.child import Stop

# These were set by judgement.
_MANY_PARAMETERS = 1000  # from so many on, only the nudged start has any chance
_PRIOR_SD = 2.0  # of how far a link moves u, in a nudged descent
_TARGET_RESIDUAL = 1e-4  # of the data's norm: a search that comes this close ends


class RandomRestart:
    """Runs searches, one after another, with the solvers of one thread."""

    def __init__(self, optimiser: LocalOptimiser) -> None:
        self.optimiser = optimiser
        ladder, workspace = optimiser.ladder, optimiser.workspace
        self._rng = np.random.Generator(np.random.Philox(0))
        self._rng_state = self._rng.bit_generator.state
        slopes, self._slope_workspace = slope_fields(ladder.problem, optimiser.space, self._rng)
        levels = range(0, ladder.coarsest - 1, -1)
        self._frame = frame = _search_frame(optimiser, slopes, len(levels))
        self._explore, predict, descend, *_ = together(
            lambda: load_routine("genecircuit.fit.search.kernel:explore", frame, "the search"),
            lambda: load_routine("genecircuit.fit.slopes.kernel:predict", frame, "the slopes"),
            lambda: workspace.routine,
            lambda: ladder.exact.evaluator.routine,
            lambda: ladder.tangents(0).routine if optimiser.has_tangents else None,
        )
        self._slope_workspace.frame.model_routine[0] = predict.address
        frame.slope_model[0] = frame.address
        frame.descent_routine[0] = descend.address
        for rung, level in enumerate(levels):
            model = optimiser.model(level, ROUGH)
            frame.solver_frames[rung] = model.values
            frame.sensitivity_frames[rung] = model.sensitivities

    @property
    def changing_genes(self) -> int:
        """How many genes have parameters that a search may draw anew."""
        return len(self._frame.genes)

    def explore(
        self,
        key: tuple[int, int],
        patience: int,
        stop: Stop,
        start: Floats | None = None,
        terms: Terms = PLAIN,
    ) -> Floats:
        """Return the best point of one search, on a coarse solver.

        The key, a seed and a number, decides every draw. The search ends once `patience` pairs of
        changes in a row have failed.
        """
        self._rng_state["state"]["key"][:] = [part % 2**64 for part in key]
        self._rng.bit_generator.state = self._rng_state
        frame = self._frame
        x = np.zeros(frame.size) if start is None else np.array(start, float)
        frame.base_ridge[:] = terms.ridge
        if len(frame.genes) == 0:  # only extra parameters are free, so no gene can be changed
            patience = 0
        with self.optimiser.workspace.under(terms, stop):
            self._explore.call(frame.address, address(x), start is not None, patience, 0)
        return x


def _search_frame(optimiser: LocalOptimiser, slopes: dict[str, Any], rungs: int) -> SearchFrame:
    """Return a frame whose addresses of routines and rungs are still to be filled in."""
    ladder, space, workspace = optimiser.ladder, optimiser.space, optimiser.workspace
    draw_low, draw_width = space.draw_ranges
    in_formulas = _parameters_in_formulas(ladder.problem, space)
    is_signed = in_formulas.any(axis=0) & (space.low < 0) & (space.high > 0)
    return SearchFrame(
        **slopes,
        size=space.size,
        points=ladder.problem.points,
        starts=STARTS if space.size < _MANY_PARAMETERS else 1,
        genes=np.union1d(space.genes, np.flatnonzero(in_formulas.any(axis=1))),
        is_weight=np.isin(space.kinds, (*EFFECTS, "h")) | is_signed,
        is_of_gene=_parameters_by_gene(space, slopes["slots"]) | in_formulas,
        is_logarithmic=space.is_logarithmic,
        has_formulas=bool(ladder.problem.formulas),
        draw_low=draw_low,
        draw_width=draw_width,
        stiffness=optimiser.region.stiffness,
        base=optimiser.region.base,
        solver_frames=np.zeros(rungs, np.int64),
        sensitivity_frames=np.zeros(rungs, np.int64),
        stable_rate=STABLE / ladder.step,
        crowding=ladder.problem.crowding,
        nudge=ladder.nudge,
        search_descent=workspace.frame.address,
        halt_flags=workspace.halt.flags,
        search_ridge=workspace.frame.ridge,
        base_ridge=np.zeros(space.size),
        prior_precision=np.isin(space.kinds, EFFECTS) / (_PRIOR_SD * space.per_term) ** 2,
        candidates=np.zeros((STARTS, X + space.size + ladder.problem.points)),
        rung_of_candidate=np.zeros(STARTS, np.int64),
        jacobian_mode=np.zeros(1, np.int64),
        target_cost=(_TARGET_RESIDUAL * ladder.data_norm) ** 2,
    )


def _parameters_in_formulas(problem: Problem, space: Space) -> Array:
    """Flag, as [gene, parameter], those that each gene's formulas use."""
    if not (formulas := problem.formulas):
        return np.zeros((len(problem.genes), space.size), bool)
    return np.array([np.isin(space.labels, [*formulas.names_in(gene)]) for gene in problem.genes])


def _parameters_by_gene(space: Space, slots: Integers) -> Array:
    """Flag, as [gene, parameter], each gene's row and its pushes, delay and further kinetics."""
    genes = np.arange(len(slots))[:, None]
    is_of_gene = np.isin(space.kinds, ("push", "delay", *KINETIC)) & (space.gene == genes)
    for flags, row in zip(is_of_gene, slots, strict=True):
        flags[row[row >= 0]] = True
    return np.asarray(is_of_gene)
