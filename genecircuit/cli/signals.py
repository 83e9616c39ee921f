"""What Ctrl-C, SIGTERM and their like do: end the command at once, or let a search save first."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from genecircuit import system
from genecircuit.cli.console import INTERRUPTED
from genecircuit.parallel import launcher

_SIGNALS = signal.SIGINT, *system.STOP_SIGNALS


def end_on_signals() -> None:
    """From now on, let a signal end the command, with the status that shells give it."""
    for number in _SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda received, _frame: _end(128 + received))


def ignore_signals() -> None:
    for number in _SIGNALS:
        signal.signal(number, signal.SIG_IGN)


@contextmanager
def stop_on_signals() -> Iterator[threading.Event]:
    """Let a signal set the event while the work goes on. Without MPI, a second Ctrl-C ends it."""
    stop = threading.Event()

    def handle(number: int) -> None:
        if number == signal.SIGINT and stop.is_set() and not launcher.world():
            _end(128 + number)
        stop.set()

    try:
        with _handled_by(handle), system.prompt_interrupts(stop):
            yield stop
    finally:
        if stop.is_set():  # on the way out, a repeated signal must not spoil the status
            ignore_signals()


@contextmanager
def resumable(stop: threading.Event, advice: str) -> Iterator[None]:
    """Let a signal, or an earlier `stop`, end the command with advice on how to continue.

    This is for the work that follows once a result is saved, such as drawing its page.
    """

    def handle(_number: int = 0) -> None:
        if launcher.is_first():
            with suppress(OSError):
                os.write(sys.stderr.fileno(), f"{advice}\n".encode())
        _end(INTERRUPTED)

    with _handled_by(handle):
        if stop.is_set():
            handle()
        yield


@contextmanager
def _handled_by(handle: Callable[[int], None]) -> Iterator[None]:
    before = {}
    for number in _SIGNALS:
        before[number] = signal.signal(number, lambda received, _frame: handle(received))
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler or signal.SIG_DFL)


def _end(status: int) -> NoReturn:
    """Exit at once. An exception would wait for every thread and rank to finish its work."""
    if output := sys.modules.get("genecircuit.files.output"):  # without it, nothing is claimed
        output.Output.abandon_all()
    if sys.stderr.isatty():
        os.write(sys.stderr.fileno(), b"\x1b[?25h\n")  # a live line has hidden the cursor
    os._exit(status if launcher.is_surplus() else launcher.leave(status))
