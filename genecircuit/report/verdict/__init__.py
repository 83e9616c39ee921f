"""Every sentence of a verdict, in plain words: of the links, the circuits and the search."""

from typing import TYPE_CHECKING

from genecircuit.report.verdict.circuit import caveats, quality, sharpness, truth
from genecircuit.report.verdict.links import link_summary, link_warnings
from genecircuit.report.verdict.recommendation import overruling, recommendation
from genecircuit.report.verdict.search import better_circuits, search_findings

if TYPE_CHECKING:  # it needs xarray, which a search should not wait for
    from genecircuit.analysis.assessment import Assessment


def verdict(assessment: "Assessment") -> list[str]:
    """Return the sentences on how well the circuit fits and what is determined, then warnings."""
    fit = assessment.fit
    network = assessment.network
    profiles = assessment.profiles
    better = better_circuits(fit, profiles) if profiles is not None else None
    sentences = [
        quality(fit),
        *recommendation(fit),
        overruling(fit, assessment.overruled, network),
        better,
        link_summary(network),
        None if assessment.is_assembled else sharpness(assessment),
        truth(fit),
    ]
    findings = search_findings(fit, is_beaten=bool(better))
    return [
        *filter(None, sentences),
        *link_warnings(network, assessment.problem),
        *findings,
        *(() if assessment.is_assembled else caveats(assessment)),
    ]
