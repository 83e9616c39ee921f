"""The fly's tissue: a row of nuclei, their lineages, and when they divide."""

import math
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from genecircuit.arrays import Array, Floats, Integers
from genecircuit.ceilings import check_size
from genecircuit.errors import check_known, require
from genecircuit.model.ruler import NUCLEUS, PERCENT, POSITION, UNITS, Ruler
from genecircuit.model.tissue import Mitosis, Pairs, Tissue

LAST_CYCLE = 14
FIRST_LINEAGE = 2 ** (LAST_CYCLE - 1)
_FLY_LENGTH = 100  # in nuclei of the last cycle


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
class Embryo(Tissue):
    """`nuclei` neighbours in cycle 14, from lineage number `first`, and their ancestors."""

    is_row: ClassVar[bool] = True

    nuclei: int
    mitoses: tuple[Mitosis, ...] = ()
    gastrulation: float = 50.0
    first: int = FIRST_LINEAGE
    # If the user does not count lineages.
    own_ruler: Ruler | None = field(default=None, compare=False)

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
        if self.own_ruler:
            origin, spacing, unit = self.own_ruler
            object.__setattr__(self, "own_ruler", Ruler(float(origin), float(spacing), unit))
            check_known("unit of position", [unit], UNITS)
            is_sound = math.isfinite(origin) and 0 < spacing < math.inf
            require(is_sound, "positions need a finite origin, and a spacing above 0")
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

    @property
    def changes(self) -> list[float]:
        return [end for end, _ in self.mitoses]

    @property
    def extent(self) -> float:
        return self.nuclei

    @property
    def crowding(self) -> float:
        return float(self.nuclei > 1)

    @property
    def is_fly(self) -> bool:
        return bool(self.mitoses) or (self.nuclei > 1 and self.ruler.unit != POSITION)

    @property
    def ruler(self) -> Ruler:
        """In the fly, lineage 8192 + k lies at k% of the length."""
        before = self.first - FIRST_LINEAGE
        fits_a_fly = before + self.nuclei - 1 <= _FLY_LENGTH
        return self.own_ruler or Ruler(float(before), 1.0, PERCENT if fits_a_fly else NUCLEUS)

    def positions(self, lineage: Array | None = None) -> Floats:
        """Of the nuclei's centres, on the ruler. The default is those of the last cycle."""
        lineage = np.array(self.lineages()) if lineage is None else lineage
        return self.position_at(position_of(lineage) - (self.first - FIRST_LINEAGE))

    def position_at(self, index: Floats | float) -> Floats:
        """On the ruler, of an index among the last cycle's nuclei, which need not be whole."""
        return np.asarray(self.ruler.origin + self.ruler.spacing * np.asarray(index))

    def index_at(self, position: float) -> float:
        """The inverse, for a position within the row."""
        ruler, (first, last) = self.ruler, self.positions()[[0, -1]]
        index = (position - ruler.origin) / ruler.spacing
        require(
            -0.5 <= index <= self.nuclei - 0.5,
            f"{position:g} is outside the row, from {ruler.words(first)} to {ruler.words(last)}",
        )
        return float(np.clip(index, 0, self.nuclei - 1))

    def lineages(self, cycle: int = LAST_CYCLE) -> range:
        shift = LAST_CYCLE - cycle
        return range(self.first >> shift, ((self.first + self.nuclei - 1) >> shift) + 1)

    def cycle_at(self, time: float) -> int:
        """The very time of a division belongs to the old cycle."""
        return LAST_CYCLE - sum(time <= end or same_time(time, end) for end, _ in self.mitoses)

    def cells(self, cycle: int | None = None) -> Integers:
        lineages = self.lineages(LAST_CYCLE if cycle is None else cycle)
        return np.arange(lineages.start, lineages.stop)

    def mothers(self, cycle: int) -> Integers:
        return self.index(self.cells(cycle) >> 1, cycle - 1)

    def neighbours(self, cycle: int) -> Pairs:
        left = np.arange(len(self.lineages(cycle)) - 1)
        return Pairs.plain(left, left + 1)

    def ancestors(self, cycle: int) -> Integers:
        return self.index(self.cells() >> (LAST_CYCLE - cycle), cycle)

    def heirs(self, cells: Integers) -> tuple[Integers, Integers]:
        brood = 2 ** (LAST_CYCLE - cycle_of(cells))
        first = cells * brood - self.first
        low, high = np.clip([first, first + brood], 0, self.nuclei)
        counts = high - low
        which = np.repeat(np.arange(len(cells)), counts)
        return which, low[which] + np.arange(len(which)) - (np.cumsum(counts) - counts)[which]

    def places(self, cells: Integers, time: float) -> Floats:
        return (position_of(cells) - (self.first - FIRST_LINEAGE))[:, None]

    def interpolated(
        self, known: Integers, values: Floats, wanted: Integers, time: float
    ) -> Floats:
        order = np.argsort(position_of(known))
        return np.interp(position_of(wanted), position_of(known[order]), values[order])

    def gradient(self, cells: Integers, values: Floats, time: float) -> Floats:
        return (np.gradient(values, position_of(cells)) if len(cells) > 1 else 0 * values)[None]

    def sharing(self, correlation: float) -> float:
        return (1 + correlation) / (1 - correlation)

    def words(self, cell: int) -> str:
        if self.is_culture:
            return "the sample"
        if not self.own_ruler:
            return f"nucleus {cell}"
        return self.ruler.words(self.positions(np.array(cell)).item())

    def in_cycle(self, values: Floats, cycle: int) -> Floats:
        """Each mother is her daughters' mean."""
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
