"""Compiled kernels: numba, with a cache on disk where there can be one, and a way to be stopped.

numba renews a kernel's cache only when the kernel's own file changes. After editing a kernel that
others call from another file, delete `__pycache__`.
"""

import os
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.extending import intrinsic, register_jitable

from kexlogic.search.run import compiled, compiling

_Function = TypeVar("_Function", bound=Callable[..., Any])


class _OptionalCache(FunctionCache):  # type: ignore[misc]
    """numba's cache, whose failures only cost a compilation."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except MemoryError:
            raise
        except Exception:  # unpickling a damaged file can raise anything
            self._forget()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception:
            # The index is written first, so it may point at the code of an older source.
            self._forget()

    def _forget(self) -> None:
        with suppress(OSError):
            os.unlink(self._cache_file._index_path)


def kernel(function: _Function) -> _Function:
    """Compile `function` on its first call. It releases the GIL, so that the clock can be watched."""
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    with suppress(RuntimeError, OSError):  # no folder is writable
        dispatcher._cache = _OptionalCache(function)  # `cache=True` does this with numba's own class
    return cast(_Function, dispatcher)


def inlined(function: _Function) -> _Function:
    """A part of a kernel, compiled into its callers. It may neither make nor return an array.

    It counts no references, which for a tuple of arrays would cost more than a small function's work.
    """
    return cast(_Function, register_jitable(_nrt=False, forceinline=True, error_model="numpy")(function))


def reordered(function: _Function) -> _Function:
    """As `inlined`, but its sums may be taken in any order, so that vector instructions can take them."""
    options = {"_nrt": False, "forceinline": True, "fastmath": {"reassoc", "contract"}}
    return cast(_Function, register_jitable(**options)(function))


def _stopped(_: Any, flag: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        byte = builder.load_atomic(data, "monotonic", 1)
        return builder.icmp_unsigned("!=", byte, byte.type(0))

    return numba.boolean(flag), generate


# Inside a kernel, `stopped(run.flag)` tells whether the run was stopped. The load is atomic because
# the compiler may lift a plain one out of its loop.
stopped: Callable[[Any], bool] = intrinsic(_stopped)


def _popcount(_: Any, word: Any) -> Any:
    return numba.int64(numba.uint64), lambda context, builder, signature, words: builder.ctpop(words[0])


popcount: Callable[[Any], int] = intrinsic(_popcount)  # inside a kernel, the number of set bits of a word


class _CompileWatch(event.Listener):  # type: ignore[misc]
    """Lets a progress report say that the wait is the compiler's."""

    depth = 0

    def on_start(self, _: object) -> None:
        self.depth += 1
        compiling.set()
        compiled.set()

    def on_end(self, _: object) -> None:
        self.depth -= 1
        if not self.depth:
            compiling.clear()


def _skip_blas_probe() -> None:
    """Load numba's array functions without its import of `scipy.linalg`, which is a third of a small solve.

    numba imports it only to learn whether SciPy is installed, and it is. If numba changes, this does nothing.
    """
    with suppress(ImportError, AttributeError):
        linalg: Any = import_module("numba.np.linalg")
        probe, linalg.ensure_blas = linalg.ensure_blas, lambda: None
        try:
            import_module("numba.np.arraymath")
        finally:
            linalg.ensure_blas = probe


event.register("numba:compile", _CompileWatch())
_skip_blas_probe()
