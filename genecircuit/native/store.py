"""Machine code on disk, one checksummed file each. It is run, so nobody else may write it."""

import fcntl
import functools
import hashlib
import logging
import os
import stat
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import platformdirs

log = logging.getLogger(__name__)


def cached(name: str, build: Callable[[], bytes]) -> bytes:
    folders = _folders()
    for folder in folders:
        if code := _read(folder / name):
            return code
    for folder in folders:
        try:
            lock = (folder / f"{name}.lock").open("w")
        except OSError:
            continue
        with lock:
            with suppress(OSError):  # some cluster file systems have no locks
                fcntl.flock(lock, fcntl.LOCK_EX)  # one process compiles, the others wait here
            if code := _read(folder / name):
                return code
            code = build()
            # A torn write fails the checksum, and a full disk only costs another compilation.
            with suppress(OSError):
                (folder / name).unlink(missing_ok=True)
                (folder / name).touch(mode=0o644)
                (folder / name).write_bytes(_checksum(name, code) + code)
            return code
    return build()


def _read(path: Path) -> bytes | None:
    try:
        with path.open("rb") as file:
            content = file.read() if _is_trusted(os.fstat(file.fileno())) else b""
    except OSError:
        return None
    return content[32:] if _checksum(path.name, content[32:]) == content[:32] else None


def _checksum(name: str, code: bytes) -> bytes:
    return hashlib.sha256(name.encode() + code).digest()


def _folders() -> list[Path]:
    """The user's cache; where that will not do, a private folder among the temporary ones."""
    named = os.environ.get("GENECIRCUIT_CACHE")
    chosen, folders = Path(named or platformdirs.user_cache_dir("genecircuit")), []
    with suppress(OSError):
        chosen.mkdir(mode=0o755, parents=True, exist_ok=True)
        if not named and chosen.stat().st_uid == os.getuid() and not _is_trusted(chosen.stat()):
            chosen.chmod(0o755)  # we made it, under a generous umask
        if not _is_trusted(chosen.stat()):
            _warn_once(chosen)
        elif os.access(chosen, os.W_OK):
            return [chosen]
        else:
            folders.append(chosen)
    with suppress(OSError):
        spare = Path(tempfile.gettempdir()) / f"genecircuit-{os.getuid()}"
        spare.mkdir(mode=0o700, exist_ok=True)
        if _is_trusted(spare.lstat()):
            folders.append(spare)
    return folders


def _is_trusted(status: os.stat_result) -> bool:
    return status.st_uid in (0, os.getuid()) and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


@functools.cache
def _warn_once(folder: Path) -> None:
    log.warning("Other users can write to %s, so no compiled code is kept there.", folder)
