"""What to say of a search: whether it got to the bottom."""

from typing import TYPE_CHECKING

import numpy as np

from genecircuit.analysis.convergence import is_exact, is_settled, quenched
from genecircuit.analysis.steady import reached_from_data
from genecircuit.errors import listing
from genecircuit.jobs import Fit
from genecircuit.jobs.result import REWEIGHTED, VARIANT
from genecircuit.model import Space
from genecircuit.model.parameters import EFFECTS

if TYPE_CHECKING:
    import xarray as xr


def search_findings(fit: Fit, *, is_beaten: bool = False) -> list[str]:
    """Return what the search itself says of its result. This needs no Jacobian.

    The fit `is_beaten` if a profile has found a far better circuit.
    """
    findings = []
    if not fit.finished:
        findings.append("The run is not finished, so this is only the best circuit so far.")
    if quenched(fit) and not is_exact(fit):
        findings.append(
            "The annealing quenched: it froze before it had settled, "
            "so a better circuit may exist. "
            "Cool more slowly (a smaller --lambda), or use gcfit fit."
        )
    if fit.search == "stored" or fit.settings.get("polish") is False:
        findings.append("This circuit was not polished, so it may not lie at a minimum.")
    if fit.search == "infer":
        findings += _sparseness(fit)
    elif (fit.search == "fit" or fit.searches > 1) and not (is_exact(fit) or is_beaten):
        findings.append(_agreement(fit))
    elif fit.search == "anneal" and fit.finished and not (findings or is_exact(fit) or is_beaten):
        findings.append("One run may miss the lowest cost; gcfit fit compares many searches.")
    if copied := reached_from_data(fit.problem, fit.recommended_circuit.parameters):
        findings.append(
            "The circuit has several steady states, and reaches that of "
            f"{listing(copied)} only because it starts from the data. "
            "So it does not explain which state is taken, and may not predict it."
        )
    if fit.best.brittle and not fit.recommended:
        findings.append(_brittleness(fit))
    if (limited := _at_limits(fit)) and not is_exact(fit):
        findings.append(
            f"At a limit, so that the data do not decide the value: {listing(limited)}. "
            "Wider [limits] in a description may give a lower cost."
        )
    return findings


def unfinished(fit: Fit) -> str | None:
    """Return a warning for the very top of a report, if the inference was cut short."""
    if fit.lacks_time or (fit.network and not fit.finished):
        return "Unfinished: the inference was cut short, so its results may still change."
    return None


def better_circuits(fit: Fit, profiles: "xr.Dataset") -> str | None:
    """Return a warning if a profile likelihood came upon a far better circuit."""
    # A profile that fell far below the fit's cost has no interval.
    fallen = profiles.isel(parameter=np.isnan(profiles.low.values))
    if not fallen.sizes["parameter"]:
        return None
    names = listing(fallen.parameter.values.tolist())
    return (
        f"A far better circuit was found: the profile of {names} "
        f"reached a cost of {fallen.lowest_cost.min().item():.4g}, against this one's "
        f"{fit.cost:.4g}, and so gives no interval. Fit again, or for longer."
    )


def _sparseness(fit: Fit) -> list[str]:
    if not fit.finished:
        return []
    if fit.problem.is_large:
        return ["The circuit was fitted gene by gene, on the links that are more likely than not."]
    if not (fit.problem.kinetics.is_classical and fit.problem.errors.is_plain):
        return [
            f"The circuit is the most typical of {fit.searches} explanations of the data. It has "
            "the firm links, and may have others that the data leave open."
        ]
    if fit.recommended_circuit.kind in (VARIANT, REWEIGHTED):
        return [
            "The links that are more likely than not lose the pattern on their own, "
            "so the circuit also has others that the data leave open."
        ]
    return ["The circuit is the best found with only the links that are more likely than not."]


def _at_limits(fit: Fit) -> list[str]:
    """Return the labels of the parameters at a limit, but for links that an inference set to 0."""
    space = Space(fit.problem)
    x = space.vector(fit.recommended_circuit.parameters)
    limited = np.flatnonzero(space.at_limit(x))
    if fit.network:
        is_dropped = (x == 0) & np.isin(space.kinds, EFFECTS)
        limited = limited[~is_dropped[limited]]
    return [space.labels[index] for index in limited]


def _agreement(fit: Fit) -> str:
    hits = fit.best.hits
    if not hits:
        return "No search was completed, so this circuit is not polished. Allow more time."
    if fit.settings.get("refine"):
        return "The searches began from the stored circuit, so they are not independent."
    reached = f"{hits} of {fit.searches} independent searches reached the lowest cost"
    if is_settled(fit):
        return f"{reached}; more time is unlikely to help."
    few = ", but they are too few to be sure" if hits == fit.searches else ""
    return f"{reached}{few}; more time may find a better one."


def _brittleness(fit: Fit) -> str:
    robust = fit.best_robust
    if len(fit.circuits) == 1:
        instead = "gcfit fit returns alternatives."
    elif robust is None:
        instead = "No circuit here is robust."
    else:
        cost = fit.circuits[robust].cost
        instead = f"The best that is not is circuit {robust + 1}, at cost {cost:.6g}."
    return (
        f"The best circuit is brittle (brittleness {fit.best.brittleness:.2g}): "
        f"changing its parameters by 1% spoils the pattern. {instead}"
    )
