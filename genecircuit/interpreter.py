"""A second Python that imports what this one does, and a channel to it that no print can reach."""

import os
import socket
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import BinaryIO, NamedTuple, cast

# The standard library, the first three entries, stays in front of whatever would shadow it.
_START = """
import importlib.machinery, importlib.util, socket, sys
root, module, *sys.path[3:] = sys.argv[1:]
spec = importlib.machinery.PathFinder.find_spec("genecircuit", [root])
sys.modules[spec.name] = package = importlib.util.module_from_spec(spec)
spec.loader.exec_module(package)
importlib.import_module(module).serve(socket.socket(fileno=0).makefile("rwb"))
"""


class Interpreter(NamedTuple):
    process: "subprocess.Popen[bytes]"
    channel: BinaryIO
    descriptor: int  # the channel's, to wait on


def start(module: str, environment: Mapping[str, str], output: int) -> Interpreter:
    """Run the module's `serve(channel)`. `output` is as for Popen, and takes all that it prints."""
    folders = [os.fspath(entry) for entry in sys.path if entry and isinstance(entry, str | Path)]
    ours, theirs = socket.socketpair()
    with ours, theirs:
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, str(Path(__file__).parents[1]), module, *folders],
            stdin=theirs.fileno(),
            stdout=output,
            stderr=subprocess.STDOUT,
            env={name: value for name, value in environment.items() if name != "PYTHONPATH"},
            start_new_session=True,  # the parent decides what a signal means
        )
        return Interpreter(process, cast("BinaryIO", ours.makefile("rwb")), ours.fileno())
