"""The cost of parameters under a problem's own model, which is what gets reported."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from genecircuit.arrays import Floats
from genecircuit.errors import listing, require
from genecircuit.model import Parameters, Problem, Space
from genecircuit.model.extended import suited_to
from genecircuit.solver.evaluator import Evaluator
from genecircuit.solver.plan import Plan


@dataclass(frozen=True)
class Score:
    """How well a circuit fits.

    Attributes:
        cost: `chi2 + penalty`. Outside the limits it is infinite.
        chi2: The sum of the squared, weighted errors.
        penalty: On large weights.
        rms: The root mean square error, without the weights.
        points: How many values were compared.
    """

    cost: float
    chi2: float
    penalty: float
    rms: float
    points: int


def score(problem: Problem, parameters: Parameters | None = None) -> Score:
    """Return how well a circuit fits a problem's data, as a `Score`.

    Args:
        problem: The data and the model.
        parameters: The circuit. The default is the problem's stored one.
    """
    problem = suited_to(problem, parameters)
    space = Space(problem, all_free=True)
    evaluator = Evaluator(Plan(problem), space)
    x = space.vector(checked(problem, parameters))
    values = evaluator.values(x)[0]
    evaluator.check_solved(values)
    return score_of(evaluator, x, values)


def checked(problem: Problem, parameters: Parameters | None) -> Parameters:
    """Return the circuit, or else the stored one, with this problem's extra parameters.

    Those are matched by name. A circuit that does not suit the problem is refused.
    """
    parameters = parameters or problem.stored()
    require(
        parameters.E.shape == problem.values.E.shape,
        f"the parameters are not for {len(problem.genes)} genes and {len(problem.inputs)} inputs",
    )
    if parameters.names == problem.values.names:
        return parameters
    require(
        suited_to(problem, parameters) is problem,
        "the circuit has proteins, saturation or drivers, which this problem lacks; "
        "use the problem of its fit",
    )
    parameters = problem.with_matching_extras(parameters)
    lacking = [name for name, value in parameters.named_extra.items() if math.isnan(value)]
    require(not lacking, f"the parameters have no value for {listing(lacking, 3)}")
    return parameters


def score_with(evaluator: Evaluator, x: Floats) -> Score:
    """Solve the model at a point x, and return its score."""
    return score_of(evaluator, x, evaluator.values(x)[0])


def score_of(evaluator: Evaluator, x: Floats, values: Floats) -> Score:
    """Return the score of a point x, given the model's values there."""
    plan = evaluator.plan
    with np.errstate(over="ignore", invalid="ignore"):
        errors = values - plan.data
        chi2 = float((plan.residuals(values) ** 2).sum())
        squares = float((errors**2).sum())
    if math.isnan(chi2 + squares):
        chi2 = squares = math.inf
    penalty = evaluator.space.penalty(x)
    rms = math.sqrt(squares / len(errors))
    return Score(cost=chi2 + penalty, chi2=chi2, penalty=penalty, rms=rms, points=len(errors))


class Cost:
    """A problem's cost and residuals as plain callables of the free parameters, for any optimiser.

    `cost(x)` takes one vector or rows of them. `names` and `bounds` describe its coordinates. It
    can be pickled; use one object in one thread.

    Args:
        problem: The data and the model.
        step: Of RK4, in place of the adaptive solver. That is quicker and smooth in x; confirm the
            result with `score`.
    """

    def __init__(self, problem: Problem, step: float | None = None) -> None:
        self._problem, self._step = problem, step
        self._space = Space(problem)
        plan = Plan(problem).with_step(step, patience=2) if step else Plan(problem)
        self._evaluator = Evaluator(plan, self._space)
        self.names: list[str] = self._space.labels
        self.bounds: Floats = np.column_stack([self._space.low, self._space.high])

    def __call__(self, x: ArrayLike) -> float | Floats:
        costs = self._evaluator.costs(np.asarray(x, float))
        return float(costs[0]) if np.ndim(x) == 1 else costs

    def __reduce__(self) -> tuple[type, tuple[Problem, float | None]]:
        return type(self), (self._problem, self._step)

    def vectorized(self, x: ArrayLike) -> float | Floats:
        """Return the costs of vectors in columns, as SciPy's `vectorized=True` passes them."""
        return self(np.transpose(x))

    def residuals(self, x: ArrayLike) -> Floats:
        """Return the weighted residuals, then the penalty's root. Their squares sum to the cost."""
        x = np.asarray(x, float)
        residuals = self._evaluator.plan.residuals(self._evaluator.values(x)[0])
        return np.append(residuals, math.sqrt(self._space.penalty(x)))

    def parameters(self, x: ArrayLike) -> Parameters:
        """Return the circuit that a vector x stands for."""
        return self._space.parameters(np.asarray(x, float))

    def vector(self, parameters: Parameters) -> Floats:
        """Return the free parameters of a circuit, as a vector."""
        return self._space.vector(checked(self._problem, parameters))

    def random_start(self, rng: np.random.Generator | int | None = None) -> Floats:
        """Return a vector within the bounds, drawn with the seed or generator `rng`."""
        self._space.check_searchable()
        return np.asarray(self._space.draw(np.random.default_rng(rng), 1)[0])
