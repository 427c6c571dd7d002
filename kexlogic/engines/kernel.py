"""Compiled kernels: numba, with a cache on disk where there can be one, and a way to be stopped.

numba renews a kernel's cache only when the kernel's own file changes. After editing a kernel that
others call from another file, delete `__pycache__`.
"""

from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import intrinsic

from kexlogic.engines.run import compiled, compiling

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile `function` on its first call. It releases the GIL, so that the clock can be watched."""
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder is writable
        return cast(_Function, numba.njit(**options)(function))


def _stopped(_: Any, flag: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        byte = builder.load_atomic(data, "monotonic", 1)
        return builder.icmp_unsigned("!=", byte, byte.type(0))

    return numba.boolean(flag), generate


# Inside a kernel, `stopped(run.flag)` tells whether the run was stopped. The load is atomic because
# the compiler may lift a plain one out of its loop.
stopped: Callable[[Any], bool] = intrinsic(_stopped)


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
