"""Teach numba about frames, and turn a function into object code. Imported only to compile."""

import importlib
import pickle
import re
import sys
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, models, register_model
from numba.np.arrayobj import make_array, populate_array

from genecircuit.native.cache import target_machine
from genecircuit.native.frame import Field

Doubles = Any  # numbers by index; see `doubles_at`
WORD = ir.IntType(64)
# Without fastmath the compiler may not reorder arithmetic, so results are the same at any width.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
_PARTS: dict[str, Any] = {**OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """A part of a routine that stands once in its machine code."""
    return numba.njit(forceinline=False, **_PARTS)(function)


def inlined(function: Function) -> Function:
    """A part of a routine that is copied into each caller."""
    return numba.njit(forceinline=True, **_PARTS)(function)


class FrameType(types.Type):
    def __init__(self, layout: tuple[Field, ...]) -> None:
        self.layout = layout
        self.fields = {field.name: field for field in layout}
        super().__init__(f"Frame{abs(hash(layout)):x}")

    @property
    def key(self) -> Any:
        return self.layout

    def type_of(self, name: str) -> Any:
        field = self.fields[name]
        if field.kind == "constant":
            return types.int64
        element = numba.from_dtype(field.dtype)
        return types.Array(element, field.ndim, "C") if field.kind == "array" else element


register_model(FrameType)(models.OpaqueModel)


@infer_getattr
class _FrameAttributes(AttributeTemplate):
    key = FrameType

    def generic_resolve(self, frame: FrameType, name: str) -> Any:
        return frame.type_of(name) if name in frame.fields else None


@lower_getattr_generic(FrameType)
def _read_field(context: Any, builder: Any, frame: FrameType, pointer: Any, name: str) -> Any:
    field, result = frame.fields[name], frame.type_of(name)
    if field.kind == "constant":
        return WORD(field.value)

    def word(index: int, as_type: Any = WORD) -> Any:
        words = builder.bitcast(pointer, as_type.as_pointer())
        value = builder.load(builder.gep(words, [WORD(field.word + index)]))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if field.kind == "number":
        return word(0, context.get_value_type(result))
    array = make_array(result)(context, builder)
    shape = [word(1 + axis) for axis in range(field.ndim)]
    strides = [WORD(field.dtype.itemsize)]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    populate_array(array, word(0, array.data.type), shape, strides, strides[-1], meminfo=None)
    return array._getvalue()


@intrinsic
def doubles_at(_typing: Any, _address: Any) -> Any:
    """The float64 values at an address."""

    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], ir.DoubleType().as_pointer())

    return types.CPointer(types.float64)(types.int64), emit


@intrinsic
def call_routine(
    _typing: Any, _routine: Any, _frame: Any, _a: Any, _b: Any, _c: Any, _d: Any
) -> Any:
    """Call the routine at an address with the frame at another, and four integers."""

    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        routine = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] + 4 * [WORD])
        frame = builder.inttoptr(args[1], cgutils.voidptr_t)
        builder.call(builder.inttoptr(args[0], routine.as_pointer()), [frame, *args[2:]])
        return context.get_dummy_value()

    return types.void(*6 * [types.int64]), emit


def object_code(target: str, layout: tuple[Field, ...], symbol: str) -> bytes:
    """Compile `module:function` for a frame's layout, and export it as `symbol`."""
    module_name, function = target.split(":")
    signature = types.void(FrameType(layout), *4 * [types.int64])
    source = getattr(importlib.import_module(module_name), function)
    routine = numba.cfunc(signature, forceinline=True, **OPTIONS)(source)
    module = binding.parse_assembly(routine.inspect_llvm())
    module.get_function(routine.native_name).name = symbol
    for item in (*module.functions, *module.global_variables):
        if not item.is_declaration and item.name != symbol:
            item.linkage = "internal"
    for item in module.functions:
        # Ours are inlined where they ask to be. More copies only lengthen the compilation.
        if "genecircuit" in item.name and b"alwaysinline" not in b"".join(item.attributes):
            item.add_function_attribute("noinline")
    # With one entry point left, the first round proves that nothing raises and the second drops
    # the code that would report it.
    machine = target_machine()
    for level in (3, 1):
        passes = binding.create_pass_builder(machine, binding.create_pipeline_tuning_options(level))
        passes.getModulePassManager().run(module, passes)
    for item in (*module.functions, *module.global_variables):
        if item.is_declaration and re.match(r"_?(numba|NRT|Py)", item.name):
            raise RuntimeError(f"{target} needs {item.name}; routines may not raise or allocate")
    return bytes(machine.emit_object(module))


def serve() -> None:
    """Answer the parent process's one request, over the pipes."""
    sys.stdout.buffer.write(object_code(*pickle.load(sys.stdin.buffer)))
