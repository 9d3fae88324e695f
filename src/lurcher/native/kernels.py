"""Compiles functions of records and arrays, and keeps the result on disk."""

import contextlib
import functools
import hashlib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numba
from numba.core import caching, compiler, event, types
from numba.core.typing import templates
from numba.extending import lower_builtin

from lurcher.native.checks import CHECKED
from lurcher.native.records import value_type
from lurcher.native.versions import blaming_untested_numba

Function = TypeVar("Function", bound=Callable[..., Any])

_HERE = Path(__file__).parent
_COMPILED: WeakKeyDictionary[Any, dict[Any, Any]] = WeakKeyDictionary()  # the kernels in each entry point's library


def kernel(function: Function) -> Function:
    """Lets entry points and other kernels call a function, with the types in its annotations.

    Its code goes straight into the entry point that needs it, and is optimised there once. As `njit` functions, the
    kernels would each be optimised and assembled again at every level of calls above them.
    """

    class Typing(templates.AbstractTemplate):
        key = function

        def generic(self, _args: Any, _keywords: Any) -> Any:
            *arguments, result = map(value_type, function.__annotations__.values())
            return result(*arguments)

    templates.infer_global(function, types.Function(Typing))

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        library = context.active_code_library
        compiled = _COMPILED.setdefault(library, {})
        if function not in compiled:
            flags: Any = compiler.Flags()
            flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
            flags.error_model = "numpy"
            compiled[function] = compiler.compile_internal(
                context.typing_context, context, library, function, signature.args, signature.return_type, flags, {}
            ).fndesc
        return context.call_internal(builder, compiled[function], signature, args)

    return function


def entry_point(function: Function) -> Function:
    """Compiles a function of ints and floats for Python to call, and keeps it on disk where it can."""
    # Numba only notices changes to the function's own file, but it keeps one cache per name.
    package, part, *_ = *function.__module__.split("."), ""
    function.__qualname__ += f"_{_digest(part if package == _HERE.parent.name else '')}"
    options: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher: Any = numba.njit(nogil=True, **options)(function)
    with contextlib.suppress(RuntimeError):  # no folder can be written
        dispatcher._cache = _DispensableCache(function)
    return dispatcher


class _DispensableCache(caching.FunctionCache):
    """A crash can leave its files damaged, and a disk can be full. Either costs a compile, and no more."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling fails in a dozen ways
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):  # it reads the index again, which may still be damaged
            super().save_overload(sig, data)


@functools.cache
def _digest(part: str) -> str:
    """Of the mode, this package and one other part of Lurcher."""
    sources = map(Path.read_bytes, sorted({*_HERE.glob("*.py"), *(_HERE.parent / part).rglob("*.py")}))
    return hashlib.sha256(b"".join([bytes([CHECKED]), *sources])).hexdigest()[:12]


def prepare(entry_points: Iterable[Any], announce: Callable[[], None]) -> None:
    """Loads entry points from disk; or compiles them, after one call of `announce`."""
    once = functools.cache(announce)
    listener = type("Listener", (event.Listener,), {"on_start": lambda *_: once(), "on_end": lambda *_: None})()
    with event.install_listener("numba:compile", listener), blaming_untested_numba():
        for function in entry_points:
            function.compile(tuple(map(value_type, list(function.py_func.__annotations__.values())[:-1])))
