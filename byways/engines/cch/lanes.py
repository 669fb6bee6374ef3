"""Sixteen keys that are added and compared together, one for each of sixteen searches.

These are LLVM's portable vectors. Numba's own loops would keep them in memory between steps,
and check for overlap at each.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 16


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, number: Any) -> None:
        self.vector = ir.VectorType(ir.IntType(number.bitwidth), LANES)
        self.number = number
        super().__init__(f"Lanes[{number}]")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, kind.vector)


_KEYS = _LanesType(types.int64)


def _row_pointer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind = signature.args[0]
    array = context.make_array(kind)(context, builder, args[0])
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, args[1], builder.extract_value(array.shape, 0))
    vector = _LanesType(kind.dtype).vector
    return builder.gep(builder.bitcast(array.data, vector.as_pointer()), [args[1]])


def _splat(builder: Any, value: Any) -> Any:
    empty = ir.VectorType(value.type, LANES)(ir.Undefined)
    one = builder.insert_element(empty, value, ir.IntType(32)(0))
    return builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), LANES)([0] * LANES))


@intrinsic
def load(_: Any, rows: Any, row: Any) -> Any:
    """Row `row` of a C-ordered array of signed integers with `LANES` columns."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, args), align=4)

    return _LanesType(rows.dtype)(rows, types.int64), emit


@intrinsic
def store(_: Any, rows: Any, row: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _row_pointer(context, builder, signature, args), align=4)

    return types.void(rows, types.int64, _LanesType(rows.dtype)), emit


@intrinsic
def filled(_: Any, key: Any) -> Any:
    return _KEYS(types.int64), lambda context, builder, signature, args: _splat(builder, args[0])


@intrinsic
def plus(_: Any, lanes: Any, addend: Any) -> Any:
    """Add one number to every lane, or other lanes one to one."""
    is_lanes = isinstance(addend, _LanesType)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.add(args[0], args[1] if is_lanes else _splat(builder, args[1]))

    return lanes(lanes, lanes if is_lanes else lanes.number), emit


@intrinsic
def least(_: Any, first: Any, second: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.icmp_signed("<", *args), *args)

    return first(first, first), emit


@intrinsic
def where_less(_: Any, first: Any, second: Any, chosen: Any, otherwise: Any) -> Any:
    """`chosen` in the lanes where `first` is less than `second`, and `otherwise` in the rest."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.icmp_signed("<", *args[:2]), *args[2:])

    return _KEYS(_KEYS, _KEYS, _KEYS, _KEYS), emit


@intrinsic
def equal(_: Any, first: Any, second: Any) -> Any:
    """A number whose bit `i` says whether lane `i` is the same in both."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(builder.icmp_signed("==", *args), ir.IntType(LANES))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(_KEYS, _KEYS), emit
