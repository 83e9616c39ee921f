"""The threads and MPI ranks that share a job. Without MPI it is one process."""

import math
import pickle
import socket
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.ceilings import check_size
from genecircuit.errors import require
from genecircuit.parallel.launcher import announced, launched_ranks
from genecircuit.parallel.waiting import wait
from genecircuit.system.cores import allowed_cores, cpu_quota

Item = TypeVar("Item")
Result = TypeVar("Result")


def split(start: int, stop: int, parts: int) -> list[tuple[int, int]]:
    """Split a range into nearly equal ones, with the longer first."""
    size, extra = divmod(stop - start, parts)
    return list(pairwise(start + i * size + min(i, extra) for i in range(parts + 1)))


class _Failure(NamedTuple):
    """An exception on its way to the other ranks."""

    error: BaseException

    @classmethod
    def of(cls, error: BaseException) -> "_Failure":
        """An exception that cannot be sent is replaced by its description."""
        try:
            return cls(pickle.loads(pickle.dumps(error)))
        except Exception:
            return cls(RuntimeError(f"{type(error).__name__}: {error}"))


class Communicator:
    """It wraps mpi4py's `comm`. By default, `threads` is this rank's share of its cores."""

    def __init__(self, comm: Any = None, threads: int | None = None) -> None:
        self.comm: Any = comm if comm is not None and comm.size > 1 else None
        self.rank: int = self.comm.rank if self.comm else 0
        self.size: int = self.comm.size if self.comm else 1
        self.launched = launched_ranks(comm)  # surplus ones too
        require(threads is None or threads >= 1, f"threads must be 1 or more, not {threads}")
        check_size("threads", threads or 1)
        self.threads_given = threads is not None
        self.threads = threads or self._share_of_cores()

    def _share_of_cores(self) -> int:
        cores, host = allowed_cores(), socket.gethostname()
        neighbours = [allowed for name, allowed in self.gather((host, cores)) if name == host]
        rivals = sum(bool(cores & allowed) for allowed in neighbours)
        return max(1, math.ceil(min(len(cores) // rivals, cpu_quota() / len(neighbours))))

    def rank_on_host(self) -> int:
        """For a process that works alone within a larger job, its rank there will have to do."""
        if not self.comm:
            return announced().rank
        hosts = self.gather(socket.gethostname())
        return hosts[: self.rank].count(hosts[self.rank])

    def gather(self, item: Item) -> list[Item]:
        """Return every rank's item, on every rank."""
        if not self.comm:
            return [item]
        wait(self.comm.Ibarrier())
        return list(self.comm.allgather(item))

    def on_each(self, work: Callable[[], Result]) -> list[Result]:
        """Do something on every rank, and gather the results. If any rank raises, all do."""
        return self._shared(work, self.gather)

    def on_root(self, work: Callable[[], Result]) -> Result:
        """Do something once. Its result, or its exception, reaches every rank."""

        def broadcast(outcome: Any) -> list[Any]:
            wait(self.comm.Ibarrier())
            return [self.comm.bcast(outcome)]

        (result,) = self._shared(work if self.rank == 0 else lambda: None, broadcast)
        return result

    def _shared(self, work: Callable[[], Any], share: Callable[[Any], list[Any]]) -> list[Any]:
        """A rank that left with an exception of its own would have the others wait for ever."""
        if not self.comm:
            return [work()]
        try:
            result = work()
        except BaseException as error:
            share(_Failure.of(error))
            raise
        outcomes = share(result)
        for outcome in outcomes:
            if isinstance(outcome, _Failure):
                raise outcome.error
        return outcomes

    def exchanger(self, table: Floats) -> Callable[[], None]:
        """Return a call that sends this rank's rows of `table` to all, and receives theirs."""
        if not self.comm:
            return lambda: None
        from mpi4py import MPI

        comm = self.comm
        starts, stops = np.array(split(0, len(table), self.size)).T * table.shape[1]
        layout = [table, (stops - starts).tolist(), starts.tolist(), MPI.DOUBLE]
        return lambda: wait(comm.Iallgatherv(MPI.IN_PLACE, layout))

    def map(self, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """Spread items over ranks and threads; every rank gets all results, in order."""
        pool = ThreadPoolExecutor(self.threads)
        try:
            shares = self.on_each(lambda: list(pool.map(work, items[self.rank :: self.size])))
        finally:
            pool.shutdown(cancel_futures=True)
        return [shares[i % self.size][i // self.size] for i in range(len(items))]
