"""Keep BLAS from starting threads of its own."""

import functools
from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import ThreadpoolController

from genecircuit.system.clock import clock


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Our threads already fill the cores, and threaded BLAS sums depend on the thread count."""
    with _libraries().limit(limits=1, user_api="blas"):
        yield


@functools.cache
@clock.paused()
def _libraries() -> ThreadpoolController:
    """Load and find them. On a slow file system that takes seconds."""
    import scipy.linalg  # noqa: F401 - only a BLAS that is loaded can be limited

    return ThreadpoolController()
