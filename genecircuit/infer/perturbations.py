"""What the perturbations say of each link.

If a gene answers to one regulator alone, their link counts as tested. If it does not answer to a
real test, the link's probability gets a ceiling. And an effect needs a path: with qᶜ the chance
that the measured gene c carries it, the link's probability is at least

    P(effect) · Π (1 − qᶜ),    qᶜ = P(the regulator moves c) · P(c acts on the gene).

These rules are our own.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from genecircuit.infer.circuit.points import observed_genes
from genecircuit.infer.contrasts import factor_contrasts, find_contrasts
from genecircuit.infer.curves import MeasuredCurves
from genecircuit.infer.data import PreparedData
from genecircuit.infer.effects import PooledChange, find_effects, pooled_changes
from genecircuit.infer.responses import find_responses
from genecircuit.model.findings import Effect
from genecircuit.model.genotypes import by_regulator, regulator_names
from genecircuit.model.links import FIRM, PATTERN, PERTURBATION, SIGNS

# The most that a link's probability can be, if the gene is known, or only seems, not to answer.
_REFUTED = 0.3
_UNANSWERED = 0.8
_STEEPEST = 4.0  # a gene may pass on so many times its own log change, as a Hill coefficient does
_WORTH_NAMING = 0.03  # the chance from which a gene might carry an effect


class LinkVerdict(NamedTuple):
    evidence: str  # PERTURBATION or PATTERN
    is_decisive: bool  # whether the gene answered to this regulator alone
    ceiling: float  # on the link's probability


class PerturbationEvidence:
    """The effects of all perturbations, looked up by link."""

    def __init__(self, data: PreparedData) -> None:
        problem = data.for_circuits
        self.genes = problem.genes
        # The course of a gene that was never observed is a guess, which is evidence of nothing.
        self.unseen = set(np.array(problem.genes)[~observed_genes(problem)].tolist())
        self._problem = problem
        pairs = find_contrasts(problem)
        factors = factor_contrasts(problem, pairs)
        curves = MeasuredCurves(data, problem, factors)
        with_outliers = MeasuredCurves(data, data.given, factors) if data.outliers else None
        self.responses = tuple(find_responses(self.genes, pairs, curves, with_outliers))
        changes = pooled_changes(problem, factors, curves)
        self.effects = list(find_effects(problem, changes))
        if with_outliers:  # no effect is ruled out only because an outlier was set aside
            others = find_effects(problem, pooled_changes(problem, factors, with_outliers))
            absent = {(e.regulators, e.gene) for e in others if e.call == "none"}
            for index, effect in enumerate(self.effects):
                if effect.call == "none" and (effect.regulators, effect.gene) not in absent:
                    self.effects[index] = replace(effect, call="undetermined")
        self._sizes = {key: pooled.change.rms for key, pooled in changes.items()}
        self._effects = {(effect.regulators, effect.gene): effect for effect in self.effects}
        self._tests: dict[tuple[str, str], dict[frozenset[str], PooledChange]] = defaultdict(dict)
        for (regulators, gene), pooled in changes.items():
            # A ligand of the gene itself reaches its mRNA only by way of some other regulator.
            for regulator in regulators - {gene}:
                self._tests[regulator, gene][regulators - {gene}] = pooled

    def verdict(self, regulator: str, gene: str) -> LinkVerdict:
        tests = self._tests.get((regulator, gene), {})
        answered = [changed for changed, pooled in tests.items() if _chance(pooled) > FIRM]
        ceiling = 1.0
        if any(pooled.is_test for pooled in tests.values()):
            strongest = max(map(_chance, tests.values()))
            if strongest < 1 - FIRM:
                ceiling = _REFUTED
            elif strongest < 0.5:
                ceiling = _UNANSWERED
        is_decisive = any(len(changed) == 1 for changed in answered)
        return LinkVerdict(PERTURBATION if answered else PATTERN, is_decisive, ceiling)

    def changed_together(self, gene: str) -> list[frozenset[str]]:
        """Return the sets of regulators that were only changed together, and moved the gene."""
        joint = (e for e in self.effects if e.gene == gene and len(e.regulators) > 1)
        return [frozenset(effect.regulators) for effect in joint if effect.probability > FIRM]

    def allows(self, effect: Effect) -> bool:
        """Say whether the limits allow a link from another gene or input with an effect's sign."""
        problem = self._problem
        (regulator,) = effect.regulators
        place = problem.genes.index(effect.gene), regulator_names(problem).index(regulator)
        limit = problem.high if SIGNS[effect.call] > 0 else problem.low
        return (
            regulator != effect.gene
            and by_regulator(problem, limit)[place] * SIGNS[effect.call] > 0
        )

    def is_fixed_link(self, regulator: str, gene: str) -> bool:
        """Say whether a link between two genes that is not free has a weight."""
        return bool(self._problem.values.T[self.genes.index(gene), self.genes.index(regulator)])

    def _may_be_moved(self, effect: Effect, name: str) -> float:
        """Return the chance that an effect's regulators move another gene enough to carry it."""
        first = self._effects.get((effect.regulators, name))
        if not first:
            return 0.5
        moved, carried = (self._sizes[frozenset(effect.regulators), g] for g in (name, effect.gene))
        return first.probability * (first.call != "none") * min(_STEEPEST * moved / carried, 1)

    def carriers(self, effect: Effect, acts: Callable[[str], float]) -> dict[str, float]:
        """Return each gene's chance of carrying a firm effect, the likeliest first.

        `acts` gives the chance that a gene regulates the effect's gene, as the patterns have it.
        """
        chances = {}
        for name in self.genes:
            if name != effect.gene and name not in effect.regulators:
                first = self._effects.get((effect.regulators, name))
                second = self._effects.get(((name,), effect.gene))
                chances[name] = (
                    self._may_be_moved(effect, name)
                    * acts(name)
                    * _may_pass_on(effect, first, second)
                )
        return dict(sorted(chances.items(), key=lambda item: -item[1]))


def with_carriers(effect: Effect, chances: dict[str, float]) -> Effect:
    names = tuple(name for name, chance in chances.items() if chance > _WORTH_NAMING)
    return replace(effect, through=names)


def _chance(pooled: PooledChange) -> float:
    """Return the probability of a change, from even odds."""
    return float(special.expit(pooled.change.log_bayes_factor))


def _may_pass_on(effect: Effect, first: Effect | None, second: Effect | None) -> float:
    """Return how far a gene's own perturbation leaves it able to carry an effect."""
    if second and second.call == "none":
        return 0.0
    signs = [SIGNS.get(step.call, 0) if step else 0 for step in (effect, first, second)]
    return 0.0 if np.prod(signs) < 0 else 1.0
