"""What a multistart has found so far. Every rank keeps the same state."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.errors import require
from genecircuit.fit.basins import Basins
from genecircuit.fit.multistart.selection import is_useful, select
from genecircuit.fit.recommend import fair_and_robust, recommend
from genecircuit.jobs.job import Job
from genecircuit.jobs.result import MINIMUM, Circuit, Fit
from genecircuit.model import Space

# These were set by judgement.
_COPY = 0.03  # a variant within this share of a basin's tolerances of another circuit is a copy
_LEAST_IMPROVEMENT = 1e-6  # the share of the cost that a step of the history must gain


class SearchResult(NamedTuple):
    """The outcome of one search, or of one further polish."""

    number: int
    circuit: Circuit  # with no hits if its polish was cut short
    solves: int


class DrawResult(NamedTuple):
    """The outcome of one draw of variants."""

    number: int
    circuits: list[Circuit]
    solves: int


class ReturnedCircuits(NamedTuple):
    """The circuits as a `Fit` holds them."""

    circuits: tuple[Circuit, ...]
    recommended: int
    reserve: tuple[Circuit, ...]  # the others, for a resumed run


class _Improvement(NamedTuple):
    seconds: float
    cost: float
    x: Floats


class MultistartState:
    """The minima, the variants and the history of a job, those of its earlier run included."""

    def __init__(self, space: Space, job: Job) -> None:
        self._space = space
        self._problem = job.problem
        self._budget = job.budget
        self._wanted = job.settings["circuits"]
        self.searches = self.evaluations = self.next_search = self.next_draw = 0
        self._basins = Basins(self._problem, self._wanted)
        self._variants: list[Circuit] = []
        # Copies of other circuits count towards the recommendation, but are not returned.
        self._copies: list[Circuit] = []
        self._unpolished: list[Circuit] = []
        self._improvements: list[_Improvement] = []
        self._is_deepened = False
        if job.earlier:
            self._restore(job.earlier)

    def _restore(self, earlier: Fit) -> None:
        circuits = (*earlier.circuits, *earlier.reserve)
        minima = [circuit for circuit in circuits if circuit.hits]
        self._basins.circuits = sorted(minima, key=lambda circuit: circuit.cost)
        for circuit in circuits:
            if circuit.kind != MINIMUM:
                self._add_variant(circuit)
        self.searches = earlier.searches
        self.evaluations = earlier.evaluations
        self.next_search = int(earlier.state["next_search"][0])
        self.next_draw = int(earlier.state["next_draw"][0])
        self._is_deepened = bool(earlier.state["is_deepened"][0])
        columns = (earlier.history[name] for name in ("seconds", "best_energy", "best"))
        self._improvements = list(map(_Improvement, *columns))

    def saved(self) -> dict[str, Array]:
        """Return what a resumed run needs, besides the circuits."""
        return {
            "next_search": np.array([self.next_search]),
            "next_draw": np.array([self.next_draw]),
            "is_deepened": np.array([self._is_deepened], int),
        }

    @property
    def best(self) -> Circuit | None:
        """The lowest minimum of the searches that were completed."""
        return next(iter(self._basins.circuits), None)

    @property
    def guide(self) -> Circuit | None:
        """The best of the soundest minima that are robust and fit fairly, or else the best."""
        minima = self._basins.circuits[:]  # a copy, as threads may ask while it changes
        return min(fair_and_robust(minima) or minima[:1], key=lambda c: c.faults, default=None)

    @property
    def without_the_pattern(self) -> list[Circuit]:
        """The fair and robust minima, if each lacks a part of the pattern."""
        minima = fair_and_robust(self._basins.circuits) or self._basins.circuits[:1]
        return minima if all(circuit.missing_domains for circuit in minima) else []

    @property
    def is_exact(self) -> bool:
        return self.best is not None and self.best.cost <= self._problem.exact_cost

    @property
    def has_answer(self) -> bool:
        """Whether there is any circuit to return, polished or not."""
        return bool(self.best or self._unpolished)

    @property
    def has_enough(self) -> bool:
        """Whether as many circuits as were asked for are good and robust."""
        circuits = self._distinct()
        return bool(sum(is_useful(circuit, circuits[0]) for circuit in circuits) >= self._wanted)

    @property
    def is_unbroken(self) -> bool:
        """Whether it holds the first searches without a gap, and nothing of a later stage."""
        return self.searches == self.next_search and not (self.next_draw or self._is_deepened)

    def returned_minima(self) -> list[Circuit]:
        """Return the minima that would be in the fit, if the best were the one recommended."""
        circuits = self._distinct()
        chosen = select(circuits, circuits[0], self._wanted)
        return [circuit for circuit in chosen if circuit.kind == MINIMUM]

    def ensemble(self) -> ReturnedCircuits:
        """Choose the circuits to return. If none is polished, that is the best of the others."""
        circuits = self._distinct()
        if not circuits:
            if not self._unpolished:
                self._problem.refuse_formulas(
                    "they could be solved at no point that was tried. They are too stiff for this "
                    "explicit solver, or have no finite value; narrow the [limits]"
                )
            require(self._unpolished, "every solution diverged; check the limits and the step")
            circuits = [min(self._unpolished, key=lambda circuit: circuit.cost)]
        found = [*circuits, *self._copies]
        recommended = recommend(self._problem, sorted(found, key=lambda circuit: circuit.cost))
        chosen = select(circuits, recommended, self._wanted)
        return ReturnedCircuits(
            circuits=tuple(chosen),
            recommended=chosen.index(recommended) if recommended in chosen else 0,
            reserve=tuple(circuit for circuit in found if circuit not in chosen),
        )

    def add(self, result: SearchResult | DrawResult) -> None:
        self.evaluations += result.solves
        if isinstance(result, SearchResult):
            self._add_search(result)
        else:
            self._add_draw(result)

    def _add_search(self, result: SearchResult) -> None:
        circuit = result.circuit
        self.searches += circuit.hits
        self.next_search = max(self.next_search, result.number + 1)
        if not math.isfinite(circuit.cost):
            return
        if circuit.hits:
            self._basins.add(circuit)
            self._note_best()
        else:
            self._unpolished.append(circuit)

    def _add_draw(self, result: DrawResult) -> None:
        self.next_draw = max(self.next_draw, result.number + 1)
        for circuit in result.circuits:
            if circuit.kind == MINIMUM:  # a draw that beat every search
                self._basins.add(circuit)
                # It brings no hit to a known basin, and a new basin counts as reached once.
                minima = self._basins.circuits
                minima[:] = [c if c.hits else replace(c, hits=1) for c in minima]
                self._note_best()
            elif math.isfinite(circuit.cost):
                self._add_variant(circuit)

    def _add_variant(self, circuit: Circuit) -> None:
        if any(self._basins.are_alike(circuit, known, _COPY) for known in self._distinct()):
            self._copies.append(circuit)
        else:
            self._variants.append(circuit)

    def replace_minima(self, old: Sequence[Circuit], deeper: Sequence[SearchResult]) -> None:
        """Put in deeper polishes of some minima. They keep their hits, and may merge."""
        self._is_deepened = True
        self._basins.circuits = [c for c in self._basins.circuits if c not in old]
        for before, after in zip(old, deeper, strict=True):
            self._basins.add(replace(after.circuit, hits=before.hits))
            self.evaluations += after.solves
        self._note_best()

    def note_in_history(self, circuit: Circuit) -> None:
        """Enter the circuit with the present time, if it is the best so far."""
        lowest = self._improvements[-1].cost if self._improvements else math.inf
        if circuit.cost < (1 - _LEAST_IMPROVEMENT) * lowest:
            x = self._space.vector(circuit.parameters)
            self._improvements.append(_Improvement(self._budget.seconds, circuit.cost, x))

    def history(self) -> dict[str, Array]:
        """Return the improvements, down to the best circuit that has been counted in."""
        lowest = self.best.cost if self.best else 0
        steps = [step for step in self._improvements if step.cost >= lowest]
        return {
            "seconds": np.array([step.seconds for step in steps], float),
            "best_energy": np.array([step.cost for step in steps], float),
            "best": np.reshape([step.x for step in steps], (-1, self._space.size)),
        }

    def status(self) -> dict[str, Any]:
        """Return what the line of progress shows."""
        status: dict[str, Any] = {"searches": self.searches}
        if best := self.best:
            distinct = len(self._basins.circuits)
            status |= {"best": best.cost, "reached by": best.hits, "distinct": distinct}
        return status

    def _distinct(self) -> list[Circuit]:
        """Return the minima in order of cost, and then the variants as they were drawn."""
        return [*self._basins.circuits, *self._variants]

    def _note_best(self) -> None:
        self.note_in_history(self._basins.circuits[0])
