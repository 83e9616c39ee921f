"""Wait for MPI without spinning, which starves the ranks that are awaited if cores are shared."""

import time
from typing import Any

from genecircuit import system

_ALERT = 0.02  # seconds, for which a rank only yields its core
_LONGEST_NAP = 0.005


def wait(request: Any, nap: float = 0.0) -> None:
    """Return once a request is complete. Without a `nap`, the naps grow with the wait."""
    start = time.perf_counter()
    while not request.Test():
        waited = time.perf_counter() - start
        if nap or waited > _ALERT:
            time.sleep(nap or min(waited / 100, _LONGEST_NAP))
        else:
            system.give_way()
