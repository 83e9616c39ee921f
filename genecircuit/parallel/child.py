"""A call in a Python process of its own. Unlike multiprocessing's, it asks nothing of scripts."""

import gc
import os
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any

_SERVE = "from genecircuit.parallel.child import serve; serve()"


def call_in_child(work: bytes) -> Any:
    """The result of a pickled callable, or None if the child fails."""
    path = os.pathsep.join([str(Path(__file__).parents[2]), *filter(None, sys.path)])
    child = subprocess.run(
        [sys.executable, "-P", "-c", _SERVE],
        input=work,
        capture_output=True,
        env=os.environ | {"PYTHONPATH": path},
        check=False,
    )
    return None if child.returncode else pickle.loads(child.stdout)


def serve() -> None:
    gc.disable()  # the process is short
    work: Any = pickle.load(sys.stdin.buffer)
    sys.stdout.buffer.write(pickle.dumps(work()))
    sys.stdout.buffer.flush()
    os._exit(0)
