"""The faults of pattern for which the field discards a circuit, however low its cost.

Each strong domain of the data (`domains.py`) is looked for in the circuit. Its contrast there is
the height of its summit, or of its parent's if that is lower, above its saddle.

    a missing domain   the circuit has under a third of its height
    fused domains      the circuit has the height, but under a quarter of the contrast
    a plateau          that holds for all the gene's domains together
    lost contrast      together they have under half of their contrast, or under 80% if they are
                       stripes, of which there are three or more
    an extra domain    one of the circuit is missing, or fused, in the data
    a zigzag           a cell stands out sharply from all its neighbours, where the data are flat

Everything may lie two cells off. These rules are our own.
"""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Array, Floats, Integers
from genecircuit.fit.domains import DomainRule, rule_for_data
from genecircuit.fit.error_correlation import ErrorCorrelation
from genecircuit.jobs.result import MissingDomain
from genecircuit.model import Problem
from genecircuit.model.prominence import Peaks
from genecircuit.model.tissue import Pairs

# These are conventions.
_ZIGZAG = 0.05  # of a gene's maximum: how far a cell may stand out from all its neighbours
_STRONG = 0.25  # of a gene's maximum: the prominence from which a domain is looked for
_FAINT = 1 / 3  # of a domain's height
_FLAT = 0.25  # of its contrast
_SHARP, _SHARP_STRIPES = 0.5, 0.8  # likewise
_FEWEST_STRIPES = 3
_FEWEST_NUCLEI = 8  # in which there can be a pattern


class _Counterparts(NamedTuple):
    """Some domains of one pattern, and what another has at their places."""

    summit: Integers
    prominence: Floats
    contrast: Floats  # of the other
    is_missing: Array

    @property
    def is_fused(self) -> Array:
        return np.asarray((self.contrast < _FLAT * self.prominence) & ~self.is_missing)


class DefectDetector:
    """Compares a circuit's values with the data. Its arrays have one entry for each residual."""

    def __init__(self, problem: Problem) -> None:
        self._genes = problem.genes
        self.error_correlation = points = ErrorCorrelation(problem)
        self._has_pattern = problem.tissue.nuclei >= _FEWEST_NUCLEI and points.in_space.size > 0
        if not self._has_pattern:
            return
        self._level = problem.levels[points.gene]
        values = np.vstack([e.observed.values for e in problem.experiments])
        weights = np.vstack([e.weights for e in problem.experiments])
        self._has_weight = weights[np.isfinite(values)] > 0
        self._pairs = Pairs.plain(*points.in_space)
        self._directed_pairs = self._pairs.both_ways()
        self._degrees = self._pairs.degrees(problem.points)
        # A signal between neighbours is meant to make them differ.
        has_signal = problem.formulas and problem.formulas.has_neighbours
        self._may_zigzag = problem.crowding != 0 and not has_signal
        self._course = points.experiment * len(problem.genes) + points.gene
        self._measured = values[np.isfinite(values)]
        rule = rule_for_data(problem).of(points.gene)
        self._data, self._domains = self._strong_domains(rule, self._measured)
        self._rule_for_circuits = DomainRule.without_noise(self._level)
        self._is_formed = self._where_formed()

    def defects(self, values: Floats) -> tuple[str, ...]:
        """Return the defects of a circuit's values at the observed points, as "a zigzag in hb"."""
        if not (self._has_pattern and np.isfinite(values).all()):
            return ()
        _, own_domains = self._strong_domains(self._rule_for_circuits, values)
        own = self._counterparts(values, own_domains, self._measured)
        extra = self._lasting(own.summit[own.is_missing | own.is_fused])
        return (
            *(MissingDomain(f"{loss} {self._genes[gene]}") for gene, loss in self._losses(values)),
            *(f"an extra domain of {self._genes[gene]}" for gene in extra),
            *(f"a zigzag in {self._genes[gene]}" for gene in self._zigzags(values)),
        )

    def features_to_restore(self, values: Floats) -> Array:
        """Flag the summits and saddles of the formed domains, in each gene that has lost any."""
        genes = [gene for gene, _ in self._losses(values)]
        is_feature = np.zeros(len(values), bool)
        is_feature[self._domains.summit] = is_feature[self._domains.saddle] = True
        return is_feature & self._is_formed & np.isin(self.error_correlation.gene, genes)

    def _losses(self, values: Floats) -> list[tuple[int, str]]:
        """Return what the values lack of the data's domains: genes, and phrases for them."""
        found = self._counterparts(self._data, self._domains, values)
        is_judged = self._is_formed[found.summit] & ~found.is_missing
        summits = found.summit[is_judged]
        # A profile is one gene of one experiment at one time.
        keys = np.column_stack([self._course, self.error_correlation.moment])[summits]
        _, profile, counts = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
        contrasts = np.clip(found.contrast, 0, found.prominence)[is_judged]
        kept = np.bincount(profile, contrasts) / np.bincount(profile, found.prominence[is_judged])
        needed = np.where(counts >= _FEWEST_STRIPES, _SHARP_STRIPES, _SHARP)
        is_flat = (kept < _FLAT)[profile]
        genes_by_loss = {
            "a missing domain of": self._lasting(found.summit[found.is_missing]),
            "a plateau in": self._genes_at(summits[is_flat]),
            "fused domains of": self._genes_at(summits[found.is_fused[is_judged] & ~is_flat]),
            "lost contrast in": self._genes_at(summits[(kept < needed)[profile]]),
        }
        return [(gene, loss) for loss, genes in genes_by_loss.items() for gene in genes]

    def _strong_domains(self, rule: DomainRule, values: Floats) -> tuple[Floats, Peaks]:
        pattern, domains = rule.domains(values, self._pairs)
        is_strong = domains.prominence(pattern) >= _STRONG * self._level[domains.summit]
        return pattern, domains.take(is_strong & self._has_weight[domains.summit])

    def _where_formed(self) -> Array:
        """Flag each course's last time, and the time at which its domains are most prominent.

        A circuit is not blamed for stripes that are a little late to part.
        """
        moment, summits = self.error_correlation.moment, self._domains.summit
        shape = self._course.max() + 1, moment.max() + 1
        totals = np.zeros(shape)
        np.add.at(
            totals, (self._course[summits], moment[summits]), self._domains.prominence(self._data)
        )
        return np.asarray(self._is_last | (moment == totals.argmax(axis=1)[self._course]))

    @cached_property
    def _is_last(self) -> Array:
        moment = self.error_correlation.moment
        last = np.zeros(self._course.max() + 1, np.int64)
        np.maximum.at(last, self._course, moment)
        return np.asarray(moment == last[self._course])

    def _counterparts(self, pattern: Floats, domains: Peaks, other: Floats) -> _Counterparts:
        highest = self._widened(self._widened(other))
        lowest = -self._widened(self._widened(-other))
        # A neighbour that is missing has not fused with this one.
        is_faint = highest < _FAINT * pattern
        parent = np.where(is_faint[domains.parent], domains.summit, domains.parent)
        contrast = np.minimum(highest[domains.summit], highest[parent]) - lowest[domains.saddle]
        return _Counterparts(
            domains.summit, domains.prominence(pattern), contrast, is_faint[domains.summit]
        )

    def _genes_at(self, points: Array) -> list[int]:
        return sorted(set(self.error_correlation.gene[points].tolist()))

    def _lasting(self, summits: Integers) -> list[int]:
        """Return the genes that have a finding at an experiment's last time, or at several.

        A domain that is only a little late is no defect.
        """
        keys = np.column_stack([self._course, self.error_correlation.moment])[summits]
        courses, times = np.unique(np.unique(keys, axis=0)[:, 0], return_counts=True)
        is_repeated = np.isin(self._course[summits], courses[times > 1])
        return self._genes_at(summits[is_repeated | self._is_last[summits]])

    def _zigzags(self, values: Floats) -> list[int]:
        if not self._may_zigzag:
            return []
        spike = self._spike(values)
        stands_out = np.abs(spike) > _ZIGZAG * self._level
        is_not_in_data = self._spike(self._measured) * spike < spike**2 / 2
        # The pattern curves the other way beside a sharp spike, but not beside a round peak.
        curvature = self._pairs.spread(values)
        is_sharp = np.where(spike > 0, self._highest(curvature), self._highest(-curvature)) > 0
        is_real = (
            np.where(spike > 0, self._relief(self._measured), self._relief(-self._measured))
            > np.abs(spike) / 2
        )
        return self._genes_at(stands_out & is_not_in_data & is_sharp & ~is_real & self._has_weight)

    def _spike(self, values: Floats) -> Floats:
        """Return how far each value lies above or below all its neighbours, if it has several."""
        around = np.clip(values, -self._highest(-values), self._highest(values))
        return np.where(self._degrees > 1, values - around, 0)

    def _relief(self, values: Floats) -> Floats:
        """Return how far a ridge at or beside each cell stands out, if it is under five cells wide.

        This is the top-hat transform: what an opening takes away.
        """
        eroded = -self._widened(self._widened(-values))
        return self._widened(values - self._widened(self._widened(eroded)))

    def _widened(self, values: Floats) -> Floats:
        """Return the highest value within one cell of each."""
        return np.maximum(values, self._highest(values))

    def _highest(self, values: Floats) -> Floats:
        """Return the highest value among each one's neighbours."""
        highest = np.full(len(values), -np.inf)
        pairs = self._directed_pairs
        np.maximum.at(highest, pairs.first, values[pairs.second])
        return highest


defect_detector = lru_cache(maxsize=2)(DefectDetector)
