"""What Numba has no words for: locks, the C heap, prefetching and calls back into Python."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending
from numba.core import cgutils, types

from lurcher.native.checks import CHECKED, DAMAGE, GUARD
from lurcher.native.kernels import kernel
from lurcher.native.records import WORD, Ints

_WORD, _INDEX = ir.IntType(64), ir.IntType(32)


def intrinsic(function: Callable[..., Any]) -> Callable[..., Any]:
    """Numba's decorator. Kernels call the result without its first argument, which type checkers cannot follow."""
    return extending.intrinsic(function)


def emitting(signature: Any, emit: Callable[..., Any]) -> Any:
    return signature, lambda _context, builder, _signature, args: emit(builder, *args)


def _call_c(builder: Any, name: str, result: Any, *args: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), args)


@intrinsic
def prefetch(_typing: Any, array: Any) -> Any:
    """Asks for a line of memory that will soon be needed. Any address is safe."""

    def emit(builder: Any, at: Any) -> None:
        _call_c(builder, "llvm.prefetch.p0", ir.VoidType(), at, _INDEX(0), _INDEX(2), _INDEX(1))

    return emitting(types.none(array), emit)


@intrinsic
def try_lock(_typing: Any, address: Any) -> Any:
    def emit(builder: Any, at: Any) -> Any:
        before = builder.atomic_rmw("xchg", builder.inttoptr(at, _WORD.as_pointer()), _WORD(1), "acquire")
        return builder.icmp_unsigned("==", before, _WORD(0))

    return emitting(types.boolean(types.int64), emit)


@intrinsic
def unlock(_typing: Any, address: Any) -> Any:
    def emit(builder: Any, at: Any) -> None:
        builder.atomic_rmw("xchg", builder.inttoptr(at, _WORD.as_pointer()), _WORD(0), "release")

    return emitting(types.none(types.int64), emit)


@intrinsic
def fence(_typing: Any) -> Any:
    """Goes between filling something and publishing it, and between seeing it published and reading it."""

    def emit(builder: Any) -> None:
        builder.fence("acq_rel")

    return emitting(types.none(), emit)


@intrinsic
def lowest_bit(_typing: Any, bits: Any) -> Any:
    """Its place, from 0. Some bit must be set."""
    return emitting(types.int64(types.int64), lambda builder, word: builder.cttz(word, ir.IntType(1)(1)))


@intrinsic
def bit_count(_typing: Any, bits: Any) -> Any:
    return emitting(types.int64(types.int64), lambda builder, word: builder.ctpop(word))


@intrinsic
def _calloc(_typing: Any, size: Any) -> Any:
    def emit(builder: Any, count: Any) -> Any:
        return builder.ptrtoint(_call_c(builder, "calloc", cgutils.voidptr_t, count, _WORD(1)), _WORD)

    return emitting(types.int64(types.int64), emit)


@intrinsic
def _free(_typing: Any, address: Any) -> Any:
    def emit(builder: Any, at: Any) -> None:
        _call_c(builder, "free", ir.VoidType(), builder.inttoptr(at, cgutils.voidptr_t))

    return emitting(types.none(types.int64), emit)


@intrinsic
def call_python(_typing: Any, callback: Any, first: Any, second: Any) -> Any:
    """Calls a ctypes callback of two addresses, which takes the GIL while it runs."""

    def emit(builder: Any, function: Any, *args: Any) -> None:
        builder.call(builder.inttoptr(function, ir.FunctionType(ir.VoidType(), [_WORD] * 2).as_pointer()), args)

    return emitting(types.none(types.int64, types.int64, types.int64), emit)


@kernel
def lock(address: int) -> None:
    while not try_lock(address):
        pass


@kernel
def take(size: int) -> int:
    """The address of this many zeroed bytes on the C heap, or 0 if there are none."""
    if not CHECKED:
        return _calloc(size)
    words = -(-size // WORD)
    start = _calloc(words * WORD + 2 * GUARD)
    for word in range(GUARD // WORD if start else 0):
        Ints(start)[word] = Ints(start + GUARD)[words + word] = -1
    return start + GUARD if start else 0


@kernel
def give_back(address: int, size: int) -> None:
    if not CHECKED:
        return _free(address)
    memory, words = Ints(address), -(-size // WORD)
    for word in range(GUARD // WORD):
        if memory[-1 - word] != -1 or memory[words + word] != -1:
            raise RuntimeError(DAMAGE)
    for word in range(words):
        memory[word] = -1
