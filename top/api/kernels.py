"""Loads the kernels before a clock starts. Those that the cache lacks are compiled in processes."""

from __future__ import annotations

import contextlib
import logging
import queue
import threading
import time
from collections.abc import Iterable
from pathlib import Path

from top.api.parts import MANY_LOADS, PARTS
from top.problem.child import Child, available_cores
from top.problem.errors import StorageError
from top.problem.folders import cache_folder

#: More than any part has entry points.
_TRIES = 50
log = logging.getLogger("top")
_loaded: set[str] = set()
_loading = threading.RLock()


def compile_all() -> Path:
    """Compile whatever the cache lacks, so that no later solve waits. Return the cache's folder.

    Raises
    ------
    StorageError
        If the cache cannot be written.
    """
    with _loading:
        if missing := _fill_cache(missing_parts(PARTS.keys() - {MANY_LOADS})):
            cause = f"the compiled code for {missing[0]} cannot be kept there; TOP_CACHE names another folder"
            raise StorageError(f"{cache_folder()}: {cause}")
    return cache_folder()


def load_kernels(*parts: str) -> None:
    """Without a cache that can be written, they are compiled in this process."""
    with _loading:
        for part in _fill_cache(missing_parts(parts)):
            _compile_here(part)
            _loaded.add(part)


def missing_parts(parts: Iterable[str]) -> list[str]:
    """Load those that are in the cache, and return the others, in the order of `PARTS`."""
    wanted = set(parts)
    with _loading:
        for part in (part for part in PARTS if part in wanted - _loaded):
            from top.problem.jit import NotCached, only_cached

            with contextlib.suppress(NotCached), only_cached():
                PARTS[part]()
                _loaded.add(part)
        return [part for part in PARTS if part in wanted - _loaded]


def _fill_cache(parts: list[str]) -> list[str]:
    """Return those that are still missing. Commands that share the cache take turns, so none repeats work."""
    if not parts:
        return []
    from filelock import FileLock

    from top.problem.jit import announce

    announce()
    with (
        contextlib.suppress(OSError, NotImplementedError),
        FileLock(cache_folder() / "kernels/compiling.lock"),
    ):
        _compile_in_processes(missing_parts(parts))
    return missing_parts(parts)


def _compile_in_processes(parts: list[str]) -> None:
    inbox: queue.SimpleQueue[tuple[int, str, str]] = queue.SimpleQueue()
    waiting, started, children = iter(parts), time.monotonic(), list[Child]()
    try:
        for number in range(min(available_cores(), len(parts))):
            children.append(Child("top.api.compiler", lambda told, k=number: inbox.put((k, *told))))  # type: ignore[misc]
            children[-1].send(next(waiting))
        for done in range(1, len(parts) + 1):
            number, outcome, part = _next_of(inbox)
            if outcome != "compiled":
                return
            log.warning(
                "Compiling: %d of %d parts after %.0f s (%s)",
                done,
                len(parts),
                time.monotonic() - started,
                part,
            )
            if part := next(waiting, ""):
                children[number].send(part)
    finally:
        for child in children:
            child.close()


def _next_of(inbox: queue.SimpleQueue[tuple[int, str, str]]) -> tuple[int, str, str]:
    """On Windows, Ctrl-C does not end a wait that has no time limit."""
    while True:
        with contextlib.suppress(queue.Empty):
            return inbox.get(timeout=0.2)


def _compile_here(part: str) -> None:
    for attempt in range(_TRIES):
        try:
            return PARTS[part]()
        except OSError as error:  # numba keeps a kernel that it could not save, so each try gets further
            if not attempt:
                log.warning("The compiled code could not be cached: %s", error.strerror)
    return PARTS[part]()
