"""One number for each domain of a gene: at all times, in all experiments and in all circuits.

The wild type's data come first, and are followed back from their last time. So its domains count
from 1 at the front, and those that ended earlier follow. The other experiments' data, and then the
circuit, take the numbers of the known domains in the same places, and new ones for the rest. Hence
nothing that is said of the data depends on a circuit, or on the experiments that are asked for.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from genecircuit.analysis.domains.profile import Domain, counterparts, find_domains
from genecircuit.fit.domains import DomainRule, rule_for_data
from genecircuit.model import Experiment, Parameters, Problem, Table
from genecircuit.model.genotypes import observed_times
from genecircuit.solver import solve

Numbered = dict[int, Domain]
Course = dict[float, Numbered]  # by time


class DomainNumbers:
    """Numbers the domains of a problem's data, and of the wild type in the `lead` circuit."""

    def __init__(self, problem: Problem, lead: Parameters | None) -> None:
        self._problem = problem
        self._genes = range(len(problem.genes))
        # By gene and number: the domain at each time, in the course that first had it.
        self._known: list[dict[int, dict[float, Domain]]] = [{} for _ in self._genes]
        self._observed: dict[Experiment, list[Course]] = {}
        wild_type = problem.wild_type
        rule = rule_for_data(problem)
        for experiment in dict.fromkeys([wild_type, *problem.experiments]):
            observed = experiment.observed
            data = observed.with_values(np.where(experiment.weights > 0, observed.values, np.nan))
            self._observed[experiment] = [self._follow(data, g, rule, {}) for g in self._genes]
        if lead:
            times = observed_times(problem, wild_type)
            (solution,) = solve(problem, [lead], wild_type, times, read_out=True)
            for gene in self._genes:
                self.of_circuit(solution, gene, self.of_data(wild_type, gene))

    def of_data(self, experiment: Experiment, gene: int) -> Course:
        """Return the measured domains. A genotype that was never observed has none."""
        return self._observed[experiment][gene] if experiment in self._observed else {}

    def of_circuit(self, solution: Table, gene: int, guide: Course) -> Course:
        """Return a solution's domains, which take the numbers of the guide's at the same time."""
        return self._follow(solution, gene, rule_for_circuits(self._problem), guide)

    def _follow(self, table: Table, gene: int, rule: DomainRule, guide: Course) -> Course:
        known = self._known[gene]
        earlier_numbers = list(known)
        course: Course = {}
        latest: Numbered = {}  # each domain where it was last met, going back in time
        found: list[Domain] = []
        for time in table.times[::-1].tolist():
            found = domains_in(self._problem, table, time, gene, rule, later=found)
            elsewhere = {
                number: _nearest_in_time(known[number], time) for number in earlier_numbers
            }
            matches = numbers_of(found, elsewhere | latest | guide.get(time, {}))
            course[time] = {}
            for index, domain in enumerate(found):
                number = matches.get(index, len(known) + 1)
                course[time][number] = domain
                if number not in earlier_numbers:
                    known.setdefault(number, {})[time] = domain
            latest |= course[time]
        return dict(reversed(course.items()))


def rule_for_circuits(problem: Problem) -> DomainRule:
    return DomainRule.without_noise(problem.levels)


def domains_in(
    problem: Problem,
    table: Table,
    time: float,
    gene: int,
    rule: DomainRule,
    later: Sequence[Domain] = (),
) -> list[Domain]:
    rows = np.flatnonzero(table.time == time)
    rows = rows[np.argsort(table.lineage[rows])]
    x = problem.row.positions(table.lineage[rows])
    return find_domains(x, table.values[rows, gene], rule.of(gene), later)


def numbers_of(found: list[Domain], known: Mapping[int, Domain]) -> dict[int, int]:
    """Map the index of each domain that is one of the known to its number."""
    numbers = sorted(known, key=lambda number: known[number].middle)
    matches = counterparts(found, [known[number] for number in numbers])
    return {index: numbers[match] for index, match in matches.items()}


def numbered_like(found: list[Domain], known: Mapping[int, Domain]) -> Numbered:
    """Return those of the domains that are known, by their numbers."""
    return {number: found[index] for index, number in numbers_of(found, known).items()}


def _nearest_in_time(by_time: dict[float, Domain], time: float) -> Domain:
    return by_time[min(by_time, key=lambda other: abs(other - time))]
