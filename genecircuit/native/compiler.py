"""Teach numba about frames, and turn a function into object code. Imported only to compile."""

import gc
import importlib
import os
import pickle
import re
from collections.abc import Callable
from typing import Any, BinaryIO, TypeVar, cast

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

from genecircuit.native.cache import is_for_device, target_machine
from genecircuit.native.cuda.code import CALLEE, THREAD, THREADS, device_machine
from genecircuit.native.frame import Field
from genecircuit.native.pointers import POINTER, call_at, element, opaque

Doubles = Any  # numbers by index; see `doubles_at`
WORD = ir.IntType(64)
# Without fastmath the compiler may not reorder arithmetic, so results are the same at any width.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
_PARTS: dict[str, Any] = {**OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}

unsigned: Any = numba.uint64  # such an index needs no wrap-around
Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """A part of a routine that stands once in its machine code."""
    return numba.njit(forceinline=False, **_PARTS)(function)


def inlined(function: Function) -> Function:
    """A part of a routine that is copied into each caller."""
    return numba.njit(forceinline=True, **_PARTS)(function)


def only_with(constant: str) -> Callable[[Function], Function]:
    """A part that returns nothing, and is not even compiled if the frame's constant is 0."""

    def decorate(function: Function) -> Function:
        part = compiled(function)

        def stub(k: Any, *arguments: Any) -> None:
            raise NotImplementedError

        def choose(k: Any, *arguments: Any) -> Any:
            if k.fields[constant].value:
                return lambda k, *arguments: part(k, *arguments)
            return lambda k, *arguments: None

        overload(stub, jit_options={**_PARTS, "forceinline": True}, strict=False)(choose)
        return cast("Function", stub)

    return decorate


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
    field, result = frame.fields[name], frame.type_of(name)
    if field.kind == "constant":
        return WORD(field.value)

    def word(index: int, as_type: Any = WORD) -> Any:
        value = builder.load(element(builder, pointer, WORD, WORD(field.word + index)), typ=as_type)
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if field.kind == "number":
        return word(0, context.get_value_type(result))
    array = context.make_array(result)(context, builder)
    shape = [word(1 + axis) for axis in range(field.ndim)]
    start, step = word(0), WORD(field.dtype.itemsize)
    if result.layout == "A":
        start = builder.add(start, builder.mul(step, _ask(builder, THREAD)))
        step = builder.mul(step, _ask(builder, THREADS))
    strides = [step]
    for length in shape[:-1] if result.layout == "F" else reversed(shape[1:]):
        strides.append(builder.mul(strides[-1], length))
    strides = strides if result.layout == "F" else strides[::-1]
    is_own = result.layout == "A"
    data = builder.inttoptr(start, array.data.type) if is_own else word(0, array.data.type)
    return _filled(context, array, data, shape, strides, field.dtype.itemsize)


def _ask(builder: Any, name: str) -> Any:
    """Call one of the two functions that a device provides."""
    function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(WORD, []), name)
    for attribute in ("readnone", "nounwind"):
        function.attributes.add(attribute)
    return builder.call(function, [])


@intrinsic
def thread_index(_typing: Any) -> Any:
    """On a device: among all threads of the launch."""
    return types.int64(), lambda _context, builder, _signature, _args: _ask(builder, THREAD)


def _filled(context: Any, array: Any, data: Any, shape: Any, strides: Any, itemsize: int) -> Any:
    layout = {"shape": shape, "strides": strides, "itemsize": WORD(itemsize)}
    context.populate_array(array, data=data, meminfo=None, **layout)
    return array._getvalue()  # private by its name, but numba's guide to extending uses it


@intrinsic
def doubles_at(_typing: Any, _address: Any) -> Any:
    """The float64 values at an address. On a device, that of a private array."""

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
    """The array of so many values at an address, of another array's type."""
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


_HEAD = re.compile(r'^define [^@]*@"?(?P<name>[^"(]+)"?\(.*\)( \w*unnamed_addr)?', re.MULTILINE)


def object_code(target: str, layout: tuple[Field, ...], symbol: str, *given: Any) -> bytes:
    """Compile `module:function` for a frame's layout, and export it as `symbol`.

    If anything is `given`, the function makes the routine from that. For a device the result is IR.
    """
    module_name, function = target.split(":")
    signature = types.void(FrameType(layout), *4 * [types.int64])
    source = getattr(importlib.import_module(module_name), function)
    for name in (THREAD, THREADS, CALLEE):
        binding.add_symbol(name, 1)  # numba links all that it compiles, though we run none of it
    source = source(*given) if given else source
    routine = numba.cfunc(signature, forceinline=True, **OPTIONS)(source)
    module = binding.parse_assembly(routine.inspect_llvm())
    module.get_function(routine.native_name).name = symbol
    for item in (*module.functions, *module.global_variables):
        if not item.is_declaration and item.name != symbol:
            item.linkage = "internal"
    if not is_for_device():
        module = _without_inlining(module)
    # With one entry point left, the first round proves that nothing raises and the second drops
    # the code that would report it.
    machine = device_machine() if is_for_device() else target_machine()
    if is_for_device():
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
    for level in (3, 1):
        passes = binding.create_pass_builder(machine, binding.create_pipeline_tuning_options(level))
        passes.getModulePassManager().run(module, passes)
    for item in (*module.functions, *module.global_variables):
        if item.is_declaration and re.match(r"_?(numba|NRT|Py)", item.name):
            raise RuntimeError(f"{target} needs {item.name}; routines may not raise or allocate")
    return str(module).encode() if is_for_device() else bytes(machine.emit_object(module))


def _without_inlining(module: Any) -> Any:
    """Ours are inlined where they ask to be. More copies only lengthen the compilation.

    It goes through the text, as llvmlite 0.45 puts a function's new attribute on its result.
    """
    ours = (item for item in module.functions if "genecircuit" in item.name)
    apart = {item.name for item in ours if b"alwaysinline" not in b"".join(item.attributes)}

    def marked(head: re.Match[str]) -> str:
        return head[0] + " noinline" * (head["name"] in apart)

    return binding.parse_assembly(_HEAD.sub(marked, str(module)))


def serve(channel: BinaryIO) -> None:
    """Answer the parent process's one request."""
    gc.disable()  # the process is short, and numba makes a great many objects
    channel.write(object_code(*pickle.load(channel)))
    channel.flush()
    os._exit(0)
