"""The methods, as pairings of parts, and the numbers that tune them."""

import math
from dataclasses import dataclass, fields
from typing import NamedTuple

from genecircuit.ceilings import check_size
from genecircuit.errors import check_known, require

LAM, LINEAR, GEOMETRIC, LOGARITHMIC, CAUCHY, QUENCH, VARIANCE_CONTROL = range(7)
STEP, REDRAW, LEAP = range(3)
METROPOLIS, COUPLED, COUPLED_LIVE = range(3)
NO_MIXING, BOLTZMANN, BEST = range(3)
EXPONENTIAL, NORMAL, LORENTZ, TSALLIS = range(4)
MOVES = ("exponential", "normal", "lorentz", "tsallis")
SCALE_SAMPLE = 64  # random points, at least, from which the energy's scale is taken


class Method(NamedTuple):
    schedule: int
    move: int = STEP
    acceptance: int = METROPOLIS
    mixing: int = BOLTZMANN


METHODS = {
    "lam": Method(LAM),
    "linear": Method(LINEAR),
    "geometric": Method(GEOMETRIC),
    "logarithmic": Method(LOGARITHMIC),
    "cauchy": Method(CAUCHY),
    "quench": Method(QUENCH),
    "async": Method(GEOMETRIC, REDRAW, METROPOLIS, NO_MIXING),
    "sync": Method(GEOMETRIC, REDRAW, METROPOLIS, BEST),
    "coupled": Method(VARIANCE_CONTROL, LEAP, COUPLED, NO_MIXING),
    "coupled-async": Method(VARIANCE_CONTROL, LEAP, COUPLED_LIVE, NO_MIXING),
}


@dataclass(frozen=True)
class Settings:
    """How to anneal. None means: work it out from the problem. The defaults are the paper's."""

    method: str = "lam"
    chains: int = 1
    moves: str = "exponential"
    q: float = 2.0  # of Tsallis moves
    correlated: bool = False  # every other sweep follows the population's correlations
    wrap: bool = False  # a move along an axis re-enters at the far bound instead of being refused
    start_temperature: float | None = 1000.0
    initial_moves: int = 10_000  # for the burn-in, and again for the first statistics
    tau: int | None = 100  # moves in a block, over all chains; None is a sweep of each chain
    gain: float = 3.0  # of move-size control,
    interval: int = 100  # which acts after this many tries of a parameter
    mix_interval: int | None = None  # in blocks; 0 is never, None adapts
    max_evaluations: int | None = None
    # Lam's schedule.
    lam: float = 1e-3
    mean_memory: float = 200.0
    sigma_memory: float = 1000.0
    # Lam and the quench stop after freeze_count blocks running in which the mean energy changed by
    # no more than kappa, or both that change and sigma were below relative_kappa · |mean|.
    kappa: float | None = 1e-5
    relative_kappa: float = 0.0
    freeze_count: int = 3
    # The fixed schedules take their length from `cooling`, the ratio of one temperature to the
    # last, or else from `max_evaluations`.
    end_temperature: float | None = None
    cooling: float | None = None

    def __post_init__(self) -> None:
        check_known("method", [self.method], METHODS)
        check_known("move distribution", [self.moves], MOVES)
        for field in fields(self):
            value, name = getattr(self, field.name), flag_name(field.name)
            if value is None or isinstance(value, str | bool):
                continue
            if "int" in str(field.type):
                require(
                    value < 2**62 and value == int(value),
                    f"{name} must be a whole number below 2^62, not {value}",
                )
            if field.name in ("mix_interval", "kappa", "relative_kappa", "gain"):
                require(0 <= value < math.inf, f"{name} must be 0 or more, not {value}")
            else:
                require(0 < value < math.inf, f"{name} must be a positive number, not {value}")
        require(1 < self.q < 3, f"q must lie between 1 and 3, not {self.q}")
        require((self.cooling or 0) < 1, f"cooling must be below 1, not {self.cooling}")
        require(
            self.chains > 1 or self.parts.acceptance == METROPOLIS,
            "coupled annealing needs at least 2 chains",
        )
        require(
            (self.max_evaluations or self.chains) >= self.chains,
            f"max-evaluations must allow one move for each of the {self.chains} chains",
        )
        check_size("chains", self.chains)
        check_size("moves in a block", self.tau or 0)

    @property
    def parts(self) -> Method:
        return METHODS[self.method]

    def directions(self, size: int) -> int:
        """How many directions have a move size of their own."""
        return size * (1 + self.correlated) if self.parts.move == STEP else 0

    def sweep(self, size: int) -> int:
        """The steps that try every direction, and that make 100 moves over all chains."""
        return max(self.directions(size), size, math.ceil(100 / self.chains))

    def block_steps(self, size: int) -> int:
        if self.parts.acceptance == COUPLED:
            return 1  # each move needs everybody's energy
        return math.ceil(self.tau / self.chains) if self.tau else self.sweep(size)

    def burn_in(self, size: int) -> tuple[int, int]:
        """Its blocks, and their steps: enough for one adjustment of every move size.

        It only has to find those sizes, and to forget a start that was random anyway.
        """
        steps = self.directions(size) * math.ceil(self.interval / self.chains)
        if not steps:
            return 0, 0
        blocks = math.ceil(self.initial_moves / (steps * self.chains))
        return max(8, blocks), steps

    def unrecorded_moves(self, size: int) -> int:
        """The starts and the burn-in, which `max_evaluations` does not count."""
        return max(self.chains, SCALE_SAMPLE) + math.prod(self.burn_in(size)) * self.chains


SETTING_NAMES = tuple(field.name for field in fields(Settings))


def flag_name(setting: str) -> str:
    return "lambda" if setting == "lam" else setting.replace("_", "-")
