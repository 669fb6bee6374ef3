"""Two operations on rows of numbers that numba has no way to spell."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from byways.graph.arrays import BLOCK


@intrinsic
def dot(_: Any, rows: Any, row: Any, factors: Any) -> Any:
    """`rows[row] @ factors`, for C-ordered rows of whole blocks.

    A loop would add the products one by one, since it may not reorder a sum of floats.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        table = context.make_array(rows)(context, builder, args[0])
        weights = context.make_array(factors)(context, builder, args[2])
        height, width = cgutils.unpack_tuple(builder, table.shape)
        if context.enable_boundscheck:
            cgutils.do_boundscheck(context, builder, args[1], height)
        floats = ir.VectorType(ir.DoubleType(), BLOCK)
        stored = ir.VectorType(context.get_data_type(rows.dtype), BLOCK)
        start = builder.gep(table.data, [builder.mul(args[1], width)])
        start = builder.bitcast(start, stored.as_pointer())
        scales = builder.bitcast(weights.data, floats.as_pointer())

        def product(block: Any) -> Any:
            values = builder.load(builder.gep(start, [block]), align=2)
            if isinstance(rows.dtype, types.Integer) and rows.dtype.bitwidth < 32:
                values = builder.zext(values, ir.VectorType(ir.IntType(32), BLOCK))
            values = values if stored == floats else builder.sitofp(values, floats)
            return builder.fmul(values, builder.load(builder.gep(scales, [block]), align=8))

        blocks = builder.udiv(width, width.type(BLOCK))
        one = width.type(1)
        total = cgutils.alloca_once_value(builder, product(width.type(0)))
        with builder.if_then(builder.icmp_unsigned(">", blocks, one)):
            builder.store(builder.fadd(builder.load(total), product(one)), total)
            with cgutils.for_range(builder, blocks, start=width.type(2)) as loop:
                builder.store(builder.fadd(builder.load(total), product(loop.index)), total)
        a, b, c, d = (
            builder.extract_element(builder.load(total), ir.IntType(32)(i)) for i in range(BLOCK)
        )
        return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))

    return types.float64(rows, types.int64, factors), emit


@intrinsic
def prefetch(_: Any, rows: Any, row: Any, lines: Any) -> Any:
    """Start to load some cache lines from the beginning of a row. One past the end is harmless."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        table = context.make_array(rows)(context, builder, args[0])
        flag = ir.IntType(32)
        offset = builder.mul(args[1], builder.extract_value(table.strides, 0))
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, flag, flag, flag])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        with cgutils.for_range(builder, args[2]) as loop:
            at = builder.add(offset, builder.mul(loop.index, offset.type(64)))
            address = cgutils.pointer_add(builder, table.data, at, cgutils.voidptr_t)
            builder.call(function, [address, flag(0), flag(3), flag(1)])

    return types.void(rows, types.int64, types.int64), emit
