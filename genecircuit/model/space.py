"""The search space: a problem's free parameters as one vector x, with its limits and penalty."""

import math
from functools import cached_property

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.errors import require
from genecircuit.model.kinetics import DRIVER, HALF_LIFE, HALF_POINT
from genecircuit.model.parameters import DIMENSIONS, RATES, Parameters
from genecircuit.model.problem import Problem

# Past this value of Λ·S the cost is infinite. It is where fly_sa's single-precision exp overflows.
PENALTY_WALL = 88.7228391
# A weight with neither limits nor a penalty may move u by this much.
_WIDEST_TERM = 1000.0


def penalty_of(exponent: float) -> float:
    """From Λ·S."""
    return max(0.0, math.exp(exponent) - math.e) if exponent <= PENALTY_WALL else math.inf


class Space:
    """It keeps the fixed values only, so a search cannot see a truth or a stored answer."""

    def __init__(self, problem: Problem, *, all_free: bool = False) -> None:
        genes = len(problem.genes)
        self._shape = Parameters.full(genes, len(problem.inputs), 0.0, problem.values.names)
        extras = [problem.extras[name] for name in self._shape.names]
        kinds = np.repeat(list(DIMENSIONS), [self._shape[name].size for name in DIMENSIONS])
        first_extra = len(kinds)
        kinds = np.array([*kinds, *(extra.kind for extra in extras)])
        self._pushes = np.isin(kinds[first_extra:], ("push", DRIVER))
        low, high = problem.low.flat(), problem.high.flat()
        rate = np.isin(kinds, RATES)
        is_time = rate | (kinds == "delay")  # or its inverse; these have a range, and no sign
        low = np.where(is_time, np.maximum(low, 0), low)

        is_positive = np.isin(kinds, (HALF_LIFE, HALF_POINT))
        usual = np.append(np.zeros(first_extra), [extra.guess for extra in extras])
        low = np.where(is_positive & ~(low > 0), np.minimum(1e-3 * usual, high), low)

        # Limits that coincide fix a parameter.
        free = np.full(len(low), True) if all_free else problem.free.flat() & (low < high)
        self.fixed = np.where(free, 0, np.where(problem.free.flat(), low, problem.values.flat()))
        leader = np.arange(len(free))
        if problem.shared_diffusion and not all_free:
            leader[kinds == "D"] = np.argmax(kinds == "D")
        self.index, slots = np.unique(leader[free], return_inverse=True)  # x → flat parameters
        self.slot = np.full(len(free), -1, np.int64)  # flat parameters → x, or −1
        self.slot[free] = slots
        self.size = len(self.index)

        self._has_dynamics = any(e.has_time_course or e.settles for e in problem.experiments)
        self.all_labels = problem.labels()
        self.labels = [self.all_labels[i] for i in self.index]
        self.kinds = kinds[self.index]
        targets = [np.indices(self._shape[name].shape)[0].ravel() for name in DIMENSIONS]
        targets.append(np.array([extra.gene for extra in extras], int))
        self.gene = np.concatenate(targets)[self.index]
        self.is_extra = self.index >= first_extra
        self._guess = usual[self.index]
        self.all_low, self.all_high = low, high
        bounded = np.isfinite(low) & np.isfinite(high)

        # S = Σ (reach · parameter)², and a weight's reach is the most that it is multiplied by.
        self.penalty_strength = problem.penalty
        self.all_reach = np.where(bounded, 0, self._reach(problem.reach(problem.maxima)))
        self.reach = self.all_reach[self.index]

        # `unit` is the size of a large change: a rate's range, or what moves u by 1.
        sizes = [extra.size(problem.levels[:genes]) for extra in extras]
        reach = self._reach(problem.reach(problem.levels))
        per_term = np.append(1 / np.where(rate, 1, reach)[:first_extra], sizes)
        with np.errstate(over="ignore"):
            width = high - low
        self.unit = np.where(is_time, width, np.minimum(per_term, width))[self.index]
        self.per_term = per_term[self.index]
        widest = np.where(is_time, np.inf, _WIDEST_TERM * per_term)
        self.low = np.where(np.isfinite(low), low, np.minimum(high, 0) - widest)[self.index]
        self.high = np.where(np.isfinite(high), high, np.maximum(low, 0) + widest)[self.index]

    def _reach(self, maxima: Floats) -> Floats:
        reach = self._shape.copy()
        genes = len(reach.R)
        reach.T[:], reach.E[:] = maxima[:genes], maxima[genes:-1]
        reach.m[:], reach.h[:] = maxima[-1], 1
        reach.extra[self._pushes] = 1
        return reach.flat()

    @cached_property
    def genes(self) -> Array:
        """Those of which the circuit has a free parameter."""
        return np.unique(self.gene[~self.is_extra])

    def check_searchable(self) -> None:
        require(self.size, "there is no free parameter to search for")
        require(
            self._has_dynamics,
            "there is no observation after the initial state, so nothing to fit",
        )
        for label, high in zip(self.labels, self.high, strict=True):
            complaint = f"{label} is free, so it needs two finite limits"
            if label.startswith("lambda"):
                life = label.replace("lambda", "half_life", 1)
                complaint += f": the lower limit of {life} must be above 0"
            require(math.isfinite(high), complaint)
        for i in np.flatnonzero(self.slot < 0):
            label, value = self.all_labels[i], self.fixed[i]
            low, high = self.all_low[i], self.all_high[i]
            require(
                low <= value <= high,
                f"{label} is fixed at {value:g}, outside its limits {low:g} to {high:g}",
            )
        require(
            self.exponent(np.clip(0, self.low, self.high)) <= PENALTY_WALL,
            "the fixed weights alone make the penalty infinite; lower Λ",
        )

    def flat(self, x: Floats) -> Floats:
        return np.where(self.slot >= 0, np.append(x, 0)[self.slot], self.fixed)

    def parameters(self, x: Floats) -> Parameters:
        return self._shape.with_flat(self.flat(x))

    def vector(self, parameters: Parameters) -> Floats:
        return np.asarray(parameters.flat()[self.index], float)

    def exponent(self, x: Floats) -> float:
        """Λ·S."""
        terms = self.all_reach * self.flat(x)
        return self.penalty_strength * float(terms @ terms)

    def penalty(self, x: Floats) -> float:
        """Infinite outside the limits."""
        flat, exponent = self.flat(x), self.exponent(x)
        inside = ((self.all_low <= flat) & (flat <= self.all_high)).all()
        return penalty_of(exponent) if inside else math.inf

    def at_limit(self, x: Floats) -> Array:
        return np.asarray(np.minimum(x - self.low, self.high - x) <= 1e-6 * self.unit)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Random points: rates anywhere in their limits, weights that keep u near the slope."""
        low, width = self.draw_ranges
        return low + width * rng.random((count, self.size))

    @cached_property
    def draw_ranges(self) -> tuple[Floats, Floats]:
        """Where each begins, and how wide it is."""
        spread = 2.0
        if self.penalty_strength and self.reach.any():
            stiffness = self.penalty_strength * np.count_nonzero(self.reach)
            spread = min(spread, 0.5 / math.sqrt(stiffness))
        half = np.where(np.isin(self.kinds, RATES), np.inf, math.sqrt(3) * spread * self.unit)
        centre = np.clip(0, self.low, self.high)
        low, high = np.maximum(self.low, centre - half), np.minimum(self.high, centre + half)
        # What is unknown of an experiment begins as guessed, or for a factor, near that.
        leeway = np.where(self.kinds == "start", 0, self._guess / 2)
        is_guessed = self.is_extra & (self.kinds != "delay")
        low, high = np.where(self.kinds == "delay", [self.low, self.high], [low, high])
        low = np.where(is_guessed, np.clip(self._guess - leeway, self.low, self.high), low)
        high = np.where(is_guessed, np.clip(self._guess + leeway, self.low, self.high), high)
        return low, high - low


def blank_circuit(problem: Problem) -> Parameters:
    """Without links. Each gene rests at half its level, and lives a quarter of the duration."""
    space = Space(problem)
    low, width = space.draw_ranges
    circuit = space.parameters(low + width / 2)
    circuit.lam[:] = 4 / (np.ptp(problem.span) or 4)
    circuit.R[:] = circuit.lam * problem.levels[: len(problem.genes)]
    for weights in (circuit.T, circuit.E, circuit.m, circuit.h, circuit.D):
        weights[:] = 0
    return space.parameters(np.clip(space.vector(circuit), space.low, space.high))
