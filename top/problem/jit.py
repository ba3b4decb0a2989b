"""How kernels are compiled and cached."""

from __future__ import annotations

import contextlib
import hashlib
import logging
import os
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import cgutils, event
from numba.core.caching import FunctionCache, UserProvidedCacheLocator
from numba.extending import intrinsic

from top.problem import timing
from top.problem.folders import cache_folder
from top.problem.linking import inner_kernel

F = TypeVar("F", bound=Callable[..., Any])
log = logging.getLogger("top")

# Kernels allocate nothing, so reference counting is off: it would cost more than most moves do.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_entries: set[Any] = set()
#: Makes an index a signed one of 64 bits, whichever field it is read from.
wide = cast(Callable[[Any], int], np.int64)


def kernel(function: F) -> F:
    """Compile a function that only other kernels call."""
    return cast(F, inner_kernel(function, **_OPTIONS))


def inline(function: F) -> F:
    """Compile a small kernel into its callers."""
    return cast(F, inner_kernel(function, forceinline=True, **_OPTIONS))


def entry(function: F) -> F:
    """Compile a kernel that Python calls, and cache it in a folder named after the package's kernel sources.

    numba notices a change in a function's own file only, and would keep callers whose callee changed.
    """
    if numba.config.DISABLE_JIT:
        return function
    folder = _kernel_folder(function.__module__.partition(".")[0])
    previous = numba.config.CACHE_DIR, numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_DIR, numba.config.CACHE_LOCATOR_CLASSES = str(folder), f"{__name__}.Locator"
    try:
        dispatcher = numba.njit(**_OPTIONS)(function)
        if folder is not None:
            dispatcher._cache = _SharedCache(function)
    finally:
        numba.config.CACHE_DIR, numba.config.CACHE_LOCATOR_CLASSES = previous
    _entries.add(dispatcher)
    return cast(F, dispatcher)


class Locator(UserProvidedCacheLocator):
    """Unlike numba's own, it takes a folder that can only be read. `load_kernels` survives a failed save."""

    def ensure_cache_path(self) -> None:
        with contextlib.suppress(OSError):
            super().ensure_cache_path()


class _SharedCache(FunctionCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba would first load all that it takes to compile, which is a third of a short command's time."""
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Two processes that save a kernel at once could file one version's code under the other's types."""
        from filelock import FileLock

        os.makedirs(self.cache_path, exist_ok=True)
        with FileLock(Path(self.cache_path, "saving.lock")):
            super().save_overload(signature, compiled)


class NotCached(Exception):
    """A kernel would have to be compiled."""


class _Watcher(event.Listener):
    refusing = False

    def on_start(self, compilation: event.Event) -> None:
        if compilation.data["dispatcher"] in _entries:
            if self.refusing:
                raise NotCached
            announce()

    def on_end(self, compilation: event.Event) -> None:
        pass


event.register("numba:compile", _watcher := _Watcher())


@contextlib.contextmanager
def only_cached() -> Iterator[None]:
    """Meanwhile, in any thread, a kernel that is not in the cache raises `NotCached`."""
    _watcher.refusing = True
    try:
        yield
    finally:
        _watcher.refusing = False


@cache
def announce() -> None:
    log.warning("Compiling for this machine, once. The result is cached.")


@cache
def _warn_uncached(cause: str) -> None:
    log.warning("Compiled code cannot be kept in %s. TOP_CACHE names another folder.", cause)


@cache
def _kernel_folder(package: str) -> Path | None:
    """None if there can be none."""
    digest = hashlib.sha256(numba.__version__.encode())
    for name in ("jit.py", "linking.py", "timing.py"):
        digest.update(Path(__file__).with_name(name).read_bytes())
    for path in sorted(Path(sys.modules[package].__path__[0]).rglob("*.py")):
        source = path.read_bytes()
        if b"top.problem.jit" in source:
            digest.update(source)
    folder = cache_folder() / "kernels" / f"{package}-{digest.hexdigest()[:16]}"
    try:
        os.makedirs(folder, exist_ok=True)
    except OSError as error:
        _warn_uncached(f"{cache_folder()}: {error.strerror}")
        return None
    return folder


def _load_plainly(flag: Any) -> int:
    return flag[0]


@intrinsic
def _load_atomically(_: Any, flag: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        return builder.load_atomic(array.data, "monotonic", 8)

    return numba.int64(flag), generate


_load = _load_plainly if numba.config.DISABLE_JIT else _load_atomically


@inline
def stopped(flag: Any) -> bool:
    """Read a `Clock.flag`. The read is atomic, so the compiler cannot lift it out of a loop."""
    return _load(flag) != 0


def _copy_by_fields(target: Any, source: Any) -> None:
    for name in source.dtype.names:
        target[name] = source[name]


@intrinsic
def _copy_at_once(_: Any, target: Any, source: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        cgutils.raw_memcpy(builder, *arguments, context.get_constant(numba.int64, target.size), 1)
        return context.get_dummy_value()

    return (numba.none(target, source), generate) if target == source else None


#: For two different records of one type. numba's own assignment goes byte by byte.
copy_record = _copy_by_fields if numba.config.DISABLE_JIT else _copy_at_once
after_leg = inline(timing.after_leg)
after_stop = inline(timing.after_stop)
