"""A row of nuclei, their lineages, and when they divide."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.ceilings import check_size
from genecircuit.errors import require

LAST_CYCLE = 14
FIRST_LINEAGE = 2 ** (LAST_CYCLE - 1)


class Mitosis(NamedTuple):
    """Synthesis stops for `length`, and the nuclei divide at `end`."""

    end: float
    length: float


# Foe and Alberts (1983), by number of divisions: the mitoses, and the time of gastrulation.
DROSOPHILA: tuple[tuple[tuple[tuple[float, float], ...], float], ...] = (
    ((), 50.0),
    (((21.1, 5.1),), 71.1),
    (((12.4, 3.3), (33.5, 5.1)), 83.5),
    (((9.5, 3.0), (21.9, 3.3), (43.0, 5.1)), 93.0),
    (((7.8, 3.3), (17.3, 3.0), (29.7, 3.3), (50.8, 5.1)), 100.8),
)
# The last six mitoses, latest first: how long before cycle 14 each ends, and its length.
_LAST_SIX = (0, 5.1), (21.1, 3.3), (33.5, 3.0), (43.0, 3.3), (51.8, 3.0), (57.8, 3.0)


def drosophila_before_start(divisions: int) -> tuple[Mitosis, ...]:
    """The mitoses that precede the standard schedule, latest first."""
    last_end = DROSOPHILA[divisions][0][-1][0] if divisions else 0.0
    earlier = _LAST_SIX[divisions:]
    return tuple(Mitosis(round(last_end - before, 9), length) for before, length in earlier)


@dataclass(frozen=True)
class Embryo:
    """`nuclei` neighbours in cycle 14, from lineage number `first`, and their ancestors."""

    nuclei: int
    mitoses: tuple[Mitosis, ...] = ()
    gastrulation: float = 50.0
    first: int = FIRST_LINEAGE

    def __post_init__(self) -> None:
        mitoses = tuple(Mitosis(float(end), float(length)) for end, length in self.mitoses)
        object.__setattr__(self, "mitoses", mitoses)
        object.__setattr__(self, "gastrulation", float(self.gastrulation))
        require(self.nuclei >= 1, f"there must be at least one nucleus, not {self.nuclei}")
        check_size("nuclei", self.nuclei)
        require(
            FIRST_LINEAGE <= self.first <= 2 * FIRST_LINEAGE - self.nuclei,
            f"{self.nuclei} nuclei from lineage {self.first} "
            "do not lie in cycle 14 (8192 to 16383)",
        )
        require(len(mitoses) < LAST_CYCLE, f"at most 13 divisions, not {len(mitoses)}")
        require(math.isfinite(self.gastrulation), "the time of gastrulation must be finite")
        previous = -math.inf
        for end, length in mitoses:
            require(
                math.isfinite(end + length) and length >= 0 and end > previous <= end - length,
                f"the mitosis that ends at {end:g} and lasts {length:g} "
                "must have a length of 0 or more and follow the one before it",
            )
            previous = end

    @classmethod
    def drosophila(cls, nuclei: int, divisions: int, first: int = FIRST_LINEAGE) -> "Embryo":
        """The standard mitosis schedule for 0 to 4 divisions."""
        require(
            0 <= divisions < len(DROSOPHILA),
            f"the standard mitosis schedules have 0 to 4 divisions, not {divisions}",
        )
        mitoses, gastrulation = DROSOPHILA[divisions]
        return cls(nuclei, tuple(Mitosis(*pair) for pair in mitoses), gastrulation, first)

    @property
    def cycles(self) -> range:
        return range(LAST_CYCLE - len(self.mitoses), LAST_CYCLE + 1)

    def lineages(self, cycle: int = LAST_CYCLE) -> range:
        shift = LAST_CYCLE - cycle
        return range(self.first >> shift, ((self.first + self.nuclei - 1) >> shift) + 1)

    def cycle_at(self, time: float) -> int:
        """The very time of a division belongs to the old cycle."""
        return LAST_CYCLE - sum(time <= end or same_time(time, end) for end, _ in self.mitoses)

    def in_mitosis(self, time: float) -> bool:
        return any(end - length < time < end for end, length in self.mitoses)

    def ancestors(self, cycle: int) -> Array:
        """For each nucleus of cycle 14, the index of its ancestor among those of `cycle`."""
        return (np.array(self.lineages()) >> (LAST_CYCLE - cycle)) - self.lineages(cycle).start

    def average_up(self, values: Floats, cycle: int) -> Floats:
        """Cycle-14 values (last axis) on an earlier cycle: each mother is her daughters' mean."""
        for younger in range(LAST_CYCLE, cycle, -1):
            mothers = np.array(self.lineages(younger)) >> 1
            _, starts, counts = np.unique(mothers, return_index=True, return_counts=True)
            values = np.add.reduceat(values, starts, axis=-1) / counts
        return values


def same_time(a: float, b: float) -> bool:
    """Whether two times differ only by rounding, as 21.1 − 5.1 and 16 do."""
    return math.isclose(a, b, rel_tol=1e-12)


def cycle_of(lineage: Array) -> Array:
    return np.frexp(lineage)[1]


def position_of(lineage: Array) -> Floats:
    """The centre of a nucleus, in cycle-14 nuclei from the anterior pole."""
    return (lineage + 0.5) * 2.0 ** (LAST_CYCLE - cycle_of(lineage)) - 0.5 - FIRST_LINEAGE
