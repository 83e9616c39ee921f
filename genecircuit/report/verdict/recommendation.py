"""Which circuit to keep, and why."""

from collections.abc import Sequence
from dataclasses import replace

from genecircuit.analysis.goodness import goodness_of_fit
from genecircuit.errors import listing
from genecircuit.jobs import Circuit, Fit
from genecircuit.jobs.result import MINIMUM, REFITTED, REWEIGHTED
from genecircuit.model.links import Link, Network, contradicted


def recommendation(fit: Fit) -> list[str]:
    """Return sentences on which circuit to keep, or nothing if there was no choice or fault."""
    chosen, best = _judged_afresh(fit), fit.best
    sentences = []
    if fit.recommended:
        sentences.append(
            f"Circuit {fit.recommended + 1} is recommended: cost {chosen.cost:.6g}, "
            f"rms {chosen.score.rms:.3g}. {_merit(chosen, is_inferred=fit.search == 'infer')} "
            f"The lowest-cost circuit (cost {best.cost:.6g}, rms {best.score.rms:.3g}) "
            f"{_fault(best)}."
        )
    elif len(fit.circuits) > 1 and chosen.sound:
        sentences.append(
            "The lowest-cost circuit is also the recommended one: "
            "it is robust, and its pattern has no defect."
        )
    elif len(fit.circuits) == 1 and any(c.kind != MINIMUM for c in fit.reserve):
        sentences.append("One circuit leaves no room for a recommended one; use --circuits 2.")
    return sentences + _defects(chosen)


def choice_in_short(fit: Fit) -> list[str]:
    """Return the recommendation in brief, for a summary on one screen."""
    chosen, best = _judged_afresh(fit), fit.best
    if not fit.recommended:
        return [f"Its cost is {best.cost:.6g}, the lowest that was found.", *_defects(chosen)]
    return [
        f"Its cost is {chosen.cost:.6g}. Another circuit costs {best.cost:.6g}, "
        f"but {_fault(best)}.",
        *_defects(chosen),
    ]


def _judged_afresh(fit: Fit) -> Circuit:
    return replace(fit.recommended_circuit, defects=goodness_of_fit(fit).defects)


def _defects(chosen: Circuit) -> list[str]:
    if not chosen.defects:
        return []
    return [
        f"The recommended circuit has {listing(chosen.defects)}. "
        "No robust one that was found was judged sounder."
    ]


def overruling(fit: Fit, overruled: Sequence[Link], network: Network) -> str | None:
    """Say why a report does not show the circuit that the fit recommends, if it does not."""
    if not overruled:
        return None
    links = listing(f"{link.regulator} → {link.gene}" for link in overruled)
    if fit.search == "stored":
        return f"The stored circuit lacks the firm sign of {links}."
    if contradicted(fit.problem, fit.recommended_circuit.parameters, network):
        return (
            f"The recommended circuit lacks the firm sign of {links}, and loses the pattern if it "
            "is given that. So doubt the link, and weigh it in full with gcfit infer."
        )
    is_new = fit.recommended_circuit.kind == REFITTED
    instead = "it was fitted again with the firm signs" if is_new else "another is recommended"
    return (
        f"The fit's own recommendation lacks the firm sign of {links}, so here {instead}. "
        "To use this one in other commands, give the report --save."
    )


def _merit(chosen: Circuit, *, is_inferred: bool) -> str:
    sound = "robust, and its pattern has no defect" if chosen.sound else "robust"
    if chosen.kind == REFITTED:
        return f"It has every firm sign. It is {'brittle' if chosen.brittle else sound}."
    if chosen.kind == REWEIGHTED:
        return f"It is {sound}. It was fitted with more weight on the data's peaks and troughs."
    if chosen.kind == MINIMUM or is_inferred:
        return f"It is {sound}."
    return f"It is {sound}. Its mutants are the most typical of circuits with modest weights."


def _fault(best: Circuit) -> str:
    faults = []
    if best.brittle:
        faults.append("is brittle: changing its parameters by 1% spoils the pattern")
    if best.defects:
        faults.append(f"has {listing(best.defects)}")
    return "; it also ".join(faults) or "predicts less typical mutants, and may fit noise"
