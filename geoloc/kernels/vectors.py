"""One step on a whole row of numbers at once. Numba does not vectorise a loop so short."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.extending import intrinsic

from geoloc.arrays import Floats

ROW_BYTES = 64  # a line of the processor's cache


def lower_row_in_python(rows: Floats, here: int, there: int, length: float) -> bool:
    """Row `here` falls to row `there` plus `length`, where that is less. Returns whether it did.

    `rows` must be in C's order, with `ROW_BYTES` to a row.
    """
    offer = rows[there] + rows.dtype.type(length)
    has_fallen = bool((offer < rows[here]).any())
    np.minimum(rows[here], offer, out=rows[here])
    return has_fallen


@intrinsic  # type: ignore[untyped-decorator]
def _in_vectors(_: Any, rows: Any, here: Any, there: Any, length: Any) -> tuple[Any, Any]:
    size = rows.dtype.bitwidth // 8
    lanes = ROW_BYTES // size

    def build(context: Any, builder: Any, _: Any, given: Any) -> Any:
        vector, index = ir.VectorType(context.get_value_type(rows.dtype), lanes), ir.IntType(32)
        first = context.make_array(rows)(context, builder, given[0]).data
        first = builder.bitcast(first, vector.as_pointer())
        own = builder.gep(first, [context.cast(builder, given[1], here, types.intp)])
        other = builder.gep(first, [context.cast(builder, given[2], there, types.intp)])
        step = context.cast(builder, given[3], length, rows.dtype)
        steps = builder.insert_element(vector(ir.Undefined), step, index(0))
        steps = builder.shuffle_vector(steps, steps, ir.VectorType(index, lanes)(None))
        offer = builder.fadd(builder.load(other, align=size), steps)
        now = builder.load(own, align=size)
        is_less = builder.fcmp_ordered("<", offer, now)
        builder.store(builder.select(is_less, offer, now), own, align=size)
        bits = ir.IntType(lanes)
        return builder.icmp_unsigned("!=", builder.bitcast(is_less, bits), bits(0))

    return types.boolean(rows, here, there, length), build


# Only kernels can call it.
lower_row: Callable[[Floats, int, int, float], bool] = (
    lower_row_in_python if config.DISABLE_JIT else _in_vectors
)
