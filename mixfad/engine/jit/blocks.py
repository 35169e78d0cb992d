"""The kernels' arrays: an address and a shape, in C order. They compile far faster than numba's.

An index is integers for the leading axes, or one slice of the first. No index counts from the
end, and none is checked unless NUMBA_BOUNDSCHECK is 1.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import callconv, cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, make_attribute_wrapper, models, register_model

from mixfad.engine.jit.target import CHECKED


class Block(types.Type):
    def __init__(self, element: Any, ndim: int) -> None:
        self.element, self.ndim = element, ndim
        super().__init__(f"block({element}, {ndim})")


@register_model(Block)
class _BlockModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        shape = types.UniTuple(types.intp, kind.ndim)
        super().__init__(manager, kind, [("data", types.CPointer(kind.element)), ("shape", shape)])


make_attribute_wrapper(Block, "shape", "shape")


def block(context: Any, builder: Any, kind: Block, address: Any, shape: list[Any]) -> Any:
    model = context.get_value_type(kind)
    value = builder.insert_value(
        model(ir.Undefined), builder.bitcast(address, model.elements[0]), 0
    )
    for axis, size in enumerate(shape):
        value = builder.insert_value(value, size, [1, axis])
    return value


def require_within(context: Any, builder: Any, value: Any, end: Any, relation: str = "<") -> None:
    """In a checked build, the kernel fails unless 0 ≤ value < end, and gives its own name."""
    if CHECKED:
        with cgutils.if_unlikely(
            builder, builder.not_(builder.icmp_unsigned(relation, value, end))
        ):
            name = context.insert_const_string(builder.module, builder.module.name.split("$")[0])
            place = builder.function.args[1]  # where numba's functions put their exception
            builder.store(builder.bitcast(name, place.type.pointee), place)
            builder.ret(callconv.RETCODE_USEREXC)


def typed(function: Any, resolve: Callable[..., Any]) -> None:
    """Give `function` the signature that `resolve` finds for its arguments' types, if any."""

    class Typing(AbstractTemplate):
        key = function
        # So that it is tried before numba's own, which are many.
        metadata = {"target": "cpu"}  # noqa: RUF012

        def generic(self, kinds: Any, _: Any) -> Any:
            return resolve(*map(types.unliteral, kinds))

    infer_global(function, types.Function(Typing))


def _type_get(kind: Any, index: Any) -> Any:
    if not isinstance(kind, Block):
        return None
    if index == types.slice2_type:
        return kind(kind, index)
    if isinstance(index, types.BaseTuple):
        index, left = types.UniTuple(types.intp, len(index)), kind.ndim - len(index)
    else:
        index, left = types.intp, kind.ndim - 1
    return (Block(kind.element, left) if left else kind.element)(kind, index)


def _type_set(kind: Any, index: Any, _: Any) -> Any:
    found = _type_get(kind, index)
    return (
        types.none(*found.args, kind.element)
        if found and found.return_type == kind.element
        else None
    )


def _locate(builder: Any, kind: Block, value: Any, indices: list[Any]) -> tuple[Any, list[Any]]:
    """The address at these leading indices, and the sizes of all axes but the first."""
    sizes = [builder.extract_value(value, [1, axis]) for axis in range(1, kind.ndim)]
    offset = indices[0]
    for axis, size in enumerate(sizes, 1):
        offset = builder.mul(offset, size, flags=["nsw"])
        if axis < len(indices):
            offset = builder.add(offset, indices[axis], flags=["nsw"])
    return builder.gep(builder.extract_value(value, 0), [offset], inbounds=True), sizes


def _indices(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> list[Any]:
    indices = [index] if kind == types.intp else cgutils.unpack_tuple(builder, index)
    for axis, value in enumerate(indices):
        require_within(context, builder, value, builder.extract_value(array, [1, axis]))
    return indices


@lower_builtin(operator.getitem, Block, types.Any)
def _get(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    (kind, index), result = signature.args, signature.return_type
    if index == types.slice2_type:
        start, stop = (builder.extract_value(values[1], end) for end in (0, 1))
        length = builder.extract_value(values[0], [1, 0])
        stop = builder.select(builder.icmp_signed("<", stop, length), stop, length)
        require_within(context, builder, stop, length, "<=")
        require_within(context, builder, start, stop, "<=")
        address, sizes = _locate(builder, kind, values[0], [start])
        return block(context, builder, kind, address, [builder.sub(stop, start), *sizes])
    address, sizes = _locate(builder, kind, values[0], _indices(context, builder, index, *values))
    if isinstance(result, Block):
        return block(context, builder, result, address, sizes[len(sizes) - result.ndim :])
    return context.unpack_value(builder, result, address)


@lower_builtin(operator.setitem, Block, types.Any, types.Any)
def _set(context: Any, builder: Any, signature: Any, values: Any) -> None:
    kind, index, element = signature.args
    address, _ = _locate(builder, kind, values[0], _indices(context, builder, index, *values[:2]))
    context.pack_value(builder, element, values[2], address)


@lower_builtin(len, Block)
def _length(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_value(values[0], [1, 0])


typed(operator.getitem, _type_get)
typed(operator.setitem, _type_set)
typed(len, lambda kind: types.intp(kind) if isinstance(kind, Block) else None)
