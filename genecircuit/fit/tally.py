"""What the searches of a fit have found so far. Every rank keeps the same one."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.fit.basins import Basins
from genecircuit.fit.result import Circuit, Fit
from genecircuit.solver import Ladder


class Found(NamedTuple):
    """The outcome of one search."""

    number: int
    circuit: Circuit  # with no hits if its polish was cut short
    solves: int


class _Improvement(NamedTuple):
    seconds: float
    cost: float
    x: Floats


class Tally:
    def __init__(self, ladder: Ladder, wanted: int, earlier: Fit | None) -> None:
        self._ladder, self._wanted = ladder, wanted
        self.searches = self.evaluations = self.next_number = 0
        self._unpolished: list[Circuit] = []
        self._improvements: list[_Improvement] = []
        known = []
        if earlier:
            self.searches, self.evaluations = earlier.searches, earlier.evaluations
            self.next_number = int(earlier.state["next_search"][0])
            columns = (earlier.history[name] for name in ("seconds", "best_energy", "best"))
            self._improvements = list(map(_Improvement, *columns))
            known = [circuit for circuit in (*earlier.circuits, *earlier.reserve) if circuit.hits]
        self._basins = Basins(ladder.problem, wanted, known)

    @property
    def best(self) -> Circuit | None:
        """Of the searches that were completed."""
        return next(iter(self._basins.circuits), None)

    @property
    def exact(self) -> bool:
        return self.best is not None and self._ladder.is_exact(self.best.cost)

    def chosen(self) -> list[Circuit]:
        """The circuits to return: the best polished ones, or else the best that there is."""
        if self.best:
            return self._basins.best(self._wanted)
        return sorted(self._unpolished, key=lambda circuit: circuit.cost)[:1]

    def reserve(self) -> list[Circuit]:
        chosen = self.chosen()
        return [circuit for circuit in self._basins.circuits if circuit not in chosen]

    def add(self, found: Found, seconds: float) -> None:
        circuit = found.circuit
        self.evaluations += found.solves
        self.searches += circuit.hits
        self.next_number = max(self.next_number, found.number + 1)
        if not math.isfinite(circuit.cost):
            return
        if circuit.hits:
            self._basins.add(circuit)
            self._note_best(seconds)
        else:
            self._unpolished.append(circuit)

    def replace_chosen(self, deeper: Sequence[Circuit], seconds: float) -> None:
        """They keep their hits, and may turn out to share a basin."""
        chosen = self.chosen()
        self._basins.circuits = self.reserve()
        for old, new in zip(chosen, deeper, strict=True):
            self._basins.add(replace(new, hits=old.hits))
        self._note_best(seconds)

    def status(self) -> dict[str, Any]:
        status: dict[str, Any] = {"searches": self.searches}
        if best := self.best:
            distinct = len(self._basins.circuits)
            status |= {"best": best.cost, "reached by": best.hits, "distinct": distinct}
        return status

    def history(self) -> dict[str, Array]:
        steps = self._improvements
        return {
            "seconds": np.array([step.seconds for step in steps], float),
            "best_energy": np.array([step.cost for step in steps], float),
            "best": np.reshape([step.x for step in steps], (-1, self._ladder.space.size)),
        }

    def _note_best(self, seconds: float) -> None:
        best, steps = self._basins.circuits[0], self._improvements
        if not steps or best.cost < (1 - 1e-6) * steps[-1].cost:
            x = self._ladder.space.vector(best.parameters)
            steps.append(_Improvement(seconds, best.cost, x))
