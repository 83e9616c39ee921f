"""How a running search talks to the outside: progress, checkpoints, and requests to stop."""

import math
import secrets
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from genecircuit.anneal.settings import flag_name
from genecircuit.errors import require
from genecircuit.fit.result import Fit
from genecircuit.model import Problem
from genecircuit.parallel.team import Team


@dataclass
class Watch:
    """Callbacks for a search, made on the first rank only.

    Setting `stop`, from any thread or rank, ends the search with a Fit that can be resumed.
    """

    progress: Callable[[Mapping[str, Any]], None] | None = None
    checkpoint: Callable[[Fit], None] | None = None
    checkpoint_every: float = 60.0
    stop: threading.Event = field(default_factory=threading.Event)

    def __post_init__(self) -> None:
        require(
            self.checkpoint_every > 0,
            f"checkpoint-every must be positive, not {self.checkpoint_every}",
        )

    def reporter(
        self,
        team: Team,
        status: Callable[[], Mapping[str, Any]],
        snapshot: Callable[[], Fit | None],
    ) -> Callable[[], None]:
        """A cheap call for the search's loop, which reports or saves when that is due."""
        shown, saved = -math.inf, time.monotonic()

        def report() -> None:
            nonlocal shown, saved
            now = time.monotonic()
            if self.progress and now - shown > 0.1:
                shown = now
                self.progress(status())
            if self.checkpoint and now - saved > self.checkpoint_every and (fit := snapshot()):
                self.checkpoint(fit)
                saved = time.monotonic()

        return report if team.rank == 0 else lambda: None


def choose_seed(seed: int | None, team: Team) -> int:
    require(seed is None or 0 <= seed < 2**63, f"the seed must lie between 0 and 2^63, not {seed}")
    return team.on_root(lambda: secrets.randbelow(10**9)) if seed is None else int(seed)


def check_resumable(earlier: Fit, search: str, problem: Problem, asked: Mapping[str, Any]) -> None:
    """Refuse another problem, or settings that conflict with the run's own, naming the difference."""
    require(
        earlier.search == search,
        f"cannot resume: that run was made by {earlier.search}, not {search}",
    )
    differences = ", ".join(problem.differences(earlier.problem))
    require(
        not differences,
        f"cannot resume: that run is of another problem, which differs in: {differences}",
    )
    had = {**earlier.settings, "seed": earlier.seed}
    conflicts = "; ".join(
        f"{flag_name(name)} was {had.get(name)} and is now {value}"
        for name, value in asked.items()
        if value is not None and had.get(name) != value
    )
    require(not conflicts, f"cannot resume with other settings: {conflicts}")
