"""A problem's model as formulas in SBML's infix notation.

There is a species for each gene in each nucleus of the last cycle. Until they are born, sisters
all follow their mother's equation, so a division needs no event. The parameter `experiment`
chooses among the experiments, and each one's clock starts at its initial state.
"""

import math
import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.model import Experiment, Parameters, Problem
from genecircuit.model.perturbation import FACTOR, PUSH, Perturbation

EXPERIMENT, FROZEN, NOW = "experiment", "is_settling", "t_now"
_JUST_BEFORE = 1e-9  # of the start, when an experiment settles


class Reset(NamedTuple):
    """A later block of the initial state."""

    trigger: str
    values: dict[str, str]


class Formulas:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._embryo = problem, problem.embryo
        self._taken = {EXPERIMENT, FROZEN, NOW}
        self.rules: dict[str, str] = {}  # of what varies in time
        self.constants: dict[str, str] = {}  # of what depends on the experiment alone
        labels = problem.labels()
        by_label = {label: self._new(label) for label in dict.fromkeys(labels)}
        self.parameters = [by_label[label] for label in labels]  # flat; a shared D repeats
        self._places: Parameters = problem.values.with_flat(np.arange(len(labels)))
        self._extra = by_label
        nuclei = range(self._embryo.nuclei)
        self.species = [[self._new(f"{gene}_{i}") for gene in problem.genes] for i in nuclei]
        self._ramps: dict[tuple[float, float], str] = {}

        start = self._constant("t_start", lambda e: _number(e.start))
        self.rules[NOW] = f"{start} + piecewise({-_JUST_BEFORE}, {FROZEN} > 0.5, time)"
        self.initial = self._initial()
        self.rates = self._rates()
        self.resets = self._resets()

    def readout(self, experiment: Experiment, gene: int) -> tuple[str, str]:
        """The scale and the background."""
        scale, background = experiment.readouts[gene] if experiment.readouts else (None, None)
        return self._extra.get(scale or "", "1"), self._extra.get(background or "", "0")

    def _rates(self) -> dict[str, str]:
        problem, genes = self._problem, range(len(self._problem.genes))
        in_mitosis = [_within(end - length, end) for end, length in self._embryo.mitoses]
        on = self._rule("synthesis_is_on", _choice([("0", when) for when in in_mitosis], "1"))
        acts = [self._letter("regulates", a, "TS") for a in genes]
        made = [self._letter("is_made", a, "RS") for a in genes]
        factors = [self._perturbed(FACTOR, a) for a in genes]
        pushes = [self._perturbed(PUSH, a) for a in genes]
        diffusion = self._rule("diffusion_factor", self._diffusion())
        inputs, rates = self._inputs(), {}
        for i, own in enumerate(self.species):
            for a in genes:
                terms = [f"{self._of('T', a, b)} * {acts[b]} * {own[b]}" for b in genes]
                weights = [self._of("E", a, e) for e in range(len(problem.inputs))]
                pairs = zip([*weights, self._of("m", a)], inputs[i], strict=True)
                terms += [f"{weight} * {x}" for weight, x in pairs if x != "0"]
                u = self._rule(f"u_{own[a]}", " + ".join([*terms, self._of("h", a), pushes[a]]))
                centred = (
                    f"tanh({u})" if problem.sigmoid == "tanh" else f"{u} / ({u} * {u} + 1)^0.5"
                )
                synthesis = (
                    f"{on} * {made[a]} * {factors[a]} * {self._of('R', a)} * ({centred} + 1) / 2"
                )
                spread = (
                    f"{self._of('D', a)} * {diffusion} * ({self._neighbours(i, a)} - 2 * {own[a]})"
                )
                rates[own[a]] = f"{synthesis} + {spread} - {self._of('lambda', a)} * {own[a]}"
        return rates

    def _neighbours(self, nucleus: int, gene: int) -> str:
        """Their sum. A neighbouring ancestor is stood for by its first descendant."""

        def in_cycle(cycle: int) -> str:
            ancestors = self._embryo.ancestors(cycle)
            beside = np.clip(ancestors[nucleus] + np.array([-1, 1]), 0, ancestors[-1])
            is_own = beside == ancestors[nucleus]
            first = np.where(is_own, nucleus, np.searchsorted(ancestors, beside))
            return " + ".join(self.species[other][gene] for other in first)

        return self._by_cycle(in_cycle)

    def _diffusion(self) -> str:
        problem = self._problem
        scales = problem.diffusion not in "AD"
        factor = self._by_cycle(
            lambda cycle: _number(0.25 ** (scales * (self._embryo.cycles[-1] - cycle)))
        )
        stops = problem.diffusion_stops
        return (
            factor if math.isinf(stops) else _choice([("0", f"{NOW} > {_number(stops)}")], factor)
        )

    def _inputs(self) -> list[list[str]]:
        """As [nucleus, input], with Bicoid last."""
        embryo, names = self._embryo, [*self._problem.inputs, "Bicoid"]
        courses = {
            (experiment, cycle): experiment.inputs(embryo, cycle)
            for experiment in self._problem.experiments
            for cycle in embryo.cycles
        }

        def course(nucleus: int, column: int) -> str:
            def own(experiment: Experiment, cycle: int) -> str:
                knots, values = courses[experiment, cycle]
                return self._polyline(knots, values[:, column, embryo.ancestors(cycle)[nucleus]])

            formula = self._by_experiment(lambda e: self._by_cycle(lambda cycle: own(e, cycle)))
            return formula if formula == "0" else self._rule(f"{names[column]}_{nucleus}", formula)

        return [[course(i, e) for e in range(len(names))] for i in range(embryo.nuclei)]

    def _polyline(self, knots: Floats, values: Floats) -> str:
        """The first value, plus each change times a ramp that all inputs share."""
        terms = [_number(values[0])]
        for begin, end, change in zip(knots[:-1], knots[1:], np.diff(values), strict=True):
            if change and (begin, end) not in self._ramps:
                first, last = _number(begin), _number(end)
                rising = [(f"({NOW} - {first}) / {_number(end - begin)}", f"{NOW} < {last}")]
                ramp = _choice([("0", f"{NOW} < {first}"), *rising * bool(end > begin)], "1")
                self._ramps[begin, end] = self._rule(f"ramp_{len(self._ramps)}", ramp)
            if change:
                terms.append(f"{_number(change)} * {self._ramps[begin, end]}")
        return " + ".join(terms)

    def _perturbed(self, kind: str, gene: int) -> str:
        neutral, joint = ("1", " * ") if kind == FACTOR else ("0", " + ")

        def acting(p: Perturbation) -> str:
            size = self._extra[p.size] if isinstance(p.size, str) else _number(p.size)
            return _choice([(size, _within(p.on, p.off))], neutral) if p.switches else size

        def own(experiment: Experiment) -> str:
            mine = [p for p in experiment.perturbations if (p.kind, p.target) == (kind, gene)]
            return joint.join(map(acting, mine)) or neutral

        formula = self._by_experiment(own)
        name = f"{kind}_on_{self._problem.genes[gene]}"
        return formula if formula == neutral else self._rule(name, formula)

    def _letter(self, what: str, gene: int, exceptions: str) -> str:
        name = f"{what}_{self._problem.genes[gene]}"
        return self._constant(name, lambda e: "0" if e.letters[gene] in exceptions else "1")

    def _initial(self) -> dict[str, str]:
        states = {e: e.initial.on_last_cycle(self._embryo)[0] for e in self._problem.experiments}

        def value(experiment: Experiment, nucleus: int, gene: int) -> str:
            cycle = self._embryo.cycle_at(experiment.start)
            lineage = self._embryo.lineages(cycle)[self._embryo.ancestors(cycle)[nucleus]]
            for start in experiment.starts:
                if (start.gene, start.lineage) == (gene, lineage):
                    return self._extra[start.name]
            given = _number(states[experiment][nucleus, gene])
            if not (experiment.start_is_observed and experiment.readouts):
                return given
            scale, background = self.readout(experiment, gene)
            return f"({given} - {background}) / {scale}"

        return {
            name: self._by_experiment(partial(value, nucleus=i, gene=a))
            for i, own in enumerate(self.species)
            for a, name in enumerate(own)
        }

    def _resets(self) -> list[Reset]:
        resets = []
        for number, experiment in enumerate(self._problem.experiments):
            times, states = (
                np.unique(experiment.initial.time),
                experiment.initial.on_last_cycle(self._embryo),
            )
            for time, state in zip(times[1:], states[1:], strict=True):
                given = np.argwhere(np.isfinite(state))
                values = {self.species[i][a]: _number(state[i, a]) for i, a in given}
                resets.append(
                    Reset(f"{_is_experiment(number)} && {NOW} >= {_number(time)}", values)
                )
        return resets

    def _by_cycle(self, formula: Callable[[int], str]) -> str:
        *earlier, last = map(formula, self._embryo.cycles)
        ends = [f"{NOW} < {_number(mitosis.end)}" for mitosis in self._embryo.mitoses]
        return _choice(list(zip(earlier, ends, strict=True)), last)

    def _by_experiment(self, formula: Callable[[Experiment], str]) -> str:
        first, *others = map(formula, self._problem.experiments)
        cases = [(own, _is_experiment(n)) for n, own in enumerate(others, 1) if own != first]
        return _choice(cases, first)

    def _of(self, kind: str, *index: int) -> str:
        return self.parameters[int(self._places[kind][index])]

    def _rule(self, name: str, formula: str) -> str:
        self.rules[name := self._new(name)] = formula
        return name

    def _constant(self, name: str, formula: Callable[[Experiment], str]) -> str:
        self.constants[name := self._new(name)] = self._by_experiment(formula)
        return name

    def _new(self, text: str) -> str:
        """An id of its own. With an underscore or as D, it is no function's name."""
        name = re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")
        name = name if re.match(r"[A-Za-z]\w*_|D$", name) else f"x_{name}"
        while name in self._taken:
            name += "_"
        self._taken.add(name)
        return name


def _choice(cases: Sequence[tuple[str, str]], otherwise: str) -> str:
    """The value of the first case whose condition holds."""
    if all(value == otherwise for value, _ in cases):
        return otherwise
    return f"piecewise({', '.join(word for case in cases for word in case)}, {otherwise})"


def _within(begin: float, end: float) -> str:
    limits = [f"{NOW} >= {_number(begin)}"] if math.isfinite(begin) else []
    return " && ".join(limits + ([f"{NOW} < {_number(end)}"] if math.isfinite(end) else []))


def _is_experiment(number: int) -> str:
    return f"{EXPERIMENT} > {number - 0.5} && {EXPERIMENT} < {number + 0.5}"


def _number(value: float) -> str:
    return f"({float(value)!r})" if value < 0 else repr(float(value) + 0).removesuffix(".0")
