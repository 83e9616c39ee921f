"""Keep BLAS from starting threads of its own."""

from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_limits


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Our threads already fill the cores, and threaded BLAS sums depend on the thread count."""
    import scipy.linalg  # noqa: F401 - only a BLAS that is loaded can be limited

    with threadpool_limits(1, "blas"):
        yield
