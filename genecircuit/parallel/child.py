"""Calls in Python processes of their own, for work that holds the GIL.

Unlike multiprocessing's, they ask nothing of the user's script.
"""

import os
import pickle
import queue
import select
import subprocess
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, BinaryIO, Self, TypeVar

from genecircuit.interpreter import Interpreter, start

Result = TypeVar("Result")
Stop = Callable[[], bool]

_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"), "1")
_POLL_SECONDS = 0.05


def never() -> bool:
    return False


class Child:
    """It starts at its first call."""

    def __init__(self) -> None:
        self._python: Interpreter | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def call(self, work: bytes, stop: Stop = never) -> tuple[Any] | None:
        """The result of a pickled callable, in a tuple. None if the child fails or is stopped."""
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            if not self._python:
                self._python = start(__name__, os.environ | _ONE_THREAD, subprocess.DEVNULL)
            channel = self._python.channel
            channel.write(work)
            channel.flush()
            answer = select.poll()
            answer.register(self._python.descriptor, select.POLLIN)
            while not stop():
                if answer.poll(1000 * _POLL_SECONDS):
                    return (pickle.load(channel),)
        self.close()
        return None

    def close(self) -> None:
        if python := self._python:
            self._python = None
            with suppress(OSError), python.process, python.channel:
                python.process.kill()


class Hands:
    """One for each thread: this process, and children. Threads call `do` side by side."""

    def __init__(self, threads: int) -> None:
        self._children = [Child() for _ in range(threads - 1)]
        self._idle = queue.LifoQueue[Child | None]()
        for hand in (*self._children, None):
            self._idle.put(hand)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for child in self._children:
            child.close()

    def do(self, work: Callable[[Stop], Result | None], stop: Stop) -> Result | None:
        """`work` takes a `stop`, and returns None if that ended it."""
        child = self._idle.get()
        try:
            if (
                child
                and not stop()
                and (answer := child.call(pickle.dumps(partial(work, never)), stop))
            ):
                result: Result | None = answer[0]
                return result
            return work(stop)  # where a child failed too, so that the error shows
        finally:
            self._idle.put(child)


def serve(channel: BinaryIO) -> None:
    """Answer until the parent closes the channel."""
    with suppress(EOFError):
        while True:
            pickle.dump(pickle.load(channel)(), channel)
            channel.flush()
