"""A run folder: one JSON record for each instance. docs/runs.md describes the format."""

from __future__ import annotations

import contextlib
import json
import logging
import math
import platform
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from top.formats.files import file_stem, write_atomically
from top.formats.json_text import parse_json
from top.formats.text import decode, fault, read_bytes
from top.problem.errors import InputError, StorageError, quoted
from top.problem.instance import Instance
from top.problem.result import FORMAT, STATUSES, Result, plain
from top.version import __version__

log = logging.getLogger("top")
_LOCK_SECONDS = 60
_UNJUDGED: dict[str, Any] = dict.fromkeys(
    ("claim", "verdict", "published_optimum", "published_by", "submitted", "violations")
)


@dataclass(frozen=True)
class Record:
    result: Result  # the best of all attempts, judged if any of them was `verify`
    unjudged: Result  # the same without what the claims added
    checksum: str
    attempts: list[dict[str, Any]]
    map: dict[str, Any] | None  # what a picture needs

    def covers(self, command: str, settings: dict[str, Any]) -> bool:
        """Whether an attempt like this one, with at least as much time, has run to its end."""

        def split(command: str, settings: dict[str, Any]) -> tuple[Any, float]:
            limit = settings.get("time_limit")
            rest = {key: value for key, value in settings.items() if key not in ("time_limit", "workers")}
            kind = (limit is None,) if command == "solve" else "exact"  # with no limit, solve stops early
            return (kind, rest), math.inf if limit is None else limit

        kind, limit = split(command, settings)
        earlier = [split(a["command"], a["settings"]) for a in self.attempts if not a["interrupted"]]
        return any(other == kind and seconds >= limit for other, seconds in earlier)


@cache
def versions() -> dict[str, str]:
    found = {"top": __version__, "python": platform.python_version()}
    for name in ("numpy", "numba", "highspy", "pyomo"):
        with contextlib.suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def path(self, name: str) -> Path:
        return self.folder / f"{file_stem(name)}.json"

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Hold the folder from reading a record until its successor is written. A killed holder lets go."""
        from filelock import FileLock

        lock = FileLock(self.folder / ".lock", timeout=_LOCK_SECONDS)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except OSError as error:
            raise StorageError(
                f"{self.folder}: cannot be written: {error.strerror or 'it stays locked'}"
            ) from None
        try:
            yield
        finally:
            lock.release()

    def load(self, instance: Instance) -> Record | None:
        """The instance's record, rechecked. One that belongs to another problem is an error."""
        from validation.routes import check_routes

        if not (path := self.path(instance.name)).exists():
            return None
        if (record := read_record(path)) is None:
            raise fault(path, None, "this is not a result of top; move it, or use another folder")
        result = record.result
        if record.checksum != instance.checksum:
            raise fault(
                path, None, f"the instance {quoted(instance.name)} has changed since; use another folder"
            )
        if result.tolerance != instance.tolerance:
            stored, given = (
                "the default" if t is None else f"{t:g}" for t in (result.tolerance, instance.tolerance)
            )
            raise fault(path, None, f"the tolerance was {stored}, but is now {given}; use another folder")
        if (
            result.reward is not None
            and not (
                check := check_routes(instance, result.routes, result.reward, None, result.vehicles)
            ).valid
        ):
            raise fault(path, None, f"the record is damaged: {check.violations[0]}")
        return record

    def save(self, record: Record) -> None:
        """Call this while `locked`."""
        data = record.result.to_dict() | {
            "checksum": record.checksum,
            "attempts": plain(record.attempts),
            "unjudged": {"notes": record.unjudged.notes, "contradictions": record.unjudged.contradictions},
            "map": plain(record.map),
        }
        write_atomically(self.path(record.result.instance), json.dumps(data) + "\n", scratch=".writing")

    def records(self) -> list[Record]:
        if not self.folder.is_dir():
            raise InputError(f"{self.folder}: no such run folder")
        records = []
        for path in sorted(self.folder.glob("*.json")):
            if record := read_record(path):
                records.append(record)
            else:
                log.warning("%s: not a result of top, so left out", path)
        if not records:
            raise InputError(f"{self.folder}: holds no results; make some with --out")
        return records


def read_record(path: Path) -> Record | None:
    """None for a JSON file of another kind."""
    data = parse_json(decode(read_bytes(path), path), path)
    if not isinstance(data, dict) or not {"format", "status", "attempts"} <= data.keys():
        return None
    if data["format"] != FORMAT:
        raise fault(path, None, f"format {quoted(data['format'])} is not known to this version of top")
    try:
        result = Result.from_dict(data)
        unjudged = replace(result, judged=False, **_UNJUDGED)
        record = Record(
            result, replace(unjudged, **data["unjudged"]), data["checksum"], data["attempts"], data["map"]
        )
        record.covers("", {})
        figures = (
            result.reward,
            result.bound,
            result.claim,
            result.submitted,
            result.heuristic,
            result.seconds + 0,
            *result.lengths,
        )
        sound = result.status in STATUSES and all(
            type(figure) in (int, float, type(None)) for figure in figures
        )
        sound &= isinstance(result.instance, str) and all(isinstance(route, list) for route in result.routes)
        sound &= result.violations is None or isinstance(result.violations, list)
        if result.status == "optimal":
            sound &= 0 <= data["bound"] - data["reward"] <= (result.optimal_within or 0)
    except (KeyError, TypeError, AttributeError):
        sound = False
    if not sound:
        raise fault(path, None, "the record is damaged: a field is missing or wrong")
    return record
