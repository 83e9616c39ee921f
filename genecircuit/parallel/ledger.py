"""The results of independent runs, kept as they come, so that a long job can stop and go on."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from genecircuit.parallel.child import Stop
from genecircuit.parallel.crew import Crew
from genecircuit.parallel.team import Team

Result = dict[str, Any]  # as JSON can hold it
_SAVE_SECONDS = 5.0


class StoppedError(Exception):
    """Raised on every rank, with runs still to do."""


@dataclass
class Ledger:
    done: dict[str, Result] = field(default_factory=dict)  # by the run's name
    save: Callable[[], None] = lambda: None
    stop: threading.Event = field(default_factory=threading.Event)

    def add(self, name: str, result: Result) -> None:
        self.done[name] = result
        self.save()

    def map(
        self,
        team: Team,
        work: Callable[[int, Stop], Result | None],
        names: Sequence[str],
        progress: Callable[[int], None],
    ) -> list[Result]:
        """On all threads and ranks. `work` takes a name's index, and gives None if stopped."""
        pending = [index for index, name in enumerate(names) if name not in self.done]
        mine, crew = (
            iter(pending[team.rank :: team.size]),
            Crew[tuple[str, Result]](team, self.stop),
        )

        def worker() -> Iterator[tuple[str, Result]]:
            for index in mine:
                result = None if crew.dismissed.is_set() else work(index, crew.dismissed.is_set)
                if result is not None:
                    yield names[index], result

        saved, count = time.monotonic(), len(names) - len(pending)
        with crew:
            for news in crew.meetings([worker() for _ in range(team.threads)]):
                self.done.update(news)
                count += len(news)
                progress(count)
                # A run under way may be slow to stop, and a launcher is quick to kill.
                if self.stop.is_set() or (news and time.monotonic() - saved > _SAVE_SECONDS):
                    self.save()
                    saved = time.monotonic()
        self.save()
        if count < len(names):
            raise StoppedError
        return [self.done[name] for name in names]
