"""Join the MPI job that started this process, if one did, and leave it together on an error."""

import os
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from genecircuit.errors import InputError
from genecircuit.parallel import oversubscription
from genecircuit.system.cores import allowed_cores

# The variables in which each launcher announces the size and the rank, the innermost first.
_LAUNCHERS = {
    "Open MPI": ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    "MVAPICH": ("MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"),
    "PMI": ("PMI_SIZE", "PMI_RANK"),
    "Slurm": ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
}
_communicators: list[Any] = []  # of the ranks that work, a copy that only failures use, and of all
_surplus: list[int] = []  # the ranks without a core


class Launch(NamedTuple):
    launcher: str = ""
    size: int = 1  # 0 if it is not announced
    rank: int = 0


def announced() -> Launch:
    """A size and a rank count only together. A size of 1 may be left over from an outer job."""
    if os.environ.get("GENECIRCUIT_MPI") == "0":
        return Launch()
    launches = []
    for launcher, names in _LAUNCHERS.items():
        size, rank = (os.environ.get(name, "") for name in names)
        if size.isdecimal():
            launches.append(Launch(launcher, int(size), int(rank) if rank.isdecimal() else 0))
    # An mpiexec that still listens has started this process, within Slurm's step.
    is_nested = {"PMI_FD", "PMI_PORT", "OMPI_COMM_WORLD_SIZE"} & os.environ.keys()
    if "SLURM_PTY_PORT" in os.environ and not is_nested:
        return Launch()  # the shell of `srun --pty` is one process, however many tasks it has
    several = [launch for launch in launches if launch.size > 1]
    if several and not (several[0].launcher == "Slurm" and is_nested):
        return several[0]
    if not is_nested and (rank := os.environ.get("PMIX_RANK", "")).isdecimal():
        is_alone = any(launch.launcher == "Slurm" for launch in launches)
        return Launch("PMIx", int(is_alone), 0 if is_alone else int(rank))
    return launches[0]._replace(rank=0) if launches else Launch()


def leaves_to_first() -> bool:
    """Say whether this rank leaves work for one process to the first.

    Slurm's tasks without MPI do not, since they are runs of their own.
    """
    launch = announced()
    if launch.launcher == "Slurm" and "PMIX_RANK" not in os.environ:
        os.environ["GENECIRCUIT_MPI"] = "0"
    return announced().rank > 0


def binding_note() -> str | None:
    """Launchers often bind a rank to one core, which for a lone one wastes the rest."""
    launch = announced()
    if launch.launcher and launch.size == 1 and len(allowed_cores()) == 1 < (os.cpu_count() or 1):
        return (
            "The launcher has bound this lone process to one core. To use more, start it without "
            "one, or with `mpirun --bind-to none` or `srun --cpus-per-task N`."
        )
    return None


def world() -> Any:
    return _communicators[0] if _communicators else None


def launched_ranks(comm: Any) -> int:
    """Return the size of a communicator, with any surplus ranks that were left out of it."""
    if comm is None:
        return 1
    return int(comm.size) + (len(_surplus) if comm is world() else 0)


def is_surplus() -> bool:
    return bool(_surplus) and _communicators[-1].rank in _surplus


def leave(status: int = 0) -> int:
    """Return the job's exit status. A surplus rank sleeps until the first rank has given it."""
    if is_surplus():
        return oversubscription.sleep_until_released(_communicators[-1])
    if _surplus and is_first():
        oversubscription.release(_communicators[-1], _surplus, status)
    return status


def is_first() -> bool:
    return bool(world().rank == 0) if world() else announced().rank == 0


def start() -> None:
    """MPI is loaded only under a launcher, so everything else works without it."""
    launch = announced()
    if launch.size == 1:
        return
    started = f"started as {launch.size or 'several'}"
    try:
        import mpi4py

        mpi4py.rc.initialize, mpi4py.rc.finalize = False, True
        from mpi4py import MPI
    except (ImportError, RuntimeError, OSError) as error:
        if launch.size == launch.rank == 0:  # PMIx's first rank cannot tell whether it is alone
            return
        cause = str(error).splitlines()[0]
        raise InputError(
            f"{started} MPI processes, but MPI cannot be loaded ({cause}); "
            "install the `mpi` extra, or load your site's MPI and install mpi4py"
        ) from None
    library = " ".join(MPI.Get_library_version().splitlines()[0].split())
    cause = (
        f"this mpiexec does not match the loaded library ({library}). "
        "Use that library's mpiexec, or name the launcher's libmpi in MPI4PY_LIBMPI"
    )
    if launch.launcher == "Slurm":
        cause = (
            f"srun has not joined them for the loaded library ({library}). "
            "Give it --mpi=pmix or --mpi=pmi2, of which `srun --mpi=list` shows what your site has"
        )
    mismatch = InputError(
        f"{started} processes, but {cause}; for separate runs, set GENECIRCUIT_MPI=0"
    )
    if launch.launcher == "Open MPI" and MPI.get_vendor()[0] != "Open MPI":
        raise mismatch  # before MPICH aborts
    if not MPI.Is_initialized():
        MPI.Init_thread()
    if MPI.COMM_WORLD.size < max(launch.size, launch.rank + 1):
        raise mismatch
    _join(MPI.COMM_WORLD)


def _join(everyone: Any) -> None:
    """Make the communicators of the ranks that work, in which the others take no part."""
    ranks = list(range(everyone.size))
    if os.environ.get("GENECIRCUIT_MPI") != "all":
        ranks = oversubscription.ranks_with_a_core(everyone)
    _surplus[:] = sorted(set(range(everyone.size)) - set(ranks))
    if everyone.rank in ranks:
        working = everyone.Create_group(everyone.group.Incl(ranks))
        _communicators[:] = working, working.Dup(), everyone
    else:
        _communicators[:] = None, None, everyone


def fail(status: int, message: str, say: Callable[[str], None]) -> None:
    """Say it once. If only some ranks failed, the others are waiting for them, so end the job."""
    if world() and not _all_have_failed():
        say(f"{message} (on rank {world().rank})")
        time.sleep(0.05)  # let the launcher pass it on
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # MPI would add a message of its own
        _communicators[-1].Abort(status)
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
