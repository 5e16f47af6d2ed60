"""How kernels are compiled: once, cached on disk, and free of the interpreter's lock."""

import gc
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast
from zlib import crc32

import numba
from numba.core import event
from numba.extending import register_jitable

from headrace.formulations.cache import KernelCache
from headrace.formulations.notices import compile_listeners

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

_HELPER_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _Announcer(event.Listener):  # type: ignore[misc]
    def on_start(self, started: Any) -> None:
        if _is_ours(started):
            for listener in compile_listeners:
                listener()

    def on_end(self, ended: Any) -> None:
        """Only the start is news."""


class _CollectorPause(event.Listener):  # type: ignore[misc]
    """Looking for garbage among the compiler's objects would add a tenth to the wait."""

    depth, paused = 0, False

    def on_start(self, started: Any) -> None:
        self.depth += 1
        if _is_ours(started) and gc.isenabled():
            self.paused = True
            gc.disable()

    def on_end(self, ended: Any) -> None:
        self.depth -= 1
        if self.paused and self.depth == 0:
            self.paused = False
            gc.enable()


def _is_ours(compiling: Any) -> bool:
    return bool(compiling.data["dispatcher"].py_func.__module__.startswith("headrace."))


event.register("numba:compile", _Announcer())
event.register("numba:compile", _CollectorPause())


@cache
def _checksum(folder: Path) -> int:
    """Of the folder's code or, within a formulation such as `storage`, of all of that."""
    if Path(__file__).parent in folder.parent.parents:
        return _checksum(folder.parent)
    return crc32(b"".join(path.read_bytes() for path in sorted(folder.rglob("*.py"))))


def compiled(function: Kernel, **options: bool) -> Kernel:
    """Compile with numba on first call. Division by zero gives inf or NaN, as in numpy.

    numba caches beside the source or, where that is read-only, in the user's cache folder. With
    neither writable it refuses to cache, and the kernel is compiled again in each process. It
    renews its cache only when the function's own file changes, not when that of a helper does, so
    the kernel is named after all the code of its formulation.
    """
    function.__qualname__ += f"_{_checksum(Path(function.__code__.co_filename).parent):08x}"
    kernel = numba.njit(nogil=True, error_model="numpy", **options)(function)
    with suppress(RuntimeError):
        kernel._cache = KernelCache(function)
    return cast(Kernel, kernel)


def in_place(function: Kernel) -> Kernel:
    """A kernel that neither allocates nor returns an array, and so opens sooner from the cache."""
    return compiled(function, _nrt=False)


def helper(function: Kernel) -> Kernel:
    """Compile a function as part of the kernels that call it. It may not allocate."""
    return cast(Kernel, register_jitable(**_HELPER_OPTIONS, forceinline=False)(function))


def inlined(function: Kernel) -> Kernel:
    """A helper that runs in every step, where a call would cost as much as its work."""
    return cast(Kernel, register_jitable(**_HELPER_OPTIONS, forceinline=True)(function))
