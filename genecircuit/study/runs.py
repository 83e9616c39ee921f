"""Run a study's tasks over cores and ranks, keeping the records so that it can be resumed."""

import json
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from genecircuit.parallel.team import Team

Task = dict[str, Any]
Record = dict[str, Any]  # a task and its results
Result = dict[str, Any]
Row = dict[str, Any]
Tables = dict[str, list[Row]]

_ROUND = 5.0  # seconds between the meetings at which records are shared and saved


@dataclass
class Study:
    name: str
    points: list[Task]
    run: Callable[[Task], dict[str, Any]]  # a point with its "seed"
    tables: Callable[[list[Record]], Tables]
    conditions: dict[str, Any] = field(default_factory=dict)  # what no task states, but all share

    def tasks(self, runs: int, seed: int) -> list[Task]:
        return [
            point | {"seed": seed * 1_000_000 + number}
            for number in range(runs)
            for point in self.points
        ]


def key(task: Mapping[str, Any]) -> str:
    return json.dumps(task, sort_keys=True)


def run_rounds(
    study: Study, tasks: list[Task], done: dict[str, Record], team: Team, stop: Callable[[], bool]
) -> Iterator[int]:
    """Add to `done`, yielding the number of tasks left after each round."""
    while pending := [task for task in tasks if key(task) not in done]:
        if any(team.gather(stop())):
            return
        deadline = time.monotonic() + _ROUND

        def attempt(task: Task, deadline: float = deadline) -> Record | None:
            return None if stop() or time.monotonic() > deadline else task | study.run(task)

        results = zip(pending, team.map(attempt, pending), strict=True)
        done.update((key(task), record) for task, record in results if record)
        yield sum(key(task) not in done for task in pending)


def grouped(records: list[Record], *names: str) -> dict[tuple[Any, ...], list[Record]]:
    groups: dict[tuple[Any, ...], list[Record]] = {}
    for record in records:
        groups.setdefault(tuple(record[name] for name in names), []).append(record)
    return groups
