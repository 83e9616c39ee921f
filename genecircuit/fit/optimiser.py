"""What one thread needs for local optimisation: the solvers, and room for descents on them."""

from genecircuit.arrays import Floats
from genecircuit.ceilings import check_size
from genecircuit.fit.descent import (
    DIFFERENCES,
    PLAIN,
    Descent,
    ModelAddresses,
    Region,
    Terms,
    Workspace,
)
from genecircuit.fit.descent.frame import FIRST_DAMPING
from genecircuit.model.kinetics import PROMOTER
from genecircuit.solver import Ladder


class LocalOptimiser:
    """Begins descents on the rungs of a ladder. Each routine is loaded when it is first needed."""

    def __init__(self, ladder: Ladder) -> None:
        self.ladder = ladder
        self.space = ladder.space
        self.region = Region.of(self.space)
        problem, plan = ladder.problem, ladder.exact.plan
        check_size("Jacobian entries (points × parameters)", len(plan.data) * self.space.size)
        # Without forward sensitivities, every Jacobian is taken by differences.
        reads_promoters = problem.kinetics.measured == PROMOTER
        self.has_tangents = not (problem.delayed or problem.formulas or reads_promoters)
        self.workspace = Workspace(
            plan.data,
            plan.weights,
            self.region,
            pools=ladder.pools if self.has_tangents else None,
            columns=ladder.tangents(0).shape[1] if self.has_tangents else 0,
            nudge=ladder.nudge,
            is_pinned=ladder.is_pinned,
            error_scales=plan.error_scales if plan.curves else None,
        )
        self._models: dict[tuple[int, int], ModelAddresses] = {}

    def descent(
        self,
        x: Floats,
        level: int,
        jacobian_mode: int,
        damping: float = FIRST_DAMPING,
        terms: Terms = PLAIN,
    ) -> Descent:
        """Return a descent from x on the rung of that level, which has not been run yet."""
        return Descent(self.workspace, self.model(level, jacobian_mode), x, damping, terms)

    def model(self, level: int, jacobian_mode: int) -> ModelAddresses:
        """Return the addresses by which a descent calls the rung of that level."""
        if (level, jacobian_mode) not in self._models:
            self._models[level, jacobian_mode] = self._load_model(level, jacobian_mode)
        return self._models[level, jacobian_mode]

    def _load_model(self, level: int, jacobian_mode: int) -> ModelAddresses:
        frame = self.workspace.frame
        evaluator = self.ladder.rung(level).evaluator
        frame.model_routine[0] = evaluator.routine.address
        if jacobian_mode == DIFFERENCES or not self.has_tangents:
            return ModelAddresses(evaluator.frame.address)
        sensitivities = self.ladder.tangents(level)
        frame.sensitivity_routine[0] = sensitivities.routine.address
        return ModelAddresses(evaluator.frame.address, sensitivities.frame.address, jacobian_mode)
