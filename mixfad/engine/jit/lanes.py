"""A numba number type that holds eight doubles, one for each start.

A kernel written with it reads as the formula for one start, and compiles to vector instructions
for eight. LLVM maps the vector onto whatever the processor has. Plain numbers convert to it;
a comparison gives a mask, and `where` takes the place of `if`.
"""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_constant
from numba.core.typeconv import Conversion
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_cast,
    models,
    register_model,
)

from mixfad.engine.jit.blocks import Block, block, require_within, typed
from mixfad.engine.jit.target import WIDTH, processor

Lanes = Any
"""In a kernel's signature: a value of this type, or an array of them."""

TILE = 8 if "+avx512f" in processor()[2] else 5
"""The running sums that fit in the processor's registers. It changes the speed, not the result."""

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
# Fusing a multiply with an add is the only liberty: NaN and infinity keep their meaning.
_FUSE = ("contract",)


class _LanesType(types.Type):
    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Float | types.Integer) else None

    def unify(self, context: Any, other: Any) -> Any:
        return self if self.can_convert_from(context, other) else None


class _MaskType(types.Type):
    pass


_lanes, _mask = _LanesType("lanes"), _MaskType("mask")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    """In memory the vector sits in a packed struct, so that no alignment is assumed."""

    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _DOUBLES)

    def get_data_type(self) -> Any:
        return ir.LiteralStructType([_DOUBLES], packed=True)

    def as_data(self, builder: Any, value: Any) -> Any:
        return builder.insert_value(self.get_data_type()(ir.Undefined), value, 0)

    def from_data(self, builder: Any, value: Any) -> Any:
        return builder.extract_value(value, 0)


@register_model(_MaskType)
class _MaskModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, ir.VectorType(ir.IntType(1), WIDTH))


@lower_cast(types.Float, _LanesType)
@lower_cast(types.Integer, _LanesType)
def _broadcast(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    value = context.cast(builder, value, source, types.float64)
    first = builder.insert_element(_DOUBLES(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


@lower_constant(_LanesType)
def _constant(context: Any, builder: Any, kind: Any, value: float) -> Any:
    return _DOUBLES([float(value)] * WIDTH)


def _define(function: Any, result: Any, operands: tuple[Any, ...], emit: Any) -> Any:
    """Make `function` compile to `emit(builder, *values)` when given lanes or masks."""

    def resolve(*given: Any) -> Any:
        fits = len(given) == len(operands) and all(
            kind == wanted or (wanted == _lanes and _lanes.can_convert_from(None, kind))
            for kind, wanted in zip(given, operands, strict=True)
        )
        # Operators on plain numbers alone keep their meaning.
        ours = function.__module__ == __name__ or {_lanes, _mask} & set(given)
        return result(*operands) if fits and ours else None

    typed(function, resolve)
    lower_builtin(function, *operands)(lambda context, builder, _, values: emit(builder, *values))
    return function


def _primitive(name: str, result: Any, operands: tuple[Any, ...], emit: Any) -> Any:
    def function(*values: Any) -> Any:
        raise TypeError(f"{name} exists only inside kernels.")

    function.__name__ = function.__qualname__ = name
    return _define(function, result, operands, emit)


def _call(builder: Any, name: str, value: Any) -> Any:
    signature = ir.FunctionType(_DOUBLES, [_DOUBLES])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{WIDTH}f64")
    return builder.call(function, [value])


def _integers(value: int) -> Any:
    return _INTEGERS([value] * WIDTH)


_ONE, _TWO = (_lanes,), (_lanes, _lanes)

for _name, _code in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _operator in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        _define(_operator, _lanes, _TWO, lambda b, x, y, c=_code: getattr(b, c)(x, y, flags=_FUSE))
for _name, _code in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
    _define(getattr(operator, _name), _mask, _TWO, lambda b, x, y, c=_code: b.fcmp_ordered(c, x, y))
_define(operator.neg, _lanes, _ONE, lambda b, x: b.fneg(x))
_define(abs, _lanes, _ONE, lambda b, x: _call(b, "fabs", x))
_define(operator.and_, _mask, (_mask, _mask), lambda b, x, y: b.and_(x, y))
_define(operator.or_, _mask, (_mask, _mask), lambda b, x, y: b.or_(x, y))

where = _primitive("where", _lanes, (_mask, *_TWO), lambda b, mask, x, y: b.select(mask, x, y))
# A plain number in every lane.
spread = _primitive("spread", _lanes, _ONE, lambda b, x: x)
sqrt = _primitive("sqrt", _lanes, _ONE, lambda b, x: _call(b, "sqrt", x))
# Where the first operand is NaN these two give the second.
maximum = _primitive(
    "maximum", _lanes, _TWO, lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y)
)
minimum = _primitive(
    "minimum", _lanes, _TWO, lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y)
)
anywhere = _primitive(
    "anywhere",
    types.boolean,
    (_mask,),
    lambda b, mask: cgutils.is_not_null(b, b.bitcast(mask, ir.IntType(WIDTH))),
)
# The double whose exponent field is the low bits of x.
low_bits_as_exponent = _primitive(
    "low_bits_as_exponent",
    _lanes,
    _ONE,
    lambda b, x: b.bitcast(b.shl(b.bitcast(x, _INTEGERS), _integers(52)), _DOUBLES),
)
# 2⁵² plus the exponent field of a positive x.
exponent_as_low_bits = _primitive(
    "exponent_as_low_bits",
    _lanes,
    _ONE,
    lambda b, x: b.bitcast(
        b.or_(b.lshr(b.bitcast(x, _INTEGERS), _integers(52)), _integers(0x433 << 52)), _DOUBLES
    ),
)


def _view(typing: Any, doubles: Any, shape: Any) -> Any:
    """The memory of a contiguous array, as an array of lanes with this shape."""
    result = Block(_lanes, len(shape))

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data, given = (builder.extract_value(values[0], part) for part in (0, 1))
        sizes, each = cgutils.unpack_tuple(builder, values[1]), ir.IntType(64)(WIDTH)
        held = reduce(builder.mul, cgutils.unpack_tuple(builder, given))
        held = held if doubles.element == _lanes else builder.udiv(held, each)
        require_within(context, builder, reduce(builder.mul, sizes), held, "<=")
        return block(context, builder, result, data, sizes)

    return result(doubles, types.UniTuple(types.intp, len(shape))), emit


def _registers(typing: Any) -> Any:
    """TILE lanes on the stack, which LLVM moves into registers once it has unrolled the loops."""
    result = Block(_lanes, 1)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = cgutils.alloca_once(builder, context.get_data_type(_lanes), TILE)
        return block(context, builder, result, data, [context.get_constant(types.intp, TILE)])

    return result(), emit


def _taker(element: Any) -> Any:
    def take(typing: Any, heap: Any, shape: Any) -> Any:
        """An array from the heap, whose first number counts the doubles taken, whether they fit."""
        result = Block(element, len(shape))

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            data = builder.extract_value(values[0], 0)
            sizes = cgutils.unpack_tuple(builder, values[1])
            whole = sizes[0].type
            start = builder.fptosi(builder.load(data), whole)
            count = reduce(builder.mul, sizes, whole(WIDTH if element == _lanes else 1))
            count = builder.and_(builder.add(count, whole(WIDTH - 1)), whole(-WIDTH))
            builder.store(builder.sitofp(builder.add(start, count), ir.DoubleType()), data)
            return block(context, builder, result, builder.gep(data, [start]), sizes)

        return result(heap, types.UniTuple(types.intp, len(shape))), emit

    return intrinsic(take)


view: Callable[..., Lanes] = intrinsic(_view)
registers: Callable[..., Lanes] = intrinsic(_registers)
take: Callable[..., Lanes] = _taker(_lanes)
take_plain: Callable[..., Any] = _taker(types.float64)
