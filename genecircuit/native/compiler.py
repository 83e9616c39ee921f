"""Teach numba about frames, and lower a function to LLVM's IR. Imported only to compile."""

import gc
import importlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    models,
    overload,
    register_model,
)

from genecircuit.native.cuda.code import CALLEE, THREAD, THREADS
from genecircuit.native.frame import Field
from genecircuit.native.optimiser import CONSTANT, ENTRY, LINKED, simplified
from genecircuit.native.pointers import POINTER, call_at, element, opaque
from genecircuit.native.target import is_for_device

Doubles = Any  # numbers by index; see `doubles_at`
WORD = ir.IntType(64)
# Without fastmath the compiler may not reorder arithmetic, so results are the same at any width.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
_PARTS: dict[str, Any] = {**OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}

unsigned: Any = numba.uint64  # such an index needs no wrap-around
Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Mark a part of a routine that stands once in its machine code."""
    return numba.njit(forceinline=False, **_PARTS)(function)


def inlined(function: Function) -> Function:
    """Mark a part of a routine that is copied into each caller."""
    return numba.njit(forceinline=True, **_PARTS)(function)


def only_with(switch: str) -> Callable[[Function], Function]:
    """Mark a part that returns nothing, and is not even compiled if the frame's switch is 0."""

    def decorate(function: Function) -> Function:
        part = compiled(function)

        def stub(k: Any, *arguments: Any) -> None:
            raise NotImplementedError

        def choose(k: Any, *arguments: Any) -> Any:
            if k.fields[switch].value:
                return lambda k, *arguments: part(k, *arguments)
            return lambda k, *arguments: None

        overload(stub, jit_options={**_PARTS, "forceinline": True}, strict=False)(choose)
        return cast("Function", stub)

    return decorate


class FrameType(types.Type):
    """numba's type for the frames of one layout."""

    def __init__(self, layout: tuple[Field, ...]) -> None:
        self.layout = layout
        self.fields = {field.name: field for field in layout}
        super().__init__(f"Frame{abs(hash(layout)):x}")

    @property
    def key(self) -> Any:
        return self.layout

    def type_of(self, name: str) -> Any:
        field = self.fields[name]
        if field.kind in ("constant", "switch"):
            return types.int64
        item = numba.from_dtype(field.dtype)
        if field.kind == "number":
            return item
        order = {"private": "A", "by column": "F"}.get(field.spread) if is_for_device() else None
        return types.Array(item, field.ndim, order or "C")


register_model(FrameType)(models.OpaqueModel)


@infer_getattr
class _FrameAttributes(AttributeTemplate):
    key = FrameType

    def generic_resolve(self, frame: FrameType, name: str) -> Any:
        return frame.type_of(name) if name in frame.fields else None


@lower_getattr_generic(FrameType)
def _read_field(context: Any, builder: Any, frame: FrameType, pointer: Any, name: str) -> Any:
    """Emit the code that reads a field: a known value, a constant, a number or an array."""
    field = frame.fields[name]
    result = frame.type_of(name)
    if field.kind == "switch":
        return WORD(field.value)
    if field.kind == "constant":
        return _ask(builder, CONSTANT + name)

    def word(index: int, as_type: Any = WORD) -> Any:
        value = builder.load(element(builder, pointer, WORD, WORD(field.word + index)), typ=as_type)
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if field.kind == "number":
        return word(0, context.get_value_type(result))
    array = context.make_array(result)(context, builder)
    shape = [word(1 + axis) for axis in range(field.ndim)]
    start = word(0)
    step = WORD(field.dtype.itemsize)
    is_private = result.layout == "A"
    if is_private:
        start = builder.add(start, builder.mul(step, _ask(builder, THREAD)))
        step = builder.mul(step, _ask(builder, THREADS))
    strides = [step]
    for length in shape[:-1] if result.layout == "F" else reversed(shape[1:]):
        strides.append(builder.mul(strides[-1], length))
    strides = strides if result.layout == "F" else strides[::-1]
    data = builder.inttoptr(start, array.data.type) if is_private else word(0, array.data.type)
    return _filled(context, array, data, shape, strides, field.dtype.itemsize)


def _ask(builder: Any, name: str) -> Any:
    """Call a function that is defined later: a constant, or one that a device provides."""
    function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(WORD, []), name)
    for attribute in ("readnone", "nounwind"):
        function.attributes.add(attribute)
    return builder.call(function, [])


@intrinsic
def thread_index(_typing: Any) -> Any:
    """Return a device's thread's index among all threads of the launch."""
    return types.int64(), lambda _context, builder, _signature, _args: _ask(builder, THREAD)


def _filled(context: Any, array: Any, data: Any, shape: Any, strides: Any, itemsize: int) -> Any:
    layout = {"shape": shape, "strides": strides, "itemsize": WORD(itemsize)}
    context.populate_array(array, data=data, meminfo=None, **layout)
    return array._getvalue()  # private by its name, but numba's guide to extending uses it


@intrinsic
def doubles_at(_typing: Any, _address: Any) -> Any:
    """Return the float64 values at an address, which on a device is a private array's."""

    def emit_private(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array = context.make_array(signature.return_type)(context, builder)
        data, stride = builder.inttoptr(args[0], array.data.type), _ask(builder, THREADS)
        return _filled(context, array, data, [WORD(0)], [builder.mul(stride, WORD(8))], 8)

    if is_for_device():
        return types.Array(types.float64, 1, "A")(types.int64), emit_private

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], context.get_value_type(signature.return_type))

    return types.CPointer(types.float64)(types.int64), emit


@intrinsic
def array_at(_typing: Any, _address: Any, _count: Any, like: Any) -> Any:
    """Return the array of so many values at an address, of another array's type."""
    kind = types.Array(like.dtype, 1, "C")
    size = like.dtype.bitwidth // 8

    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        array = context.make_array(kind)(context, builder)
        data = builder.inttoptr(args[0], array.data.type)
        return _filled(context, array, data, [args[1]], [WORD(size)], size)

    return kind(types.int64, types.int64, like), emit


@intrinsic
def call_routine(
    _typing: Any, _routine: Any, _frame: Any, _a: Any, _b: Any, _c: Any, _d: Any
) -> Any:
    """Call the routine at an address with the frame at another, and four integers.

    On a device it is the one routine that is linked in as the callee.
    """

    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        arguments = [builder.inttoptr(args[1], POINTER), *args[2:]]
        if is_for_device():
            kind = ir.FunctionType(ir.VoidType(), [POINTER, *4 * [WORD]])
            builder.call(cgutils.get_or_insert_function(builder.module, kind, CALLEE), arguments)
        else:
            call_at(builder, args[0], ir.VoidType(), arguments)
        return context.get_dummy_value()

    return types.void(*6 * [types.int64]), emit


@intrinsic
def call_linked(_typing: Any, *arguments: Any) -> Any:
    """Call the frame's `Linked` function, with integers, and arrays or registers by address."""

    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        values = []
        for kind, value in zip(arguments, cgutils.unpack_tuple(builder, args[0]), strict=True):
            if isinstance(kind, types.Array):
                values.append(opaque(context.make_array(kind)(context, builder, value).data))
            elif isinstance(kind, types.CPointer):
                values.append(opaque(value))
            else:
                values.append(context.cast(builder, value, kind, types.int64))
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        function = cgutils.get_or_insert_function(builder.module, kind, LINKED)
        function.attributes.add("nounwind")
        builder.call(function, values)
        return context.get_dummy_value()

    return types.void(types.StarArgTuple.from_types(arguments)), emit


@intrinsic
def call_for_double(_typing: Any, _function: Any, _argument: Any) -> Any:
    """Call the C function `double f(void *)` at an address."""

    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return call_at(builder, args[0], ir.DoubleType(), [builder.inttoptr(args[1], POINTER)])

    return types.float64(types.int64, types.int64), emit


@intrinsic
def call_fortran(_typing: Any, _address: Any, *arguments: Any) -> Any:
    """Call the function at an address with arrays and numbers, all by reference.

    A letter is given by its code.
    """

    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        pointers = []
        for kind, value in zip(arguments, cgutils.unpack_tuple(builder, args[1]), strict=True):
            if isinstance(kind, types.Array):
                pointer = context.make_array(kind)(context, builder, value).data
            elif isinstance(kind, types.CPointer):
                pointer = value
            elif isinstance(kind, types.Integer):
                narrow = context.cast(builder, value, kind, types.int32)
                pointer = cgutils.alloca_once_value(builder, narrow)
            else:
                pointer = cgutils.alloca_once_value(builder, value)
            pointers.append(opaque(pointer))
        call_at(builder, args[0], ir.VoidType(), pointers)
        return context.get_dummy_value()

    return types.void(types.int64, types.StarArgTuple.from_types(arguments)), emit


@intrinsic
def address_of(_typing: Any, array: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.ptrtoint(context.make_array(array)(context, builder, args[0]).data, WORD)

    return types.int64(array), emit


def lowered(target: str, layout: tuple[Field, ...], *given: Any) -> bytes:
    """Return the packed IR of `module:function` for a frame's layout, with its constants open.

    If anything is `given`, the function makes the routine from that.
    """
    gc.disable()  # the process is short, and numba makes a great many objects
    module_name, function = target.split(":")
    signature = types.void(FrameType(layout), *4 * [types.int64])
    source = getattr(importlib.import_module(module_name), function)
    constants = [CONSTANT + field.name for field in layout if field.kind == "constant"]
    for name in (THREAD, THREADS, CALLEE, LINKED, *constants):
        binding.add_symbol(name, 1)  # numba links all that it compiles, though we run none of it
    source = source(*given) if given else source
    routine = numba.cfunc(signature, forceinline=True, **OPTIONS)(source)
    module = binding.parse_assembly(routine.inspect_llvm())
    module.get_function(routine.native_name).name = ENTRY
    return simplified(module)
