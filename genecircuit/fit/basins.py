"""The distinct minima that searches have found, and how many searches reached each."""

from dataclasses import replace

from genecircuit.jobs.result import Circuit
from genecircuit.model import Problem, Space

# By convention, two circuits share a basin if they are within both of these shares of each other.
_COST_TOLERANCE = 0.02
_PARAMETER_TOLERANCE = 0.1  # of the vector's length, in natural units
_MOST_KEPT = 500  # unless more are wanted


class Basins:
    """`circuits` has the best circuit of each basin, in order of cost, with the basin's hits."""

    def __init__(self, problem: Problem, wanted: int) -> None:
        self._space = Space(problem)
        self._exact_cost = problem.exact_cost
        self._most_kept = max(_MOST_KEPT, wanted)
        self.circuits: list[Circuit] = []

    def add(self, new: Circuit) -> None:
        """Enter a circuit, and merge it with those of its basin."""
        twin = next((old for old in self.circuits if self.are_alike(old, new)), None)
        if twin:
            self.circuits = [old for old in self.circuits if old is not twin]
            better = min(twin, new, key=lambda c: c.cost)
            self.add(replace(better, hits=twin.hits + new.hits))
            return
        self.circuits = sorted([*self.circuits, new], key=lambda c: c.cost)[: self._most_kept]

    def are_alike(self, a: Circuit, b: Circuit, closeness: float = 1.0) -> bool:
        """Say whether two circuits share a basin, with both tolerances times `closeness`."""
        allowed = _COST_TOLERANCE * closeness * min(a.cost, b.cost) + self._exact_cost
        if not abs(a.cost - b.cost) <= allowed:
            return False
        x, y = (self._space.vector(circuit.parameters) for circuit in (a, b))
        unit = self._space.unit_at((x + y) / 2)
        x, y = x / unit, y / unit
        allowed_square = (_PARAMETER_TOLERANCE * closeness) ** 2 * min(x @ x, y @ y)
        return bool((x - y) @ (x - y) <= allowed_square)
