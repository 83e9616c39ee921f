"""Write files so that a kill or a full disk never damages one, and two runs never share one."""

import errno
import itertools
import os
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Self

from genecircuit import system
from genecircuit.errors import IN_USE, InputError, located, require

_DISK_FAULTS = errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO  # which are no bad input
_PAUSES = 0.0, 0.05, 0.1, 0.2, 0.4, 0.8  # seconds; a virus scanner or a reader soon lets go


class KeptBesideError(OSError):
    """A file could not be replaced, so its new content is in another."""

    def __init__(self, path: Path, cause: str, spare: Path) -> None:
        super().__init__(errno.EACCES, f"{cause}. The result is in {spare} instead", str(path))
        self.spare = spare


class Output:
    """A claim on a path. Entering checks that it can be written, before any work is done."""

    def __init__(self, path: Path, *, overwrite: bool = False, inputs: Iterable[Path] = ()) -> None:
        self.path = path
        self._overwrite = overwrite
        self._inputs = inputs
        self._target = Path(os.path.realpath(path))  # write through a link, not over it
        self._temporary = self._target.parent / f".{self._target.name}.tmp"
        self._spare: Path | None = None  # what was written while the file was in use
        self._lock = ExitStack()

    def __enter__(self) -> Self:
        with located(self.path):
            try:
                self._claim()
            except OSError as error:
                if error.errno in _DISK_FAULTS:
                    raise OSError(error.errno, error.strerror, str(self.path)) from None
                raise InputError(f"cannot be written: {error.strerror}") from None
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            self._temporary.unlink()
        self._lock.close()

    def check_free(self) -> None:
        """Before long work, so that the user can close the file in time."""
        with located(self.path):
            require(not system.is_in_use(self._target), f"{IN_USE}; close it there")

    def write(self, content: bytes) -> None:
        """Replace the file as a whole. If this raises OSError, the old file is untouched."""
        try:
            self._fill_temporary(content)
            self._put_in_place()
        except KeptBesideError:
            raise
        except OSError as error:
            with suppress(OSError):
                self._temporary.unlink()
            raise OSError(error.errno, error.strerror, str(self.path)) from None
        with suppress(OSError):  # not every file system can sync a folder
            folder = os.open(self._target.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)

    def _put_in_place(self) -> None:
        for pause in _PAUSES:
            time.sleep(pause)
            with suppress(PermissionError):
                self._temporary.replace(self._target)
                if self._spare:
                    with suppress(OSError):
                        self._spare.unlink()
                return
        names = (self.path.with_stem(f"{self.path.stem} ({n})") for n in itertools.count(2))
        self._spare = self._spare or next(name for name in names if not name.exists())
        self._temporary.replace(self._spare)
        cause = IN_USE if system.is_in_use(self._target) else "it may not be replaced"
        raise KeptBesideError(self.path, cause, self._spare)

    def _claim(self) -> None:
        self._check_target()
        self._target.parent.mkdir(parents=True, exist_ok=True)
        lock = self._target.parent / f".{self._target.name}.lock"
        try:
            self._lock.enter_context(system.held(lock, wait=False))
        except BlockingIOError:
            raise InputError("another run is writing it") from None
        try:
            may_write = self._overwrite or not self._target.exists()
            require(may_write, "it exists; use --force to overwrite it")
            self._fill_temporary(bytes(4096))  # a full disk shows now, not after the work
            self._temporary.unlink()
        except BaseException:
            self.__exit__()
            raise

    def _check_target(self) -> None:
        if self._target.exists():
            require(self._target.is_file(), "it is a folder or a device, not a file")
            for source in self._inputs:
                require(
                    not (source.exists() and source.samefile(self._target)),
                    "it is an input, and inputs are never changed; choose another output",
                )

    def _fill_temporary(self, content: bytes) -> None:
        self._temporary.unlink(missing_ok=True)
        with self._temporary.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())


def write_files(
    files: Mapping[Path, bytes], *, overwrite: bool = False, inputs: Iterable[Path] = ()
) -> None:
    """Claim every path before writing any."""
    outputs = [Output(path, overwrite=overwrite, inputs=list(inputs)) for path in files]
    with ExitStack() as claims:
        for output in outputs:
            claims.enter_context(output)
        in_use = []
        for output in outputs:
            try:
                output.write(files[output.path])
            except KeptBesideError as error:  # which must not cost the other files
                in_use.append(error)
    if in_use:
        raise OSError("\n".join(f"{error.filename}: {error.strerror}" for error in in_use))


def check_outputs(
    paths: Iterable[Path | None],
    *,
    overwrite: bool,
    inputs: Sequence[Path] = (),
    is_brief: bool = False,
) -> None:
    """Refuse now what `write_files` would refuse after the work.

    Work that `is_brief` goes on though a file is in use, and is then saved beside it.
    """
    for path in filter(None, paths):
        with Output(path, overwrite=overwrite, inputs=inputs) as output:
            if not is_brief:
                output.check_free()
