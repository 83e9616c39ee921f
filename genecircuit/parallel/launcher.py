"""Join the MPI job that started this process, if one did, and leave it together on an error."""

import os
import time
from collections.abc import Callable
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
    # PMIx announces a rank and no size, so its first rank cannot tell whether it is alone.
    perhaps_several = size == 0 and "PMIX_RANK" in os.environ
    if not (size > 1 or perhaps_several or _announced(("PMIX_RANK",))):
        return
    started = f"started as {size or 'several'}"
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError, OSError) as error:
        if size == 0 and announced_rank() == 0:
            return
        cause = str(error).splitlines()[0]
        raise InputError(
            f"{started} MPI processes, but MPI cannot be loaded ({cause}); "
            "install the `mpi` extra, or load your site's MPI"
        ) from None
    if MPI.COMM_WORLD.size < max(size, announced_rank() + 1):
        library = " ".join(MPI.Get_library_version().splitlines()[0].split())
        raise InputError(
            f"{started} processes, but each thinks that it is alone: "
            f"this mpiexec does not match the loaded library ({library}). "
            "Use that library's mpiexec; for separate runs, set GENECIRCUIT_MPI=0"
        )
    _communicators[:] = MPI.COMM_WORLD, MPI.COMM_WORLD.Dup()


def fail(status: int, message: str, say: Callable[[str], None]) -> None:
    """Say it once. If only some ranks failed, the others are waiting for them, so end the job."""
    if world() and not _all_have_failed():
        say(f"{message} (on rank {world().rank})")
        time.sleep(0.05)  # let the launcher pass it on
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # MPI would add a message of its own
        world().Abort(status)
    if is_first():
        say(message)
    elif not world():
        time.sleep(2)  # a launcher may end the job at the first exit, before the first rank speaks


def _all_have_failed() -> bool:
    """Later ranks wait longer for the rest, so that only the first to fail speaks."""
    everyone = _communicators[1].Ibarrier()
    deadline = time.monotonic() + 2 + min(world().rank / 10, 4)
    while not everyone.Test():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.01)
    return True
