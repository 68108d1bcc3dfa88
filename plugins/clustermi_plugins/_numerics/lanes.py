"""Short vectors as values inside kernels, so that sums over many rows stay in the processor's registers.

numba vectorises a plain loop only through memory, which is several times slower when there are few columns. Lanes
are LLVM's portable vectors. They take + - * / and comparisons, with each other or with a scalar. Widths must be
constants, and nothing here checks bounds.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeVar, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_jitable, register_model, type_callable

Function = TypeVar("Function", bound=Callable[..., Any])

_ARITHMETIC = {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}
_COMPARISONS = {"lt": "<", "gt": ">", "eq": "==", "ne": "!="}


def inlined(function: Function) -> Function:
    """Make a function part of the kernels that call it. It cannot allocate, so it need not count references."""
    return cast(Function, register_jitable(_nrt=False, error_model="numpy", forceinline=True)(function))


def called(function: Function) -> Function:
    """The same for a large function, which compiles faster if it stays apart."""
    return cast(Function, register_jitable(_nrt=False, error_model="numpy")(function))


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any, width: int) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(f"Lanes({dtype}, {width})")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), lanes.width))


def _primitive(definition: Callable[..., Any]) -> Callable[..., Any]:
    return cast(Callable[..., Any], intrinsic(prefer_literal=True)(definition))


def _as_lanes(context: Any, builder: Any, value: Any, given: Any, lanes: _Lanes) -> Any:
    """Lanes as they are, or a scalar in every lane."""
    if isinstance(given, _Lanes):
        return value
    blank = context.get_value_type(lanes)(ir.Undefined)
    first = builder.insert_element(blank, context.cast(builder, value, given, lanes.dtype), cgutils.int32_t(0))
    return builder.shuffle_vector(first, blank, ir.VectorType(cgutils.int32_t, lanes.width)(None))


def _bar_unrolling(builder: Any) -> None:
    """LLVM leaves alone a loop that holds inline assembly, even none. These loops are too short to repay unrolling."""
    builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)


def _address(context: Any, builder: Any, signature: Any, arguments: Any, lanes: _Lanes) -> Any:
    _bar_unrolling(builder)
    array, index = signature.args[:2]
    steps = zip(cgutils.unpack_tuple(builder, arguments[1]), index, strict=True)
    position = [context.cast(builder, value, given, types.intp) for value, given in steps]
    fields = context.make_array(array)(context, builder, arguments[0])
    cell = cgutils.get_item_pointer(context, builder, array, fields, position)
    return builder.bitcast(cell, context.get_value_type(lanes).as_pointer())


def _first_lanes(*operands: Any) -> Any:
    return next((operand for operand in operands if isinstance(operand, _Lanes)), None)


@_primitive
def load(_: Any, array: Any, index: Any, width: Any) -> Any:
    """`width` successive cells of a C-contiguous array, from the tuple `index` on."""
    lanes = _Lanes(array.dtype, width.literal_value)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments, lanes), align=1)

    return lanes(array, index, width), emit


@_primitive
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """Write lanes where `load` would read them."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments, lanes), align=1)

    return (types.void(array, index, lanes), emit) if lanes.dtype == array.dtype else None


@_primitive
def full(_: Any, like: Any, value: Any, width: Any) -> Any:
    """`value` in every lane, with the dtype of the array `like`."""
    lanes = _Lanes(like.dtype, width.literal_value)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _as_lanes(context, builder, arguments[1], value, lanes)

    return lanes(like, value, width), emit


@_primitive
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    """As `numpy.where`. One of the two choices may be a scalar."""
    lanes = _first_lanes(chosen, other)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        choices = [_as_lanes(context, builder, arguments[i], signature.args[i], lanes) for i in (1, 2)]
        return builder.select(arguments[0], *choices)

    return lanes(mask, chosen, other), emit


@_primitive
def total(_: Any, lanes: Any) -> Any:
    """The sum of the lanes, whose number is a power of two."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (value,), width = arguments, lanes.width
        while width := width // 2:
            halves = [ir.VectorType(cgutils.int32_t, width)(list(range(at, at + width))) for at in (0, width)]
            value = builder.fadd(*[builder.shuffle_vector(value, value, half) for half in halves])
        return builder.extract_element(value, cgutils.int32_t(0))

    return lanes.dtype(lanes), emit


@_primitive
def cumulative(_: Any, lanes: Any) -> Any:
    """The running sums along the lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (value,), width, shift = arguments, lanes.width, 1
        while shift < width:
            shifted = ir.VectorType(cgutils.int32_t, width)(list(range(width - shift, 2 * width - shift)))
            value, shift = builder.fadd(value, builder.shuffle_vector(value.type(None), value, shifted)), 2 * shift
        return value

    return lanes(lanes), emit


@_primitive
def split_float(_: Any, lanes: Any) -> Any:
    """Positive doubles as fractions from 1 to 2, and the powers of two that they are multiplied by."""
    result = types.UniTuple(lanes, 2)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (value,), words = arguments, ir.VectorType(ir.IntType(64), lanes.width)
        raw = builder.bitcast(value, words)
        exponent = builder.sub(builder.lshr(raw, words(52)), words(1023))
        fraction = builder.bitcast(builder.sub(raw, builder.shl(exponent, words(52))), value.type)
        narrow = builder.trunc(exponent, ir.VectorType(cgutils.int32_t, lanes.width))
        return context.make_tuple(builder, result, [fraction, builder.sitofp(narrow, value.type)])

    return result(lanes), emit


@_primitive
def bits(_: Any, mask: Any) -> Any:
    """A mask of up to 64 lanes as an integer, with the first lane in the lowest bit."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.zext(builder.bitcast(arguments[0], ir.IntType(mask.width)), ir.IntType(64))

    return types.int64(mask), emit


@_primitive
def lowest(_: Any, flags: Any) -> Any:
    """The position of the lowest bit that is set."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], cgutils.true_bit)

    return types.int64(types.int64), emit


@_primitive
def keep_rolled(_: Any) -> Any:
    """Keep the enclosing loop as it is written, as `load` and `store` do. It also compiles faster."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        _bar_unrolling(builder)

    return types.void(), emit


def _define(function: Any, name: str) -> None:
    """Teach numba one operator."""

    def result(left: Any, right: Any) -> Any:
        lanes = _first_lanes(left, right)
        return _Lanes(types.boolean, lanes.width) if lanes is not None and name in _COMPARISONS else lanes

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = _first_lanes(*signature.args)
        operands = [_as_lanes(context, builder, arguments[i], signature.args[i], lanes) for i in (0, 1)]
        if name in _ARITHMETIC:
            return getattr(builder, _ARITHMETIC[name])(*operands, flags=("contract",))
        compare = builder.fcmp_ordered if isinstance(lanes.dtype, types.Float) else builder.icmp_signed
        return compare(_COMPARISONS[name], *operands)

    type_callable(function)(lambda context: result)
    for pair in ((_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)):
        lower_builtin(function, *pair)(emit)


for _name in (*_ARITHMETIC, *_COMPARISONS):
    _define(getattr(operator, _name), _name)
for _name in _ARITHMETIC:
    _define(getattr(operator, f"i{_name}"), _name)
