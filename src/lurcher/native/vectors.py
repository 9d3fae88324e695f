"""Vector registers for kernels.

Numba's own loop vectoriser leaves short loops scalar, and nearly every loop here is short. LLVM splits these
64-byte vectors into whatever the processor has.
"""

from __future__ import annotations

import itertools
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import types
from numba.core.typing import templates
from numba.extending import lower_builtin, models, register_model

from lurcher.native.machine import emitting, intrinsic
from lurcher.native.records import VALUE_TYPES

LANES = 8  # doubles in a vector
SHORT_LANES = 16  # singles in a vector

_INDEX = ir.IntType(32)
_VECTORS = {"Reals": ir.VectorType(ir.DoubleType(), LANES), "ShortReals": ir.VectorType(ir.FloatType(), SHORT_LANES)}


class _VectorType(types.Type):
    def __init__(self, array: str) -> None:
        super().__init__(f"vector of {array}")
        self.array = array


Vector = Any  # in a kernel's annotations: a vector of doubles
VALUE_TYPES["Vector"] = _VectorType("Reals")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        super().__init__(manager, vector, _VECTORS[vector.array])


def _spread(builder: Any, vector: Any, number: Any) -> Any:
    number = number if number.type == vector.element else builder.fptrunc(number, vector.element)
    first = builder.insert_element(vector(ir.Undefined), number, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, vector.count)(None))


def _smaller(builder: Any, first: Any, second: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", first, second), first, second)


def _lane_by_lane(function: Callable[..., Any], emit: Callable[..., Any]) -> None:
    """Lets a function of two arguments take vectors, or a vector and a number."""

    @templates.infer_global(function)
    class Typing(templates.AbstractTemplate):
        def generic(self, args: Any, _keywords: Any) -> Any:
            vector = next((argument for argument in args if isinstance(argument, _VectorType)), None)
            return vector and vector(*(argument if argument == vector else types.float64 for argument in args))

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        return emit(builder, *(value if value.type == vector else _spread(builder, vector, value) for value in args))

    for pair in ((_VectorType, _VectorType), (_VectorType, types.Float), (types.Float, _VectorType)):
        lower_builtin(function, *pair)(lower)


def at_least(vector: Any, limit: Any) -> Any:
    """For kernels only. A NaN becomes the limit."""


def at_most(vector: Any, limit: Any) -> Any:
    """For kernels only. A NaN becomes the limit."""


_lane_by_lane(operator.add, lambda builder, a, b: builder.fadd(a, b, flags=["contract"]))
_lane_by_lane(operator.sub, lambda builder, a, b: builder.fsub(a, b, flags=["contract"]))
_lane_by_lane(operator.mul, lambda builder, a, b: builder.fmul(a, b, flags=["contract"]))
_lane_by_lane(operator.truediv, lambda builder, a, b: builder.fdiv(a, b))
_lane_by_lane(at_least, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
_lane_by_lane(at_most, _smaller)


@intrinsic
def load(_typing: Any, array: Any) -> Any:
    """The vector at the start of an array."""
    pointer = _VECTORS[array.name].as_pointer()
    return emitting(_VectorType(array.name)(array), lambda b, at: b.load(b.bitcast(at, pointer), align=4))


@intrinsic
def store(_typing: Any, array: Any, vector: Any) -> Any:
    def emit(builder: Any, at: Any, value: Any) -> None:
        builder.store(value, builder.bitcast(at, value.type.as_pointer()), align=4)

    return emitting(types.none(array, vector), emit)


@intrinsic
def zeros(_typing: Any, array: Any) -> Any:
    """A vector of zeros, of the kind that this array loads."""
    return emitting(_VectorType(array.name)(array), lambda _builder, _at: _VECTORS[array.name](None))


@intrinsic
def any_above(_typing: Any, vector: Any, limit: Any) -> Any:
    def emit(builder: Any, value: Any, number: Any) -> Any:
        bits = ir.IntType(value.type.count)
        above = builder.fcmp_ordered(">", value, _spread(builder, value.type, number))
        return builder.icmp_unsigned("!=", builder.bitcast(above, bits), bits(0))

    return emitting(types.boolean(vector, types.float64), emit)


def _across_lanes(builder: Any, value: Any, combine: Callable[..., Any]) -> Any:
    lanes = value.type.count
    for half in (8, 4, 2, 1)[lanes == LANES :]:
        order = ir.VectorType(_INDEX, lanes)([lane ^ half for lane in range(lanes)])
        value = combine(builder, value, builder.shuffle_vector(value, value, order))
    return builder.fpext(builder.extract_element(value, _INDEX(0)), ir.DoubleType())


@intrinsic
def lane_sum(_typing: Any, vector: Any) -> Any:
    return emitting(types.float64(vector), lambda builder, value: _across_lanes(builder, value, ir.IRBuilder.fadd))


@intrinsic
def lane_min(_typing: Any, vector: Any) -> Any:
    return emitting(types.float64(vector), lambda builder, value: _across_lanes(builder, value, _smaller))


@intrinsic
def where_below(_typing: Any, vector: Any, limit: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane, for four vectors."""

    def emit(builder: Any, value: Any, bound: Any, first: Any, second: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", value, bound), first, second)

    return emitting(vector(vector, limit, then, otherwise), emit)


@intrinsic
def lane_numbers(_typing: Any) -> Any:
    return emitting(_VectorType("Reals")(), lambda _builder: _VECTORS["Reals"](list(map(float, range(LANES)))))


@intrinsic
def transpose(_typing: Any, target: Any, stride: Any, source: Any) -> Any:
    """Of a square of singles, one vector to a row. The target's rows are this many singles apart."""
    half = SHORT_LANES // 2
    pointer = ir.VectorType(ir.FloatType(), half).as_pointer()
    # Each pairs the rows anew, and is one instruction on 32-byte registers.
    shuffles = {
        1: ([0, 8, 1, 9, 4, 12, 5, 13], [2, 10, 3, 11, 6, 14, 7, 15]),
        2: ([0, 1, 8, 9, 4, 5, 12, 13], [2, 3, 10, 11, 6, 7, 14, 15]),
        4: ([0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15]),
    }

    def emit(builder: Any, to: Any, apart: Any, at: Any) -> None:
        def place(base: Any, step: Any, row: int, column: int) -> Any:
            singles = builder.add(builder.mul(step, step.type(row)), step.type(column))
            return builder.bitcast(builder.gep(base, [builder.mul(singles, step.type(4))]), pointer)

        for top, left in itertools.product((0, half), repeat=2):
            rows = [builder.load(place(at, apart.type(SHORT_LANES), top + n, left), align=4) for n in range(half)]
            for bit, orders in shuffles.items():
                masks = [ir.VectorType(_INDEX, half)(order) for order in orders]
                rows = [builder.shuffle_vector(rows[n & ~bit], rows[n | bit], masks[n & bit > 0]) for n in range(half)]
            for row, vector in zip((0, 2, 1, 3, 4, 6, 5, 7), rows, strict=True):
                builder.store(vector, place(to, apart, left + row, top), align=4)

    return emitting(types.none(target, types.int64, source), emit)
