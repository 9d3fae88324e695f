"""What Numba has no words for: vector registers, locks, the C heap and calls back into Python.

Numba's own loop vectoriser leaves short loops scalar, and nearly every loop here is short. LLVM splits these
64-byte vectors into whatever the processor has.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, register_model

from lurcher.search.kernels.native import Reals, kernel

LANES = 8  # doubles in a vector
SHORT_LANES = 16  # singles in a vector

_WORD, _INDEX = ir.IntType(64), ir.IntType(32)
_VECTORS = {"Reals": ir.VectorType(ir.DoubleType(), LANES), "ShortReals": ir.VectorType(ir.FloatType(), SHORT_LANES)}


class _VectorType(types.Type):
    def __init__(self, array: str) -> None:
        super().__init__(f"vector of {array}")
        self.array = array


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        super().__init__(manager, vector, _VECTORS[vector.array])


def _emitting(signature: Any, emit: Callable[..., Any]) -> Any:
    return signature, lambda _context, builder, _signature, args: emit(builder, *args)


def _spread(builder: Any, vector: Any, number: Any) -> Any:
    number = number if number.type == vector.element else builder.fptrunc(number, vector.element)
    first = builder.insert_element(vector(ir.Undefined), number, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, vector.count)(None))


def _call_c(builder: Any, name: str, result: Any, *args: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), args)


@intrinsic
def load(_typing: Any, array: Any) -> Any:
    """The vector at the start of an array."""
    pointer = _VECTORS[array.name].as_pointer()
    return _emitting(_VectorType(array.name)(array), lambda b, at: b.load(b.bitcast(at, pointer), align=4))


@intrinsic
def store(_typing: Any, array: Any, vector: Any) -> Any:
    def emit(builder: Any, at: Any, value: Any) -> None:
        builder.store(value, builder.bitcast(at, value.type.as_pointer()), align=4)

    return _emitting(types.none(array, vector), emit)


@intrinsic
def zeros(_typing: Any, array: Any) -> Any:
    """A vector of zeros, of the kind that this array loads."""
    return _emitting(_VectorType(array.name)(array), lambda _builder, _at: _VECTORS[array.name](None))


@intrinsic
def plus_scaled(_typing: Any, total: Any, factor: Any, vector: Any) -> Any:
    """total + factor * vector; the factor is a number or a vector."""

    def emit(builder: Any, first: Any, scale: Any, second: Any) -> Any:
        scale = scale if scale.type == first.type else _spread(builder, first.type, scale)
        return builder.fadd(first, builder.fmul(scale, second, flags=["contract"]), flags=["contract"])

    return _emitting(total(total, factor, vector), emit)


@intrinsic
def any_above(_typing: Any, vector: Any, limit: Any) -> Any:
    def emit(builder: Any, value: Any, number: Any) -> Any:
        bits = ir.IntType(value.type.count)
        above = builder.fcmp_ordered(">", value, _spread(builder, value.type, number))
        return builder.icmp_unsigned("!=", builder.bitcast(above, bits), bits(0))

    return _emitting(types.boolean(vector, types.float64), emit)


@intrinsic
def lane_sum(_typing: Any, vector: Any) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        for half in (4, 2, 1):
            order = ir.VectorType(_INDEX, LANES)([lane ^ half for lane in range(LANES)])
            value = builder.fadd(value, builder.shuffle_vector(value, value, order))
        return builder.extract_element(value, _INDEX(0))

    return _emitting(types.float64(vector), emit)


@intrinsic
def try_lock(_typing: Any, address: Any) -> Any:
    def emit(builder: Any, at: Any) -> Any:
        before = builder.atomic_rmw("xchg", builder.inttoptr(at, _WORD.as_pointer()), _WORD(1), "acquire")
        return builder.icmp_unsigned("==", before, _WORD(0))

    return _emitting(types.boolean(types.int64), emit)


@intrinsic
def unlock(_typing: Any, address: Any) -> Any:
    def emit(builder: Any, at: Any) -> None:
        builder.atomic_rmw("xchg", builder.inttoptr(at, _WORD.as_pointer()), _WORD(0), "release")

    return _emitting(types.none(types.int64), emit)


@intrinsic
def fence(_typing: Any) -> Any:
    """Goes between filling something and publishing it, and between seeing it published and reading it."""

    def emit(builder: Any) -> None:
        builder.fence("acq_rel")

    return _emitting(types.none(), emit)


@intrinsic
def calloc(_typing: Any, size: Any) -> Any:
    def emit(builder: Any, count: Any) -> Any:
        return builder.ptrtoint(_call_c(builder, "calloc", cgutils.voidptr_t, count, _WORD(1)), _WORD)

    return _emitting(types.int64(types.int64), emit)


@intrinsic
def free(_typing: Any, address: Any) -> Any:
    def emit(builder: Any, at: Any) -> None:
        _call_c(builder, "free", ir.VoidType(), builder.inttoptr(at, cgutils.voidptr_t))

    return _emitting(types.none(types.int64), emit)


@intrinsic
def call_python(_typing: Any, callback: Any, first: Any, second: Any) -> Any:
    """Calls a ctypes callback of two addresses, which takes the GIL while it runs."""

    def emit(builder: Any, function: Any, *args: Any) -> None:
        builder.call(builder.inttoptr(function, ir.FunctionType(ir.VoidType(), [_WORD] * 2).as_pointer()), args)

    return _emitting(types.none(types.int64, types.int64, types.int64), emit)


@kernel
def padded(count: int) -> int:
    return (count + LANES - 1) & -LANES


# The functions below work on whole vectors, so their arrays need room up to padded(count).


@kernel
def clear(array: Reals, count: int) -> None:
    for at in range(0, count, LANES):
        store(array + at, zeros(array))


@kernel
def copy(target: Reals, source: Reals, count: int) -> None:
    for at in range(0, count, LANES):
        store(target + at, load(source + at))


@kernel
def add_scaled(target: Reals, factor: float, source: Reals, count: int) -> None:
    for at in range(0, count, LANES):
        store(target + at, plus_scaled(load(target + at), factor, load(source + at)))


@kernel
def dot(first: Reals, second: Reals, count: int) -> float:
    """The padding must hold zeros."""
    total = zeros(first)
    for at in range(0, count, LANES):
        total = plus_scaled(total, load(first + at), load(second + at))
    return lane_sum(total)
