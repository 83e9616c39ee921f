"""Keep a long command's finished runs beside its output, until it has done them all."""

import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer

from genecircuit.cli.console import INTERRUPTED
from genecircuit.cli.job import Job, resuming_command
from genecircuit.errors import require
from genecircuit.io.study import read_study, study_bytes
from genecircuit.parallel.ledger import Ledger, StoppedError
from genecircuit.parallel.seed import choose_seed


@contextmanager
def kept_runs(
    job: Job, output: Path, identity: dict[str, Any], stop: threading.Event, *, resume: bool
) -> Iterator[Ledger]:
    """`identity` is what the runs depend on. A "seed" of None in it becomes the one to use."""
    path = job.claim(output.with_name(f"{output.name}.runs.json"), overwrite=True)
    earlier, runs = job.team.on_root(
        lambda: read_study(path) if resume and path.exists() else ({}, [])
    )
    if identity["seed"] is None:
        identity["seed"] = choose_seed(earlier.get("seed"), job.team)
    stated = json.loads(json.dumps(identity))
    differences = ", ".join(name for name in stated if earlier.get(name) != stated[name])
    require(not (earlier and differences), f"cannot resume {path}: it differs in: {differences}")
    ledger, saved = Ledger({run.task["run"]: run.result for run in runs}, stop=stop), -1

    def save() -> None:
        nonlocal saved
        if job.team.rank == 0 and saved != len(ledger.done):
            by_task = {json.dumps({"run": name}): result for name, result in ledger.done.items()}
            job.outputs[path].write(study_bytes(identity, by_task))
            saved = len(by_task)

    ledger.save = save
    try:
        yield ledger
    except StoppedError:
        save()
        job.console.warn(f"Stopped before the end. To continue: {resuming_command(output)}")
        raise typer.Exit(INTERRUPTED) from None
    if job.team.rank == 0:
        path.unlink(missing_ok=True)
