"""Ranks that outnumber the cores would only take turns, so the surplus ones sleep through the job.

They load nothing but MPI. No result changes, since none depends on the number of ranks.
"""

import math
import socket
import zlib
from array import array
from collections import Counter
from typing import Any

from genecircuit.parallel.waiting import wait
from genecircuit.system.cores import allowed_cores, cpu_quota

_NAP = 0.05  # seconds


def ranks_with_a_core(comm: Any) -> list[int]:
    """Return the first ranks on each set of cores, as many as it has. Every rank must ask."""
    cores = allowed_cores()
    host = zlib.crc32(socket.gethostname().encode())
    own = array("q", [hash((host, *sorted(cores))), math.ceil(min(len(cores), cpu_quota()))])
    everyone = own * comm.size
    wait(comm.Iallgather(own, everyone))
    taken = Counter[int]()
    ranks = []
    for rank, (place, room) in enumerate(zip(everyone[::2], everyone[1::2], strict=True)):
        taken[place] += 1
        if taken[place] <= room:
            ranks.append(rank)
    return ranks


def release(comm: Any, surplus: list[int], status: int) -> None:
    """Wake the surplus ranks, from the first rank, and give them the job's exit status."""
    message = array("q", [status])
    for request in [comm.Isend(message, rank) for rank in surplus]:
        wait(request)


def sleep_until_released(comm: Any) -> int:
    """Return the job's exit status, once the first rank has sent it."""
    message = array("q", [0])
    wait(comm.Irecv(message, 0), nap=_NAP)
    return message[0]
