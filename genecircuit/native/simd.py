"""A SIMD register as a numba value: `fma(load(a, i), 2.0, b)` is one instruction on all lanes.

Spelling the vectors out fixes the arithmetic of every element, so it cannot depend on which lane
or register the element falls into. Numbers in an operation are repeated across the lanes.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from genecircuit.ceilings import CEILINGS
from genecircuit.native import lanes, pointers
from genecircuit.native.target import is_for_device, vector_bytes

Vector = Any
Registers = Any  # vectors by index; see `registers`
_I32 = ir.IntType(32)


class VectorType(types.Type):
    def __init__(self, element: Any, *, mask: bool = False) -> None:
        self.element, self.bits = element, element.bitwidth
        self.lanes = 1 if is_for_device() else 8 * vector_bytes() // self.bits
        scalar = ir.DoubleType() if self.bits == 64 else ir.FloatType()
        self.ir = ir.VectorType(ir.IntType(1) if mask else scalar, self.lanes)
        super().__init__(f"{'Mask' if mask else 'Vector'}({element})")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        super().__init__(manager, vector, vector.ir)


def _widen(context: Any, builder: Any, value: Any, given: Any, vector: VectorType) -> Any:
    if isinstance(given, VectorType):
        return value
    element = context.cast(builder, value, given, vector.element)
    first = builder.insert_element(vector.ir(ir.Undefined), element, _I32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_I32, vector.lanes)(None))


def _lanewise(emit: Callable[..., Any], *given: Any, mask: bool = False) -> Any:
    """Return the signature and code of an operation with at least one vector as an argument."""
    vector = VectorType(next(t for t in given if isinstance(t, VectorType)).element)

    def lower(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        wide = [_widen(context, builder, a, t, vector) for a, t in zip(args, given, strict=True)]
        return emit(builder, vector, *wide)

    return VectorType(vector.element, mask=mask)(*given), lower


def _call(builder: Any, name: str, *args: Any) -> Any:
    signature = ir.FunctionType(args[0].type, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), args)


def _llvm(name: str) -> Callable[..., Any]:
    return lambda builder, v, *args: _call(builder, f"llvm.{name}.v{v.lanes}f{v.bits}", *args)


def _define(symbol: Any, emit: Callable[..., Any], *, mask: bool = False) -> None:
    @type_callable(symbol)
    def _type(_context: Any) -> Any:
        def result(a: Any, b: Any) -> Any:
            vectors = [given for given in (a, b) if isinstance(given, VectorType)]
            return VectorType(vectors[0].element, mask=mask) if vectors else None

        return result

    @lower_builtin(symbol, VectorType, VectorType)
    @lower_builtin(symbol, VectorType, types.Number)
    @lower_builtin(symbol, types.Number, VectorType)
    def _lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        _, lower = _lanewise(lambda builder, _, x, y: emit(builder, x, y), *signature.args)
        return lower(context, builder, signature, args)


_define(operator.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
_define(operator.truediv, ir.IRBuilder.fdiv)
_define(operator.lt, lambda builder, a, b: builder.fcmp_ordered("<", a, b), mask=True)


@intrinsic
def fma(_typing: Any, a: Any, b: Any, c: Any) -> Any:
    """Return a·b + c."""
    return _lanewise(_llvm("fmuladd"), a, b, c)


@intrinsic
def where(_typing: Any, mask: Any, a: Any, b: Any) -> Any:
    """Return a in the lanes in which the mask is true, and b in the others."""
    return _lanewise(lambda builder, _, *args: builder.select(*args), mask, a, b)


@intrinsic
def lane_numbers(_typing: Any, like: Any) -> Any:
    """Return (0, 1, 2, …)."""
    return _lanewise(lambda _, vector, __: vector.ir(list(range(vector.lanes))), like)


def _window(builder: Any, vector: VectorType, a: Any, b: Any, start: int) -> Any:
    order = ir.VectorType(_I32, vector.lanes)(list(range(start, start + vector.lanes)))
    return builder.shuffle_vector(a, b, order)


@intrinsic
def shift_up(_typing: Any, before: Any, v: Any) -> Any:
    """Return each lane's predecessor in v; the first one's is the last lane of `before`."""
    return _lanewise(lambda builder, t, a, b: _window(builder, t, a, b, t.lanes - 1), before, v)


@intrinsic
def shift_down(_typing: Any, v: Any, after: Any) -> Any:
    """Return each lane's successor in v; the last one's is the first lane of `after`."""
    return _lanewise(lambda builder, t, a, b: _window(builder, t, a, b, 1), v, after)


def _interleaved(builder: Any, vector: VectorType, a: Any, b: Any, start: int) -> Any:
    order = [start + lane // 2 + lane % 2 * vector.lanes for lane in range(vector.lanes)]
    return builder.shuffle_vector(a, b, ir.VectorType(_I32, vector.lanes)(order))


@intrinsic
def zip_low(_typing: Any, a: Any, b: Any) -> Any:
    """Interleave the first halves of two vectors."""
    return _lanewise(lambda builder, t, x, y: _interleaved(builder, t, x, y, 0), a, b)


@intrinsic
def zip_high(_typing: Any, a: Any, b: Any) -> Any:
    """Interleave the second halves of two vectors."""
    return _lanewise(lambda builder, t, x, y: _interleaved(builder, t, x, y, t.lanes // 2), a, b)


@intrinsic
def over_hypot(_typing: Any, u: Any) -> Any:
    """Return u/√(u² + 1), to the last bit or two."""
    return _lanewise(lambda builder, _, u: lanes.over_hypot(lanes.Lanes(builder, u)).value, u)


@intrinsic
def root(_typing: Any, x: Any) -> Any:
    return _lanewise(_llvm("sqrt"), x)


@intrinsic
def nearest(_typing: Any, x: Any) -> Any:
    return _lanewise(_llvm("rint"), x)


@intrinsic
def power_of_two(_typing: Any, n: Any) -> Any:
    """Return 2ⁿ for whole n within the range of the exponent."""

    def emit(builder: Any, vector: VectorType, n: Any) -> Any:
        whole = ir.VectorType(ir.IntType(vector.bits), vector.lanes)
        bias, shift = (1023, 52) if vector.bits == 64 else (127, 23)
        exponent = builder.add(builder.fptosi(n, whole), whole([bias] * vector.lanes))
        return builder.bitcast(builder.shl(exponent, whole([shift] * vector.lanes)), vector.ir)

    return _lanewise(emit, n)


def _pointer(context: Any, builder: Any, array: Any, args: Any) -> Any:
    parts = context.make_array(array)(context, builder, args[0])
    if array.layout == "A":  # a device's private array
        offset = builder.mul(args[1], builder.extract_value(parts.strides, 0))
        return pointers.element(builder, parts.data, ir.IntType(8), offset)
    return pointers.element(builder, parts.data, context.get_data_type(array.dtype), args[1])


def _alignment(array: Any) -> int:
    return int(array.dtype.bitwidth // 8)


@intrinsic
def load(_typing: Any, array: Any, _index: Any) -> Any:
    """Load a register's worth of elements, from a flat index on. Nothing is checked."""
    vector = VectorType(array.dtype)

    def lower(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.load(
            _pointer(context, builder, array, args), align=_alignment(array), typ=vector.ir
        )

    return vector(array, types.int64), lower


@intrinsic
def repeat(_typing: Any, array: Any, _index: Any) -> Any:
    """Load one element into every lane."""
    vector = VectorType(array.dtype)

    def lower(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        element = builder.load(_pointer(context, builder, array, args), typ=vector.ir.element)
        return _widen(context, builder, element, array.dtype, vector)

    return vector(array, types.int64), lower


@intrinsic
def store(_typing: Any, array: Any, _index: Any, value: Any) -> Any:
    """Store a register, or a number in all its lanes, from a flat index on."""

    def lower(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        wide = _widen(context, builder, args[2], value, VectorType(array.dtype))
        builder.store(wide, _pointer(context, builder, array, args), align=_alignment(array))
        return context.get_dummy_value()

    return types.void(array, types.int64, value), lower


@intrinsic
def registers(_typing: Any, array: Any) -> Any:
    """Return room for a vector of each species. Unrolled loops keep them in registers."""
    vector = VectorType(array.dtype)

    def lower(context: Any, builder: Any, signature: Any, _args: Any) -> Any:
        with builder.goto_entry_block():
            room = builder.alloca(ir.ArrayType(vector.ir, 2 * CEILINGS["genes"]))
        return pointers.retyped(room, context.get_value_type(signature.return_type))

    return types.CPointer(vector)(array), lower
