"""Instances from names, files and tables."""

from __future__ import annotations

import logging
import os
from pathlib import Path
from typing import Any

from top.catalog import download, generated, lookup, published
from top.catalog.lookup import Folder
from top.formats import capacities, chao, tsplib, windows
from top.formats.building import build
from top.formats.problem_json import parse_problem
from top.formats.sheet import is_workbook
from top.formats.table import Draft, parse_records, parse_table
from top.formats.text import decode, fault, read_bytes
from top.problem.errors import InputError
from top.problem.instance import Instance
from top.problem.limits import MAX_FILE_BYTES, MAX_TABLE_BYTES
from top.problem.values import Id

log = logging.getLogger("top")
Source = str | os.PathLike[str]


def read(
    source: Source,
    *,
    vehicles: Any = None,
    budget: float | None = None,
    start: Id | None = None,
    end: Id | None = None,
    open: bool = False,
    speed: float | None = None,
    matrix: Any = None,
    tolerance: float | None = None,
    data_dir: Folder = None,
    encoding: str | None = None,
    decimal: str | None = None,
    fleet: Any = None,
    departs: float | str | None = None,
    capacity: float | None = None,
    max_stops: int | None = None,
    finish_by_close: bool = False,
    truncate: int | str | None = None,
) -> Instance:
    """Read an instance from a file (CSV, xlsx, JSON or a benchmark's layout) or by its benchmark name.

    Parameters
    ----------
    vehicles, budget, start, end, open, speed, tolerance, departs, capacity, max_stops, finish_by_close
        As in `Instance`. They override what the file says. A table needs the first two, or a fleet.
        `departs` may be a clock time, such as ``"09:00"``.
    fleet
        Unequal vehicles: the path of a CSV, Excel or JSON file, or whatever `from_table` takes.
    truncate
        For the published layout with windows: the decimals that each leg is cut down to, or ``"none"``.
    matrix
        Travel times: an array, or the path of a CSV or Excel file.
    data_dir
        A folder to search for benchmark names. Default: the environment's ``TOP_DATA``.
    encoding, decimal
        The code page and the decimal mark, for a file that does not reveal them.

    Raises
    ------
    InputError
        With the file, the line and the cause.
    """
    names = lookup.expand(os.fspath(source), data_dir)
    if len(names) > 1:
        raise InputError(f"{source}: matches {len(names)} instances, but one is needed here")
    given = {"vehicles": vehicles, "budget": budget, "start": start, "end": end, "open": open or None}
    given |= {"speed": speed, "matrix": matrix, "tolerance": tolerance, "fleet": fleet, "departs": departs}
    given |= {"capacity": capacity, "max_stops": max_stops, "finish_by_close": finish_by_close or None}
    return build(_draft(names[0], data_dir, encoding, decimal, truncate), given, encoding, decimal)


def from_table(
    table: Any,
    *,
    vehicles: Any = None,
    budget: float | None = None,
    start: Id | None = None,
    end: Id | None = None,
    open: bool = False,
    speed: float | None = None,
    matrix: Any = None,
    tolerance: float | None = None,
    name: str = "table",
    fleet: Any = None,
    departs: float | str | None = None,
    capacity: float | None = None,
    max_stops: int | None = None,
    finish_by_close: bool = False,
) -> Instance:
    """Build an instance from a data frame, a list of records or a mapping of columns.

    The columns are those of a CSV file; the other parameters are those of `read`.
    """
    given = {"vehicles": vehicles, "budget": budget, "start": start, "end": end, "open": open or None}
    given |= {"speed": speed, "matrix": matrix, "tolerance": tolerance, "name": name, "fleet": fleet}
    given |= {"departs": departs, "capacity": capacity, "max_stops": max_stops}
    given |= {"finish_by_close": finish_by_close or None}
    return build(parse_records(table, name), given, None, None)


def find(pattern: Source, *, data_dir: Folder = None) -> list[str]:
    """Expand a file name, a benchmark name or a glob over either into what `read` takes."""
    return lookup.expand(os.fspath(pattern), data_dir)


def benchmarks(pattern: str = "*") -> list[published.Benchmark]:
    """The benchmark instances whose names match, with their published values."""
    return [published.benchmarks()[name] for name in lookup.benchmark_names(pattern, strict=True)]


def fetch(name: str) -> Path:
    """Download a benchmark instance into the cache, unless it is there, and return its path."""
    if name not in published.benchmarks():
        raise InputError(f"{name}: no such benchmark instance")
    return download.cached_file(published.benchmarks()[name])


def _draft(name: str, data_dir: Folder, encoding: str | None, decimal: str | None, truncate: Any) -> Draft:
    if (path := lookup.locate(name, data_dir)) is None:
        return Draft(name, generated.generate(name))
    draft = _parse(path, encoding, decimal)
    case = None if os.path.isfile(name) else published.benchmarks().get(name)
    if case and case.file != case.name:  # the file serves several cases
        draft.fields |= {"name": case.name, "vehicles": case.vehicles}
    has_ending = len(path.suffix) > 2  # "p1.2.a" has none
    draft.fields.setdefault("name", path.stem if has_ending else path.name)
    if draft.truncated:
        note = windows.truncate_legs(draft, truncate)
        if truncate is None and not case:
            log.warning("%s: %s", path, note)
    elif truncate is not None:
        raise fault(path, None, "--truncate is only for the published layout with time windows")
    return draft


def _parse(path: Path, encoding: str | None, decimal: str | None) -> Draft:
    """The content decides the format, not the file's ending."""
    small = path.suffix.lower() in (".csv", ".tsv", ".xlsx")
    data = read_bytes(path, MAX_TABLE_BYTES if small else MAX_FILE_BYTES)
    if is_workbook(data):
        return parse_table(data, path, decimal)
    text = decode(data, path, encoding)
    if text.lstrip().startswith("{") or (path.suffix.lower() == ".json" and text.strip()):
        return parse_problem(text, path)
    if tsplib.is_tsplib(text):
        return tsplib.parse_oplib(text, path)
    if len(data) > MAX_TABLE_BYTES:
        raise fault(path, None, f"the file is larger than the limit of {MAX_TABLE_BYTES // 10**6} MB")
    if windows.is_windows(text):
        return windows.parse_windows(text, path)
    if capacities.is_capacities(text):
        return capacities.parse_capacities(text, path)
    return chao.parse_chao(text, path, decimal) if chao.is_chao(text) else parse_table(text, path, decimal)
