"""Records and arrays at raw addresses, which read the same in Python and in Numba kernels.

NumPy arrays inside kernels carry reference counts that threads fight over, and cannot be linked into graphs
that grow while other threads read them. A handle here is one machine pointer, with no bounds checks.
Modules that declare records or kernels need `from __future__ import annotations`.
"""

from __future__ import annotations

import ctypes
import operator
import typing
from collections.abc import Callable
from typing import Any, ClassVar, Generic, Self, TypeVar

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.core.typing import templates
from numba.extending import lower_builtin, lower_getattr_generic, lower_setattr_generic, models, register_model

Item = TypeVar("Item")

WORD = 8
_NUMBERS = {"int": "int64", "float": "float64", "int32": "int32", "float32": "float32"}
VALUE_TYPES = {"int32": types.int64, "float32": types.float64, "bool": types.boolean, "None": types.none}
_CLASSES: dict[str, Any] = {}


class Handle:
    """Something at an address; address 0 is nothing."""

    def __init__(self, address: int) -> None:
        self.address: int
        vars(self)["address"] = address

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if _CLASSES.setdefault(cls.__name__, cls) is not cls:
            raise TypeError(f"annotations name handles by their class alone, and {cls.__name__} is taken")
        numba.extending.type_callable(cls)(lambda _: lambda address: _HandleType(cls.__name__))
        lower_builtin(cls, types.Integer)(lambda _c, builder, _s, args: builder.inttoptr(args[0], _POINTER))


class Record(Handle):
    """Annotated fields of one word each: int, float or a handle."""

    BYTES: ClassVar[int]
    FIELDS: ClassVar[dict[str, tuple[int, str]]] = {}

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        own = {name: (WORD * n, kind) for n, (name, kind) in enumerate(cls.__annotations__.items(), len(cls.FIELDS))}
        cls.FIELDS = cls.FIELDS | own
        cls.BYTES = WORD * len(cls.FIELDS)
        for name, (offset, kind) in own.items():
            setattr(cls, name, _field(offset, kind))


class Array(Handle, Generic[Item]):
    """Numbers or handles, one after another. Adding n gives the array that starts at item n."""

    ITEM: ClassVar[str]
    INLINE: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        item = typing.get_args(vars(cls)["__orig_bases__"][0])[0]
        cls.ITEM = vars(cls).get("ITEM") or getattr(item, "__forward_arg__", None) or item.__name__

    @classmethod
    def item_bytes(cls) -> int:
        return _CLASSES[cls.ITEM].BYTES if cls.INLINE else np.dtype(_NUMBERS.get(cls.ITEM, "int64")).itemsize

    def __add__(self, items: int) -> Self:
        return type(self)(self.address + items * self.item_bytes())

    def __getitem__(self, index: int) -> Item:
        address = (self + index).address
        return _CLASSES[self.ITEM](address) if self.INLINE else _read(address, self.ITEM)

    def __setitem__(self, index: int, value: Item) -> None:
        _write((self + index).address, self.ITEM, value)

    def view(self, count: int) -> np.ndarray:
        """The first items as a NumPy array over the same memory."""
        memory = (ctypes.c_char * (count * self.item_bytes())).from_address(self.address)
        return np.frombuffer(memoryview(memory), _NUMBERS.get(self.ITEM, "int64"))


class Rows(Array[Item]):
    """Whole records, one after another."""

    INLINE = True

    @classmethod
    def record(cls) -> type[Record]:
        return _CLASSES[cls.ITEM]


def _cell(address: int, kind: str) -> Any:
    return _CELLS.get(kind, ctypes.c_int64).from_address(address)


def _read(address: int, kind: str) -> Any:
    value = _cell(address, kind).value
    return value if kind in _NUMBERS else _CLASSES[kind](value)


def _write(address: int, kind: str, value: Any) -> None:
    _cell(address, kind).value = value if kind in _NUMBERS else value.address


def _field(offset: int, kind: str) -> property:
    return property(lambda self: _read(self.address + offset, kind), lambda s, v: _write(s.address + offset, kind, v))


_CELLS: dict[str, Any] = {"float": ctypes.c_double, "int32": ctypes.c_int32, "float32": ctypes.c_float}
_POINTER = ir.IntType(8).as_pointer()


class _HandleType(types.Type):
    def __init__(self, name: str) -> None:
        super().__init__(name)


register_model(_HandleType)(models.OpaqueModel)


def _stored_type(kind: str) -> types.Type:
    return getattr(types, _NUMBERS[kind]) if kind in _NUMBERS else _HandleType(kind)


def value_type(kind: str) -> types.Type:
    return VALUE_TYPES.get(kind) or _stored_type(kind)


def _slot(context: Any, builder: Any, base: Any, offset: Any, kind: str) -> Any:
    return builder.bitcast(builder.gep(base, [offset], True), context.get_value_type(_stored_type(kind)).as_pointer())


def _item_offset(builder: Any, array: types.Type, index: Any) -> Any:
    return builder.mul(index, index.type(_CLASSES[array.name].item_bytes()), flags=["nsw"])


@templates.infer_getattr
class _FieldTyping(templates.AttributeTemplate):
    key = _HandleType

    def generic_resolve(self, handle: _HandleType, name: str) -> types.Type | None:  # type: ignore[override]
        fields = getattr(_CLASSES[handle.name], "FIELDS", {})
        return types.int64 if name == "address" else value_type(fields[name][1]) if name in fields else None


@lower_getattr_generic(_HandleType)
def _get_field(context: Any, builder: Any, handle: _HandleType, base: Any, name: str) -> Any:
    if name == "address":
        return builder.ptrtoint(base, ir.IntType(64))
    offset, kind = _CLASSES[handle.name].FIELDS[name]
    return builder.load(_slot(context, builder, base, ir.IntType(64)(offset), kind))


@lower_setattr_generic(_HandleType)
def _set_field(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    offset, kind = _CLASSES[signature.args[0].name].FIELDS[name]
    value = context.cast(builder, args[1], signature.args[1], _stored_type(kind))
    builder.store(value, _slot(context, builder, args[0], ir.IntType(64)(offset), kind))


def _type_array_operator(function: Callable[..., Any], signature: Callable[[Any, Any], Any]) -> None:
    @templates.infer_global(function)
    class Typing(templates.AbstractTemplate):
        def generic(self, args: Any, _keywords: Any) -> Any:
            if isinstance(args[0], _HandleType) and isinstance(args[1], types.Integer):
                return signature(args[0], value_type(_CLASSES[args[0].name].ITEM))
            return None


_type_array_operator(operator.add, lambda array, _item: array(array, types.int64))
_type_array_operator(operator.getitem, lambda array, item: item(array, types.int64))
_type_array_operator(operator.setitem, lambda array, item: types.none(array, types.int64, item))


@lower_builtin(operator.add, _HandleType, types.Integer)
def _advance(_context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.gep(args[0], [_item_offset(builder, signature.args[0], args[1])], True)


@lower_builtin(operator.getitem, _HandleType, types.Integer)
def _get_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = _CLASSES[signature.args[0].name]
    if array.INLINE:
        return _advance(context, builder, signature, args)
    slot = _slot(context, builder, args[0], _item_offset(builder, signature.args[0], args[1]), array.ITEM)
    return context.cast(builder, builder.load(slot), _stored_type(array.ITEM), signature.return_type)


@lower_builtin(operator.setitem, _HandleType, types.Integer, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, args: Any) -> None:
    kind = _CLASSES[signature.args[0].name].ITEM
    slot = _slot(context, builder, args[0], _item_offset(builder, signature.args[0], args[1]), kind)
    builder.store(context.cast(builder, args[2], signature.args[2], _stored_type(kind)), slot)


class Reals(Array[float]): ...


class Ints(Array[int]): ...


class ShortReals(Array[float]):
    ITEM = "float32"


class ShortInts(Array[int]):
    ITEM = "int32"
