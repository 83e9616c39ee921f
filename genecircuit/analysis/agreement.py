"""A recommended circuit that has the signs which the data make firm.

A fit knows nothing of the links, and its circuits may trade a firm sign for a lower cost.
"""

from dataclasses import replace

from genecircuit.analysis.goodness import goodness_of_fit
from genecircuit.fit.confirm import confirm
from genecircuit.fit.optimiser import LocalOptimiser
from genecircuit.fit.recommend import candidates_among, recommend
from genecircuit.fit.search import RandomRestart
from genecircuit.fit.variants import Variation
from genecircuit.infer.sample import with_firm_signs
from genecircuit.jobs import Circuit, Fit
from genecircuit.jobs.result import REFITTED
from genecircuit.model import Problem, Space
from genecircuit.model.links import Network, contradicted
from genecircuit.parallel.blas import one_blas_thread
from genecircuit.solver import Ladder


def agreeing(fit: Fit, network: Network) -> Fit:
    """Return the fit with a recommended circuit that has every firm sign.

    If none of its candidates has, the recommended one is fitted again with them, and is put last.
    But no sign is worth the pattern, so the fit stays as it is if that would be lost.
    """
    problem = fit.problem
    if fit.search == "stored" or not contradicted(
        problem, fit.recommended_circuit.parameters, network
    ):
        return fit
    consistent = [
        c
        for c in candidates_among(fit.circuits)
        if not contradicted(problem, c.parameters, network)
    ]
    if consistent:
        return replace(fit, recommended=fit.circuits.index(recommend(problem, consistent)))
    refitted = _refitted_with_firm_signs(problem, fit.recommended_circuit, network)
    if refitted.missing_domains > len(goodness_of_fit(fit).lost_pattern):
        return fit
    return replace(fit, circuits=(*fit.circuits, refitted), recommended=len(fit.circuits))


def _refitted_with_firm_signs(problem: Problem, circuit: Circuit, network: Network) -> Circuit:
    signed = with_firm_signs(problem, network.links)
    restart = RandomRestart(LocalOptimiser(Ladder(signed, Space(signed))))
    with one_blas_thread():
        x = Variation(restart, circuit).mended()
    return replace(confirm(Ladder(problem, Space(problem)), x, hits=0), kind=REFITTED)
