"""The search space: a problem's free parameters as one vector x, with its limits and penalty.

    penalty = max(0, exp(Λ·S) − e),    S = Σ (reach · parameter)²

A weight's reach is the most that it is multiplied by, so each term is its largest share of u. Rates
and parameters with two finite limits are left out of S. The penalty is that of Chu, Deng and
Reinitz (1999), with fly_sa's − e where they print − 1.
"""

import math
from functools import cached_property

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.errors import require
from genecircuit.model.formulas import PARAMETER
from genecircuit.model.kinetics import DRIVER, HALF_LIFE, HALF_POINT
from genecircuit.model.parameters import DIMENSIONS, RATES, Parameters
from genecircuit.model.problem import Problem

# Past this value of Λ·S the cost is infinite. It is where fly_sa's single-precision exp overflows.
PENALTY_WALL = 88.7228391
# A weight with neither limits nor a penalty may move u by this much, by convention.
_WIDEST_TERM = 1000.0
_WIDE = 10.0  # a ratio of limits


def penalty_of(exponent: float) -> float:
    """Return the penalty for an exponent Λ·S."""
    return max(0.0, math.exp(exponent) - math.e) if exponent <= PENALTY_WALL else math.inf


class Space:
    """The free parameters of a problem, as the vector x that searches move.

    It keeps only the fixed values, so a search cannot see a truth or a stored answer.

    Attributes:
        size: The length of x.
        index: For each entry of x, its place among the flat parameters.
        slot: For each flat parameter, its place in x, or −1. A shared D has one place.
        fixed: For each flat parameter, its fixed value, or 0 if it is free.
        labels: The name of each entry of x. Like all below, it is in the order of x.
        kinds: Its class, such as "T", or its kind of extra parameter.
        gene: The gene to which it belongs, or −1 for an extra parameter that several share.
        low: Its lower limit, which is finite for any weight. `high` is the upper.
        reach: Its factor in S.
        per_term: The change in a weight that moves u by 1.
        unit: The size of a large change: a rate's range, or else at most `per_term`.
        is_logarithmic: Whether it is a formula's parameter whose limits span a decade. Those are
            drawn and moved by factors, so their unit is their own value; see `unit_at`.

    `all_labels`, `all_low`, `all_high` and `all_reach` are for all the flat parameters.
    """

    def __init__(self, problem: Problem, *, all_free: bool = False) -> None:
        genes = len(problem.genes)
        self._shape = Parameters.full(genes, len(problem.inputs), 0.0, problem.values.names)
        extras = [problem.extras[name] for name in self._shape.names]
        self._has_dynamics = any(e.has_time_course or e.settles for e in problem.experiments)
        self.all_labels = problem.labels()

        # Each local array has an entry for every flat parameter.
        classes = np.repeat(list(DIMENSIONS), [self._shape[name].size for name in DIMENSIONS])
        first_extra = len(classes)
        kinds = np.array([*classes, *(extra.kind for extra in extras)])
        guesses = np.append(np.zeros(first_extra), [extra.guess for extra in extras])
        targets = [np.indices(self._shape[name].shape)[0].ravel() for name in DIMENSIONS]
        targets.append(np.array([extra.gene for extra in extras], int))
        is_rate = np.isin(kinds, RATES)
        is_time = is_rate | (kinds == "delay")  # or its inverse; these have a range, and no sign
        self._pushes = np.isin(kinds[first_extra:], ("push", DRIVER))

        low, high = problem.low.flat(), problem.high.flat()
        low = np.where(is_time, np.maximum(low, 0), low)
        needs_floor = np.isin(kinds, (HALF_LIFE, HALF_POINT)) & ~(low > 0)
        low = np.where(needs_floor, np.minimum(1e-3 * guesses, high), low)
        self.all_low, self.all_high = low, high

        self._choose_free(problem, kinds, all_free)
        self.labels = [self.all_labels[i] for i in self.index]
        self.kinds = kinds[self.index]
        self.gene = np.concatenate(targets)[self.index]
        self.is_extra = self.index >= first_extra
        self._guess = guesses[self.index]

        self.penalty_strength = problem.penalty
        is_bounded = np.isfinite(low) & np.isfinite(high)
        self.all_reach = np.where(is_bounded, 0, self._reach(problem.reach(problem.maxima)))
        self.reach = self.all_reach[self.index]

        sizes = [extra.size(problem.levels[:genes]) for extra in extras]
        reach = self._reach(problem.reach(problem.levels))
        per_term = np.append(1 / np.where(is_rate, 1, reach)[:first_extra], sizes)
        with np.errstate(over="ignore"):
            width = high - low
        self.unit = np.where(is_time, width, np.minimum(per_term, width))[self.index]
        self.per_term = per_term[self.index]
        is_own = self.kinds == PARAMETER
        least, most = low[self.index], high[self.index]
        self.is_logarithmic = is_own & (least > 0) & (most / _WIDE >= least)
        self.unit[is_own] = most[is_own] - least[is_own]
        least, most = least[self.is_logarithmic], most[self.is_logarithmic]
        self.unit[self.is_logarithmic] = np.sqrt(least * most)

        widest = np.where(is_time, np.inf, _WIDEST_TERM * per_term)
        self.low = np.where(np.isfinite(low), low, np.minimum(high, 0) - widest)[self.index]
        self.high = np.where(np.isfinite(high), high, np.maximum(low, 0) + widest)[self.index]

    def _choose_free(self, problem: Problem, kinds: Array, all_free: bool) -> None:
        """Set `fixed`, `index`, `slot` and `size`. Limits that coincide fix a parameter."""
        count = len(kinds)
        is_asked = problem.free.flat()
        is_free = np.full(count, True) if all_free else is_asked & (self.all_low < self.all_high)
        self.fixed = np.where(is_free, 0, np.where(is_asked, self.all_low, problem.values.flat()))
        leader = np.arange(count)  # the parameter whose value each one takes
        if problem.shared_diffusion and not all_free:
            leader[kinds == "D"] = np.argmax(kinds == "D")
        self.index, slots = np.unique(leader[is_free], return_inverse=True)
        self.slot = np.full(count, -1, np.int64)
        self.slot[is_free] = slots
        self.size = len(self.index)

    def _reach(self, maxima: Floats) -> Floats:
        """Return each flat parameter's reach, given that of each gene, each input and Bicoid."""
        reach = self._shape.copy()
        genes = len(reach.R)
        reach.T[:] = maxima[:genes]
        reach.E[:] = maxima[genes:-1]
        reach.m[:] = maxima[-1]
        reach.h[:] = 1
        reach.extra[self._pushes] = 1
        return reach.flat()

    @cached_property
    def genes(self) -> Array:
        """The genes whose equation has a free parameter, other than an extra one."""
        return np.unique(self.gene[~self.is_extra])

    def check_searchable(self) -> None:
        """Raise an `InputError` if no search of this space could find a finite cost."""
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
        """Return all the flat parameters at a point x, the fixed ones included."""
        return np.where(self.slot >= 0, np.append(x, 0)[self.slot], self.fixed)

    def parameters(self, x: Floats) -> Parameters:
        """Return the circuit at a point x."""
        return self._shape.with_flat(self.flat(x))

    def vector(self, parameters: Parameters) -> Floats:
        """Return the point x of a circuit."""
        return np.asarray(parameters.flat()[self.index], float)

    def exponent(self, x: Floats) -> float:
        """Return Λ·S at a point x."""
        terms = self.all_reach * self.flat(x)
        return self.penalty_strength * float(terms @ terms)

    def penalty(self, x: Floats) -> float:
        """Return the penalty at a point x, which is infinite outside the limits."""
        flat = self.flat(x)
        is_inside = ((self.all_low <= flat) & (flat <= self.all_high)).all()
        return penalty_of(self.exponent(x)) if is_inside else math.inf

    def unit_at(self, x: Floats) -> Floats:
        """Return the size of a large change in each entry, at a point x."""
        return np.where(self.is_logarithmic, np.abs(x), self.unit)

    def at_limit(self, x: Floats) -> Array:
        """Say for each entry of x whether it lies at one of its limits."""
        return np.asarray(np.minimum(x - self.low, self.high - x) <= 1e-6 * self.unit_at(x))

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Return random points: rates anywhere in their limits, and weights that keep u small."""
        return self.within_draw_ranges(rng.random((count, self.size)))

    def within_draw_ranges(self, shares: Floats | float) -> Floats:
        """Return the points that lie at these shares of the `draw_ranges`, on each one's scale."""
        low, width = self.draw_ranges
        ratios = 1 + width / np.where(self.is_logarithmic, low, np.inf)
        return np.where(self.is_logarithmic, low * ratios**shares, low + width * shares)

    @cached_property
    def draw_ranges(self) -> tuple[Floats, Floats]:
        """The lower end and the width of the range from which each entry of x is drawn."""
        spread = 2.0  # the standard deviation of each weight's term of u
        if self.penalty_strength and self.reach.any():
            # This makes Λ·S about ¼, well short of the 1 at which the penalty begins.
            stiffness = self.penalty_strength * np.count_nonzero(self.reach)
            spread = min(spread, 0.5 / math.sqrt(stiffness))
        # A uniform distribution reaches √3 standard deviations to each side.
        half = np.where(np.isin(self.kinds, RATES), np.inf, math.sqrt(3) * spread * self.unit)
        centre = np.clip(0, self.low, self.high)
        low, high = np.maximum(self.low, centre - half), np.minimum(self.high, centre + half)
        # What is unknown of an experiment begins as guessed, or for a factor, near that.
        leeway = np.where(self.kinds == "start", 0, self._guess / 2)
        is_open = np.isin(self.kinds, ("delay", PARAMETER))
        is_guessed = self.is_extra & ~is_open
        low, high = np.where(is_open, [self.low, self.high], [low, high])
        low = np.where(is_guessed, np.clip(self._guess - leeway, self.low, self.high), low)
        high = np.where(is_guessed, np.clip(self._guess + leeway, self.low, self.high), high)
        return low, high - low


def blank_circuit(problem: Problem) -> Parameters:
    """Return a circuit without links.

    Each gene rests at half its level, and lives a quarter of the data's duration.
    """
    space = Space(problem)
    circuit = space.parameters(space.within_draw_ranges(0.5))
    circuit.lam[:] = 4 / (np.ptp(problem.span) or 4)
    circuit.R[:] = circuit.lam * problem.levels[: len(problem.genes)]
    for weights in (circuit.T, circuit.E, circuit.m, circuit.h, circuit.D):
        weights[:] = 0
    return space.parameters(np.clip(space.vector(circuit), space.low, space.high))
