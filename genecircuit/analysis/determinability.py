"""What the data determine, from the Jacobian at a fit (Ashyraliyev, Jaeger and Blom 2008).

With the Jacobian J of the weighted residuals, σ² = chi²/(points − rank) and Student's t, the
half-widths of parameter i's confidence intervals are

    independent = t·σ·√((JᵀJ)⁻¹ᵢᵢ)    if the other parameters may adjust,
    dependent   = t·σ/√((JᵀJ)ᵢᵢ)      if they are held.

The inverse comes from the singular value decomposition of J, without its singular directions.
"""

from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from genecircuit.arrays import Floats
from genecircuit.errors import require
from genecircuit.fit.error_correlation import ErrorCorrelation, correlation
from genecircuit.jobs import Fit
from genecircuit.model import Parameters, Problem, Space
from genecircuit.model.extended import suited_to
from genecircuit.model.parameters import LINKS, NEGLIGIBLE
from genecircuit.solver import Ladder
from genecircuit.solver.cost import checked

# Both tolerances were set by judgement.
_SINGULAR = 1e-8  # of the largest singular value; below it, finite differences see only noise
_INVOLVED = 1e-4  # the loading on the singular directions from which a parameter is undetermined


def determinability(
    source: Problem | Fit, parameters: Parameters | None = None, *, level: float = 0.95
) -> xr.Dataset:
    """Return linear confidence intervals and calls for the free parameters, as a Dataset.

    `independent` is an interval's half-width with all other parameters free, and `dependent` with
    them held. Both assume that the model is right and nearly linear over the interval, and that the
    weighted errors are independent with one variance, which is estimated from the residuals. A
    parameter that takes part in a singular direction has an infinite half-width.

    Args:
        source: A fit, or a problem with a stored circuit.
        parameters: The circuit. The default is the lowest-cost or the stored one.
        level: The confidence of the intervals.
    """
    require(0 < level < 1, f"the confidence level must lie between 0 and 1, not {level}")
    problem, parameters = circuit_of(source, parameters)
    space = Space(problem)
    space.check_searchable()
    ladder = Ladder(problem, space)
    x = space.vector(parameters)
    unit = space.unit_at(x)
    residuals = ladder.exact(x)
    with np.errstate(all="ignore"):
        model = ladder.rung(ladder.faithful_level(x, residuals, 1e-3))
        jacobian = model.precise_jacobian(x) * unit[:, None]
    require(
        np.isfinite(jacobian).all() and np.isfinite(residuals).all(),
        "the solution diverges at or next to this circuit",
    )
    padded = np.pad(jacobian, [(0, 0), (0, max(space.size - len(residuals), 0))])
    directions, singular_values, _ = np.linalg.svd(padded, full_matrices=False)
    noise = _SINGULAR * max(singular_values[0], ladder.data_norm)
    resolved = singular_values > noise
    undetermined = np.linalg.norm(directions[:, ~resolved], axis=1) > _INVOLVED

    # Points that no parameter moves, such as those of the initial state, say nothing of the noise.
    informative = jacobian.any(axis=0) | (residuals != 0)
    freedom = int(informative.sum() - resolved.sum())
    floor = 1e-9 * ladder.data_norm / np.sqrt(len(residuals))  # the solver's own accuracy
    sigma = max(np.sqrt(residuals @ residuals / freedom), floor) if freedom > 0 else np.inf
    quantile = special.stdtrit(max(freedom, 1), (1 + level) / 2)
    scaled = directions[:, resolved] / singular_values[resolved]
    covariance = scaled @ scaled.T  # (JᵀJ)⁻¹
    lengths = np.linalg.norm(jacobian, axis=1)  # √((JᵀJ)ᵢᵢ)
    deviation = np.where(undetermined, np.nan, np.sqrt(covariance.diagonal()))
    with np.errstate(divide="ignore", invalid="ignore"):
        independent = np.where(undetermined, np.inf, quantile * sigma * deviation * unit)
        dependent = np.where(lengths > noise, quantile * sigma * unit / lengths, np.inf)
        correlations = covariance / np.outer(deviation, deviation)
    low = np.maximum(x - independent, space.all_low[space.index])
    high = np.minimum(x + independent, space.all_high[space.index])
    columns: dict[str, Any] = {
        "value": x,
        "low": low,
        "high": high,
        "independent": independent,
        "dependent": dependent,
        "at_limit": space.at_limit(x),
        "call": parameter_calls(space, x, independent),
    }
    variables: dict[str, Any] = {name: ("parameter", values) for name, values in columns.items()}
    variables["correlation"] = ("parameter", "other"), correlations
    variables["singular_value"] = "direction", np.where(resolved, singular_values, 0)
    variables["loading"] = ("parameter", "direction"), directions
    labels = {
        "parameter": space.labels,
        "other": space.labels,
        "kind": ("parameter", space.kinds),
        "unit": ("parameter", unit),
    }
    facts = {
        "level": level,
        "sigma": float(sigma),
        "degrees_of_freedom": freedom,
        "threshold": float((quantile * sigma) ** 2),  # the rise in cost at an interval's end
        "singular_directions": int((~resolved).sum()),
        "penalty_binds": int(space.exponent(x) > 0.999),
        "neighbour_correlation": _neighbour_correlation(problem, residuals),
    }
    return xr.Dataset(variables, labels, facts)


def circuit_of(source: Problem | Fit, parameters: Parameters | None) -> tuple[Problem, Parameters]:
    """Return the problem and a checked circuit: by default the lowest-cost or the stored one."""
    if isinstance(source, Fit):
        return source.problem, checked(source.problem, parameters or source.parameters)
    problem = suited_to(source, parameters)
    return problem, checked(problem, parameters)


def shown_circuit(
    source: Problem | Fit, parameters: Parameters | None
) -> tuple[Problem, Parameters]:
    """Return the problem and a checked circuit: by default the recommended or the stored one."""
    default = source.recommended_circuit.parameters if isinstance(source, Fit) else None
    return circuit_of(source, parameters or default)


def parameter_calls(space: Space, x: Floats, half_widths: Floats) -> list[str]:
    """Return the verdict on each free parameter, from its value and its interval."""
    return list(map(_call, space.kinds, x, half_widths, space.per_term, space.at_limit(x)))


def _call(kind: str, value: float, half_width: float, per_term: float, at_limit: bool) -> str:
    if kind not in LINKS:
        if at_limit:
            return "at a limit"
        size = max(abs(value), NEGLIGIBLE) if kind in ("h", "push") else abs(value)
        return "determined" if half_width < size else "undetermined"
    if half_width < abs(value):
        return "activation" if value > 0 else "repression"
    return "none" if abs(value) + half_width < NEGLIGIBLE * per_term else "undetermined"


def _neighbour_correlation(problem: Problem, residuals: Floats) -> float:
    """Return the correlation of the residuals of adjacent cells, or else of successive times."""
    errors = ErrorCorrelation(problem)
    return correlation(residuals[errors.in_space if errors.in_space.size else errors.in_time])
