"""Join the MPI job that started this process, if one did, and leave it together on an error."""

import os
import sys
import time
from typing import Any

from genecircuit.errors import InputError

_SIZES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
_RANKS = ("PMI_RANK", "OMPI_COMM_WORLD_RANK", "MV2_COMM_WORLD_RANK", "PMIX_RANK", "SLURM_PROCID")
_communicators: list[Any] = []  # the world, and a copy that only failures use


def _announced(names: tuple[str, ...]) -> int:
    if os.environ.get("GENECIRCUIT_MPI") == "0":
        return 0
    return next((int(value) for name in names if (value := os.environ.get(name, "")).isdigit()), 0)


def announced_rank() -> int:
    return _announced(_RANKS)


def world() -> Any:
    return _communicators[0] if _communicators else None


def is_first() -> bool:
    return bool(world().rank == 0) if world() else announced_rank() == 0


def start() -> None:
    """MPI is loaded only under a launcher, so everything else works without it."""
    size = _announced(_SIZES)
    if (
        size <= 1
        and not _announced(("PMIX_RANK",))
        and not (size == 0 and "PMIX_RANK" in os.environ)
    ):
        return
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError, OSError) as error:
        if size == 0 and announced_rank() == 0:
            return
        raise InputError(
            f"started as {size or 'several'} MPI processes, but MPI cannot be loaded "
            f"({str(error).splitlines()[0]}); "
            "install the `mpi` extra, or load your site's MPI"
        ) from None
    if MPI.COMM_WORLD.size < max(size, announced_rank() + 1):
        library = " ".join(MPI.Get_library_version().splitlines()[0].split())
        raise InputError(
            f"started as {size or 'several'} processes, but each thinks that it is alone: this "
            "mpiexec does not match "
            f"the loaded library ({library}). Use that library's mpiexec; for separate runs, set "
            "GENECIRCUIT_MPI=0"
        )
    _communicators[:] = MPI.COMM_WORLD, MPI.COMM_WORLD.Dup()


def fail(status: int, message: str) -> None:
    """Print once. If only some ranks failed, the others are waiting for them, so end the job."""
    if world():
        everyone, deadline = (
            _communicators[1].Ibarrier(),
            time.monotonic() + 2 + min(world().rank / 10, 4),
        )
        while not everyone.Test():
            if time.monotonic() > deadline:
                print(f"{message} (on rank {world().rank})", file=sys.stderr, flush=True)
                time.sleep(0.05)  # let the launcher pass it on
                os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # MPI would add a message of its own
                world().Abort(status)
            time.sleep(0.01)
    elif not is_first():
        time.sleep(2)  # a launcher may end the job at the first exit, before the first rank speaks
    if is_first():
        print(message, file=sys.stderr, flush=True)
