"""The one store of finished tasks, by which a long job can stop and go on.

A task is an independent run with a name, such as a fold of a validation or one seed at one point of
a study. The store knows no files: whoever makes it fills `done` and provides `save`.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from genecircuit.parallel.communicator import Communicator
from genecircuit.parallel.threads import share_out
from genecircuit.system.child import Stop

log = logging.getLogger(__name__)

Result = dict[str, Any]  # as JSON can hold it
_SAVE_SECONDS = 5.0  # the least time between two saves; set by judgement


class StoppedError(Exception):
    """A stop came with tasks still to do. It is raised on every rank."""


@dataclass
class CheckpointStore:
    """The results of the tasks that are finished, which are the same on every rank."""

    done: dict[str, Result] = field(default_factory=dict)  # by the task's name
    save: Callable[[], None] = lambda: None
    stop: threading.Event = field(default_factory=threading.Event)
    overhead: float = 0.0  # the seconds that a command takes to start, read its files and draw

    def forget_other_methods(self, method: int) -> None:
        """Drop the results that an earlier release computed in another way."""
        stale = [name for name, result in self.done.items() if result.get("method") != method]
        for name in stale:
            del self.done[name]
        if stale:
            log.warning("The method has changed, so %d saved runs are repeated.", len(stale))

    def add(self, name: str, result: Result) -> None:
        """Keep one task's result, and save at once."""
        self.done[name] = result
        self.save()

    def map(
        self,
        communicator: Communicator,
        work: Callable[[int, Stop], Result | None],
        names: Sequence[str],
        progress: Callable[[int], None],
    ) -> list[Result]:
        """Do the tasks that are not done, on all threads and ranks, and return every result.

        `work` takes a name's index, and gives None if it was stopped. `progress` is told how many
        tasks are done. If a stop leaves some undone, this saves and raises StoppedError.
        """
        pending = [index for index, name in enumerate(names) if name not in self.done]
        pending_names = [names[index] for index in pending]
        count = len(names) - len(pending)
        last_save = time.monotonic()
        for finished in share_out(communicator, self.stop, work, pending):
            self.done |= {names[index]: result for index, result in finished.items()}
            count += len(finished)
            communicator.on_each(partial(progress, count))
            is_due = finished and time.monotonic() - last_save > _SAVE_SECONDS
            # A task under way may be slow to stop, and a launcher is quick to kill.
            if is_due or self.stop.is_set():
                self._save_in_order(pending_names)
                last_save = time.monotonic()
        self._save_in_order(pending_names)
        if count < len(names):
            raise StoppedError
        return [self.done[name] for name in names]

    def _save_in_order(self, names: Iterable[str]) -> None:
        """Save with these tasks last and in this order, whichever of them finished first."""
        for name in names:
            if name in self.done:
                self.done[name] = self.done.pop(name)
        self.save()
