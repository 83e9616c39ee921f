"""What every long command needs: its team, its problem, a claim on its output, and signals."""

import itertools
import shlex
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import typer

from genecircuit.cli import summary
from genecircuit.cli.console import FAILED, INTERRUPTED, Console
from genecircuit.cli.options import inputs_of, open_problem
from genecircuit.errors import InputError, located, require
from genecircuit.fit import Fit, Watch
from genecircuit.io.files import load_fit, save_to
from genecircuit.io.output import Output
from genecircuit.model import Problem, Space
from genecircuit.parallel import launcher
from genecircuit.parallel.team import Team


def command_line() -> str:
    return shlex.join(["gcfit", *sys.argv[1:]])


@contextmanager
def stop_on_signals() -> Iterator[threading.Event]:
    """Ctrl-C, SIGTERM and SIGUSR1 ask the work to stop. A second Ctrl-C insists."""
    stop = threading.Event()

    def handle(number: int, _frame: Any) -> None:
        if number == signal.SIGINT and stop.is_set() and not launcher.world():
            raise KeyboardInterrupt
        stop.set()

    before = {n: signal.signal(n, handle) for n in (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            # Once asked to stop we are on our way out, and a repeated signal must not spoil the status.
            signal.signal(number, signal.SIG_IGN if stop.is_set() else handler or signal.SIG_DFL)


def claim_new(claims: ExitStack, stem: str, suffix: str) -> Output:
    """The first free name under fits/."""
    for number in itertools.count(1):
        path = Path("fits", f"{stem}-{number}{suffix}")
        try:
            if not path.exists():
                return claims.enter_context(Output(path))
        except InputError as error:
            if "cannot be written" in str(error):
                raise
    raise AssertionError


def run_search(
    search: Callable[[Problem, Fit | None, Watch], Fit],
    console: Console,
    path: Path,
    model: tuple[str | None, float | None, str | None],
    output: Path | None,
    *,
    force: bool,
    resume: bool,
    checkpoint_every: float,
) -> None:
    """The first rank alone reads and writes files; all ranks search."""
    require(output or not resume, "--resume needs -o, to know which run to continue")
    team = Team(launcher.world(), 1)
    with stop_on_signals() as stop, ExitStack() as claims:
        claimed: list[Output] = []

        def prepare() -> tuple[Problem, Fit | None]:
            problem = open_problem(console, path, *model)
            if output is None:
                claimed.append(claim_new(claims, path.stem, ".h5"))
                return problem, None
            claim = Output(output, overwrite=force or resume, inputs=inputs_of(path, problem))
            claimed.append(claims.enter_context(claim))
            return problem, load_fit(output) if resume and output.exists() else None

        def checkpoint(fit: Fit) -> None:
            try:
                save_to(claimed[0], replace(fit, command=command_line()))
            except OSError as error:
                console.warn(
                    f"Could not save a checkpoint to {error.filename}: {error.strerror}. The last "
                    "one is kept."
                )

        problem, earlier = team.on_root(prepare)
        if earlier:
            console.note(
                f"{output} is already finished." if earlier.finished else f"Resuming {output}."
            )
        with console.progress() as progress:
            watch = Watch(progress, checkpoint, checkpoint_every, stop)
            with located(path):
                Space(problem).check_searchable()
            fit = search(problem, earlier, watch)
        status = team.on_root(lambda: _finish(console, fit, claimed[0], unchanged=fit is earlier))
    raise typer.Exit(status)


def _finish(console: Console, fit: Fit, output: Output, *, unchanged: bool) -> int:
    path: Path | None = output.path
    status = 0 if fit.finished else INTERRUPTED
    try:
        if not unchanged:
            save_to(output, fit := replace(fit, command=command_line()))
    except OSError as error:
        path, status = _rescue(fit), FAILED
        kept = f"It is saved as {path} instead." if path else "The parameters follow."
        console.warn(
            f"gcfit: error: could not save the fit to {error.filename}: {error.strerror}. {kept}"
        )
    console.result(
        summary.fit_data(fit) | {"output": path},
        lambda: summary.fit_text(fit) + (f"\n\nSaved as {path}" if path else ""),
    )
    if status == INTERRUPTED:
        arguments = [word for word in sys.argv[1:] if word not in ("--resume", "--force")]
        named = any(word.startswith(("-o", "--output")) for word in arguments)
        again = shlex.join(["gcfit", *arguments, *([] if named else ["-o", str(path)]), "--resume"])
        console.warn(f"Stopped before the end ({fit.reason}). To continue: {again}")
    return status


def _rescue(fit: Fit) -> Path | None:
    try:
        with Output(Path(tempfile.mkdtemp(prefix="gcfit-"), "fit.h5")) as spare:
            save_to(spare, fit)
    except (OSError, InputError):
        return None
    return spare.path
