"""What to say about a search, in plain words."""

import numpy as np

from genecircuit.fit import Fit


def is_exact(fit: Fit) -> bool:
    return fit.best.score.chi2 < 1e-14 * fit.problem.variation


def quenched(fit: Fit) -> bool:
    """Whether the annealer froze far from a minimum, or cooled too fast to stay near equilibrium."""
    history = fit.history
    if fit.search != "anneal" or not fit.finished or not len(history.get("temperature", ())):
        return False
    negligible = 1e-4 * fit.problem.variation
    if (fit.annealed_energy or 0) > 2 * fit.cost + negligible:
        return True
    # In equilibrium the energy lies about T/2 for each parameter above its floor. Count the part of
    # the descent that came when that was already far less than what remained to be lost.
    excess = history["mean_energy"] - fit.cost
    cold = excess > 1000 * history["best"].shape[1] * history["temperature"]
    return bool(fit.cost > negligible and np.max(excess[cold], initial=0) > fit.cost)


def search_findings(fit: Fit) -> list[str]:
    best, findings = fit.best, []
    if not fit.finished:
        findings.append("The run is not finished, so this is only the best circuit so far.")
    if quenched(fit):
        findings.append(
            "The annealing quenched: it froze before it had settled, so a better circuit may "
            "exist. "
            "Cool more slowly (a smaller --lambda), or use gcfit fit."
        )
    if fit.search == "stored" or fit.settings.get("polish") is False:
        findings.append("This circuit was not polished, so it may not lie at a minimum.")
    if (fit.search == "fit" or fit.searches > 1) and not is_exact(fit):
        if not best.hits:
            findings.append(
                "No search was completed, so this circuit is not polished. Allow more time."
            )
        elif fit.settings.get("refine"):
            findings.append(
                "The searches began from the stored circuit, so they are not independent."
            )
        else:
            advice = (
                "more time is unlikely to help"
                if best.hits >= 3
                else "more time may find a better one"
            )
            findings.append(
                f"{best.hits} of {fit.searches} independent searches reached the best basin; "
                f"{advice}."
            )
    if best.brittle:
        robust = fit.best_robust
        other = (
            "No circuit here is robust"
            if robust is None
            else f"The best that is not is circuit {robust + 1}, at cost {fit.circuits[robust].cost:.6g}"
        )
        findings.append(
            f"The best circuit is brittle (brittleness {best.brittleness:.2g}): changing its "
            "parameters by 1% spoils the pattern. "
            + (other if len(fit.circuits) > 1 else "gcfit fit returns alternatives")
            + "."
        )
    return findings
