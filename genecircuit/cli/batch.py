"""Run a batch of independent runs that ends in a page, as `recover` and `validate` do.

The finished runs are kept in a file beside the page until all are done and the page is written.
"""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import typer

from genecircuit.cli.command_line import command_line, resuming_command
from genecircuit.cli.console import INTERRUPTED, Console
from genecircuit.cli.inputs import open_problem
from genecircuit.cli.options import BatchFlags
from genecircuit.cli.outputs import Outputs, on_root
from genecircuit.cli.signals import resumable, stop_on_signals
from genecircuit.errors import located, require
from genecircuit.files.command_lines import without_folders
from genecircuit.formats.runs import StoredRun, read_study, study_bytes
from genecircuit.jobs.checkpoints import CheckpointStore, Result, StoppedError
from genecircuit.jobs.seed import choose_seed
from genecircuit.model import Problem
from genecircuit.parallel import launcher
from genecircuit.parallel.communicator import Communicator

_PAGE_SECONDS = 3.5  # an allowance for drawing the page, which is charged to the time budget


@dataclass(frozen=True)
class Batch:
    problem: Problem | None
    seed: int
    arguments: dict[str, Any]  # for the Python API: seed, threads, ranks, progress and the store
    page: Path
    store: CheckpointStore
    outputs: Outputs

    def write_page(
        self, draw: Callable[[str], str], other_files: Callable[[], dict[Path, bytes]] = dict
    ) -> None:
        """Write the page, before the runs are let go. `draw` is given the command line."""

        def write() -> None:
            self.outputs.write(other_files())
            self.outputs.write({self.page: draw(without_folders(command_line())).encode()})

        advice = f"Stopped before the page was drawn. To continue: {resuming_command(self.page)}"
        with resumable(self.store.stop, advice):
            on_root(write)


@contextmanager
def run_batch(
    path: Path | None,
    stem: str,
    design: Callable[[Problem | None], dict[str, Any]],
    flags: BatchFlags,
    outputs: Outputs,
    console: Console,
) -> Iterator[Batch]:
    """Yield the batch, with the runs of an earlier part. If it is stopped, save them and exit.

    `stem` begins the page's default name. `design` is given the problem, and says what else the
    runs depend on, besides the seed.
    """
    require(flags.output or not flags.resume, "--resume needs -o, to know which run to continue")
    problem = open_problem(path, flags.model, outputs, console) if path else None
    # A page is written last, so one that exists is never that of the runs to be resumed.
    page = outputs.claim(flags.output) if flags.output else outputs.claim_new_name(stem, ".html")
    runs_file = outputs.claim(page.with_name(f"{page.name}.runs.json"), is_ours=True)
    has_runs = on_root(runs_file.exists)
    require(
        flags.resume or outputs.force or not has_runs,
        f"{runs_file} holds the runs of an unfinished {page.name}; "
        "use --resume to continue them, or --force to start afresh",
    )

    earlier: dict[str, Any] = {}
    runs: list[StoredRun] = []
    if flags.resume and has_runs:
        earlier, runs = on_root(lambda: read_study(runs_file))
    seed = flags.run.seed
    if seed is None:
        seed = choose_seed(earlier.get("seed"), Communicator(launcher.world(), threads=1))
    with located(path):
        identity = design(problem) | {"seed": seed} | (problem.fingerprints() if problem else {})
    if earlier:
        _check_resumable(runs_file, earlier, identity)
    done = {run.task["run"]: run.result for run in runs}
    store = store_in_file(runs_file, identity, done, lambda name: {"run": name}, outputs)

    try:
        with stop_on_signals() as store.stop, console.progress() as progress:
            store.overhead = console.seconds + _PAGE_SECONDS
            arguments = flags.run.arguments()
            arguments |= {"seed": seed, "progress": progress, "_store": store}
            yield Batch(problem, seed, arguments, page, store, outputs)
    except StoppedError:
        store.save()
        console.warn(f"Stopped before the end. To continue: {resuming_command(page)}")
        raise typer.Exit(INTERRUPTED) from None
    if launcher.is_first():
        runs_file.unlink(missing_ok=True)


def _check_resumable(path: Path, earlier: dict[str, Any], identity: dict[str, Any]) -> None:
    as_stored = json.loads(json.dumps(identity))
    # An earlier release stated no trials. Its runs are of another method, and so are repeated.
    earlier = {"trials": as_stored.get("trials")} | earlier
    differences = ", ".join(name for name in as_stored if earlier.get(name) != as_stored[name])
    require(not differences, f"cannot resume {path}: it differs in: {differences}")


def store_in_file(
    path: Path,
    identity: dict[str, Any],
    done: dict[str, Result],
    task_of: Callable[[str], dict[str, Any]],
    outputs: Outputs,
) -> CheckpointStore:
    """Return a store that saves to a claimed path. `task_of` turns a run's name into its task."""
    store = CheckpointStore(done)
    saved_names: list[str] | None = None

    def save() -> None:
        nonlocal saved_names
        if launcher.is_first() and saved_names != list(store.done):
            runs = [StoredRun(task_of(name), result) for name, result in store.done.items()]
            outputs.write({path: study_bytes(identity, runs)})
            saved_names = list(store.done)

    store.save = save
    return store
