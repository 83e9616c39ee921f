"""A fit as JSON, and as the text of --verbose."""

from collections.abc import Iterable
from dataclasses import asdict
from itertools import compress
from typing import Any

from genecircuit.analysis.recovery.errors import recovery
from genecircuit.cli.console import table
from genecircuit.cli.finish import paragraphs
from genecircuit.jobs import Circuit, Fit
from genecircuit.model import Problem, Space
from genecircuit.model.links import Link, Network, chance
from genecircuit.report.findings import findings
from genecircuit.report.verdict.circuit import poor_fit
from genecircuit.report.verdict.effects import effect_words
from genecircuit.report.verdict.links import (
    firm_sentence,
    link_call,
    link_summary,
    link_warnings,
    link_words,
    open_groups,
)
from genecircuit.report.verdict.recommendation import recommendation
from genecircuit.report.verdict.responses import response_words
from genecircuit.report.verdict.search import search_findings

_MOST_LINKS = 40  # but a link that is more probable than not is always listed
_MOST_CIRCUITS = 20


def fit_data(fit: Fit) -> dict[str, Any]:
    """Return the fit's JSON, whose top level is its circuit of lowest cost."""
    data = {
        **_circuit_data(fit.best),
        "genes": fit.problem.genes,
        "evaluations": fit.evaluations,
        "seconds": fit.seconds,
        "seed": fit.seed,
        "finished": fit.finished,
        "reason": fit.reason,
        "settings": fit.settings,
    }
    if fit.search == "anneal":
        data["annealed_energy"] = fit.annealed_energy
    else:
        data["searches"] = fit.searches
        data["best_robust"] = fit.best_robust
        data["recommended"] = fit.recommended
        data["circuits"] = [_circuit_data(circuit) for circuit in fit.circuits]
    if fit.network:
        data["links"] = [asdict(link) | {"call": link.call} for link in fit.links]
        data |= findings(fit.network)
        data["lag"] = fit.network.lag
        data["runs"] = fit.network.runs
        data["sample"] = len(fit.sample)
        data["warnings"] = link_warnings(fit.network, fit.problem)
    if fit.problem.truth:
        data["recovery"] = recovery(fit.problem, fit.recommended_circuit.parameters).summary()
    return data


def _circuit_data(circuit: Circuit) -> dict[str, Any]:
    return {
        **asdict(circuit.score),
        "parameters": circuit.parameters.to_dict(),
        "brittleness": circuit.brittleness,
        "brittle": circuit.brittle,
        "hits": circuit.hits,
        "kind": circuit.kind,
        "defects": circuit.defects,
    }


def fit_text(fit: Fit) -> str:
    """Return the links of an inference, or else the parameters and circuits of a fit."""
    if fit.network and fit.links:
        effects = effect_words(fit.network) if fit.effects else []
        singly = [] if fit.problem.is_large else response_words(fit.responses)
        responses = paragraphs("\n".join(effects), "\n".join(singly))
        circuit = "\n".join([_headline(fit), *recommendation(fit), *search_findings(fit)])
        warning = poor_fit(fit) if fit.finished else None
        return paragraphs(warning, responses, _network_text(fit.network, fit.problem), circuit)
    parts = [*recommendation(fit), _headline(fit), parameter_table(fit)]
    if len(fit.circuits) > 1:
        parts.append(_circuit_table(fit))
    parts.append("\n".join(search_findings(fit)))
    return "\n\n".join(parts).rstrip()


def _network_text(network: Network, problem: Problem) -> str:
    sentences = "\n".join([link_summary(network) or "", *link_warnings(network, problem)])
    return f"{link_table(network)}\n\n{sentences}"


def link_table(network: Network) -> str:
    """Return a table of the most probable links, and below it a sentence on each group."""
    links = network.ranked()
    shown = [link for n, link in enumerate(links) if n < _MOST_LINKS or link.probability > 0.5]
    header = "regulator", "gene", "probability", "effect", "call", "evidence", "rival"
    rows = table(header, map(_link_row, shown))
    if len(shown) < len(links):
        rows += f"\nand {len(links) - len(shown):,} less probable links; --json has them all"
    groups = "\n".join(
        [*map(firm_sentence, network.firm_groups), *map(link_words, open_groups(network))]
    )
    return paragraphs(rows, groups)


def _link_row(link: Link) -> list[str]:
    numbers = chance(link.probability), f"{link.effect:+.1f}"
    return [link.regulator, link.gene, *numbers, link_call(link), link.evidence, link.rival]


def _headline(fit: Fit) -> str:
    score = fit.best.score
    cost = f"cost {score.cost:.10g} = chi2 {score.chi2:.10g} + penalty {score.penalty:.4g}"
    if fit.recommended != 0:
        cost = f"lowest {cost}"
    rms = f"rms {score.rms:.5g} over {score.points:,} points"
    effort = f"{fit.evaluations:,} evaluations in {fit.seconds:.2f} s ({fit.reason})"
    return f"{cost}; {rms}\nconfirmed by {fit.problem.solver}; {effort}; seed {fit.seed}"


def parameter_table(fit: Fit, *, with_starts: bool = True) -> str:
    """Return the free parameters, beside the true ones if those are known."""
    space = Space(fit.problem)

    def rows(*columns: Iterable[object]) -> Iterable[tuple[object, ...]]:
        is_shown = (space.kinds != "start") | with_starts
        return compress(zip(space.labels, *columns, strict=True), is_shown)

    if fit.recommended != 0:  # it is not the circuit of lowest cost
        circuits = {
            "recommended": fit.recommended_circuit.parameters,
            "lowest cost": fit.parameters,
        }
        if fit.problem.truth:
            circuits["true"] = fit.problem.truth
        columns = map(space.vector, circuits.values())
        return table(["parameter", *circuits], rows(*columns))
    if not fit.problem.truth:
        return table(["parameter", "value"], rows(space.vector(fit.parameters)))
    recovered = recovery(fit.problem, fit.parameters)
    errors = [f"{error:.1e}" for error in recovered.errors]
    header = "parameter", "true", "recovered", "relative error"
    return table(header, rows(recovered.true, recovered.found, errors), digits=9)


def _circuit_table(fit: Fit) -> str:
    rows = []
    for index, circuit in enumerate(fit.circuits):
        if index >= _MOST_CIRCUITS and index != fit.recommended:
            continue
        notes = []
        if index == fit.recommended:
            notes.append("recommended")
        if circuit.brittle:
            notes.append("brittle")
        figures = circuit.cost, circuit.score.rms, f"{circuit.brittleness:.2g}", circuit.hits
        rows.append([index + 1, *figures, circuit.kind, ", ".join([*notes, *circuit.defects])])
    text = table(["circuit", "cost", "rms", "brittleness", "searches", "kind", ""], rows)
    left_out = len(fit.circuits) - len(rows)
    return f"{text}\nand {left_out} more; --json has them all" if left_out else text
