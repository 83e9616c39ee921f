"""The two steps of compiling, each in a process that keeps its memory and settings out of ours.

numba lowers a routine to IR with its constants left open. That is the slow step, and depends on
little, so the package's build does it for the usual routines. LLVM then makes the machine code.
"""

import functools
import hashlib
import os
import pickle
import tempfile
from pathlib import Path
from typing import NamedTuple

from genecircuit.native.frame import Field
from genecircuit.native.store import cached
from genecircuit.native.target import TARGET, WIDTHS, cpu, vector_bytes
from genecircuit.system.child import Child, call_by_name

_PACKAGE = Path(__file__).parents[1]
BUILT = _PACKAGE / "native/lowered"


class Lowering(NamedTuple):
    """All that a routine's IR depends on, but for the sources."""

    target: str
    layout: tuple[Field, ...]
    width: int  # of a register in bytes, or 0 on a device

    @classmethod
    def of(cls, target: str, layout: tuple[Field, ...], width: int) -> "Lowering":
        general = (
            field._replace(value=0) if field.kind in ("constant", "linked") else field
            for field in layout
        )
        return cls(target, tuple(general), width)

    @property
    def name(self) -> str:
        from llvmlite import binding

        return f"{digest(self.target, self, binding.llvm_version_info[0])}.ir"

    def done(self, *given: object) -> bytes:
        """Lower the routine now, and return its packed IR."""
        processor = "generic", WIDTHS.get(self.width, "")
        request = self.target, self.layout, *given
        return _apart("compiler", "lowered", request, processor, device=not self.width)

    def found(self) -> bytes:
        """Return the packed IR from the package or the cache, or else lower it now."""
        built = BUILT / self.name
        return built.read_bytes() if built.exists() else cached(built.name, self.done)


def compile_apart(
    target: str, layout: tuple[Field, ...], symbol: str, *given: object, device: bool = False
) -> bytes:
    """Return a routine's machine code, made in other processes.

    What is `given` to the target is not in the key, so such a routine's IR is not kept.
    """
    constants = {field.name: field.value for field in layout if field.kind == "constant"}
    lowering = Lowering.of(target, layout, 0 if device else vector_bytes())
    packed = lowering.done(*given) if given else lowering.found()
    linked = "".join(field.value for field in layout if field.kind == "linked")
    request = packed, constants, symbol, linked
    return _apart("optimiser", "object_code", request, cpu(), device=device)


def digest(target: str, *more: object) -> str:
    """Return a hash of a routine's sources, and of whatever else its code depends on."""
    return hashlib.sha256(_source_digest(target) + repr(more).encode()).hexdigest()[:32]


def sources_of(target: str) -> list[Path]:
    """Return all files whose code or constants may be compiled into a routine."""
    rooms = "native", "model", "solver", target.split(".")[1]
    sources = (source for room in rooms for source in (_PACKAGE / room).rglob("*.py"))
    return sorted(sources, key=Path.as_posix)  # alike on every system


@functools.cache
def _source_digest(target: str) -> bytes:
    return hashlib.sha256(b"".join(map(Path.read_bytes, sources_of(target)))).digest()


def _apart(
    module: str, name: str, request: tuple[object, ...], processor: tuple[str, str], *, device: bool
) -> bytes:
    settings = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
    settings |= {
        "NUMBA_OPT": "0",  # the whole is optimised once at the end, in a fifth of the time
        "NUMBA_CPU_NAME": processor[0],
        "NUMBA_CPU_FEATURES": processor[1],
        TARGET: "cuda" if device else "cpu",
    }
    work = functools.partial(call_by_name, f"genecircuit.native.{module}:{name}", *request)
    with tempfile.TemporaryFile() as printed, Child(settings, printed) as child:
        if answer := child.call(pickle.dumps(work)):
            return answer[0]
        printed.seek(0)
        raise RuntimeError(f"compilation failed:\n{printed.read().decode(errors='replace')}")
