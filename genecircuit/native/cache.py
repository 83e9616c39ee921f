"""Keep compiled routines on disk, one checksummed file each, and load them."""

import ctypes
import fcntl
import functools
import hashlib
import logging
import os
import pickle
import stat
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import platformdirs

from genecircuit.native.frame import Field, Frame

log = logging.getLogger(__name__)

SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_void_p, *4 * [ctypes.c_int64])
_PACKAGE = Path(__file__).parents[1]
_llvm_lock = threading.Lock()
_locks: dict[object, threading.Lock] = {}  # by routine, so that several can compile at once


class Routine(NamedTuple):
    address: int
    call: Callable[[int, int, int, int, int], None]  # releases the GIL
    owner: object  # whatever must live for as long as the address is used


def load_routine(target: str, frame: Frame, title: str) -> Routine:
    """The function `module:name`, compiled for this frame's layout and this CPU."""
    with _locks.setdefault((target, frame.layout), threading.Lock()):
        return _load(target, frame.layout, title)


def together(*works: Callable[[], Any]) -> list[Any]:
    """Do things that load routines side by side, in case these have to be compiled."""
    with ThreadPoolExecutor(len(works)) as pool:
        return list(pool.map(lambda work: work(), works))


@functools.cache
def cpu() -> tuple[str, str]:
    """The CPU's name and features. numba's own variables override them, for both of us."""
    from llvmlite import binding

    name = os.environ.get("NUMBA_CPU_NAME") or binding.get_host_cpu_name()
    native = "" if name == "generic" else binding.get_host_cpu_features().flatten()
    return name, os.environ.get("NUMBA_CPU_FEATURES", native)


@functools.cache
def vector_bytes() -> int:
    """AVX-512, AVX, or else NEON and SSE."""
    features = cpu()[1].split(",")
    return 64 if "+avx512f" in features else 32 if "+avx" in features else 16


def target_machine() -> Any:
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    target = binding.Target.from_triple(binding.get_process_triple())
    return target.create_target_machine(*cpu(), opt=3, codemodel="jitdefault", jit=True)


@functools.cache
def _load(target: str, layout: tuple[Field, ...], title: str) -> Routine:
    import llvmlite
    from llvmlite import binding

    key = hashlib.sha256(repr((target, layout, cpu(), llvmlite.__version__)).encode())
    for folder in ("native", "solver", target.split(".")[1]):
        for source in sorted((_PACKAGE / folder).rglob("*.py")):
            key.update(source.read_bytes())
    symbol = f"routine_{key.hexdigest()[:32]}"

    def build() -> bytes:
        log.info("Compiling %s for this CPU; this happens once.", title)
        return _compile(target, layout, symbol)

    code = _cached(symbol, build)
    with _llvm_lock:
        engine: Any = binding.create_mcjit_compiler(binding.parse_assembly(""), target_machine())
        engine.add_object_file(binding.ObjectFileRef.from_data(code))
        engine.finalize_object()
        address = engine.get_function_address(symbol)
    return Routine(address, SIGNATURE(address), (engine, code))


def _compile(*request: object) -> bytes:
    """Run numba in a process of its own, which keeps its memory and its settings out of ours."""
    settings = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
    settings |= {
        "NUMBA_OPT": "0",  # the whole is optimised once at the end, in a fifth of the time
        "NUMBA_CPU_NAME": cpu()[0],
        "NUMBA_CPU_FEATURES": cpu()[1],
        "PYTHONPATH": os.pathsep.join([str(_PACKAGE.parent), *filter(None, sys.path)]),
    }
    child = subprocess.run(
        [sys.executable, "-P", "-c", "from genecircuit.native.compiler import serve; serve()"],
        input=pickle.dumps(request),
        capture_output=True,
        env=settings,
        start_new_session=True,  # a signal to stop the search is not meant for the compiler
        check=False,
    )
    if child.returncode:
        raise RuntimeError(f"compilation failed:\n{child.stderr.decode(errors='replace')}")
    return child.stdout


def _cached(name: str, build: Callable[[], bytes]) -> bytes:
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
                (folder / name).write_bytes(hashlib.sha256(code).digest() + code)
            return code
    return build()


def _read(path: Path) -> bytes | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    return content[32:] if hashlib.sha256(content[32:]).digest() == content[:32] else None


def _folders() -> list[Path]:
    """The user's cache; where that cannot be written, a private folder among the temporary ones."""
    chosen = Path(os.environ.get("GENECIRCUIT_CACHE") or platformdirs.user_cache_dir("genecircuit"))
    with suppress(OSError):
        chosen.mkdir(parents=True, exist_ok=True)
        if os.access(chosen, os.W_OK):
            return [chosen]
    with suppress(OSError):
        spare = Path(tempfile.gettempdir()) / f"genecircuit-{os.getuid()}"
        spare.mkdir(mode=0o700, exist_ok=True)
        status = spare.lstat()
        # The files are executed, so nobody else may be able to put them there.
        if status.st_uid == os.getuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH):
            return [chosen, spare]
    return [chosen]
