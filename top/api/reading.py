"""Instances from names, files and tables."""

from __future__ import annotations

import logging
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack

from top.catalog import download, generated, lookup, published
from top.catalog.lookup import Folder
from top.formats.building import build
from top.formats.draft import Draft
from top.formats.file import File
from top.formats.layouts import windows
from top.formats.layouts.detection import parse_file
from top.formats.matrices.travel import labels_of
from top.formats.reading import Reading, sheets_by_role
from top.formats.tables.columns import chosen_fields
from top.formats.tables.stops import parse_records
from top.formats.text import fault, located
from top.problem.errors import InputError
from top.problem.instance import Instance
from top.problem.limits import MAX_MATRIX_BYTES
from top.problem.options import ProblemOptions, given_options, with_options

log = logging.getLogger("top")
Source = str | os.PathLike[str]


@with_options
def read(
    source: Source,
    *,
    data_dir: Folder = None,
    encoding: str | None = None,
    decimal: str | None = None,
    truncate: int | str | None = None,
    columns: Mapping[str, Any] | None = None,
    sheet: str | Mapping[str, str] | None = None,
    **options: Unpack[ProblemOptions],
) -> Instance:
    """Read an instance from a file (CSV, xlsx, JSON or a benchmark's layout) or by its benchmark name.

    The options override what the file says. A table needs `vehicles` and `budget`, or a `fleet`. A budget may
    be a timedelta. A matrix may be a path, an array, a data frame or an answer of OSRM or Google, and a fleet
    a path or whatever `from_table` takes.

    Parameters
    ----------
    {options}
    truncate
        For the published layout with windows: the decimals that each leg is cut down to, or ``"none"``.
    columns
        The heading for a field, such as ``{"reward": "Revenue"}``. An empty one leaves the field out.
    sheet
        The worksheet with the stops; or a mapping from ``stops``, ``matrix`` and ``fleet`` to theirs.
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
    given = given_options(options, "read")
    reading = Reading(encoding, decimal, sheets_by_role(sheet), chosen_fields(columns or {}))
    draft = _draft(names[0], data_dir, reading, truncate, has_matrix=given["matrix"] is not None)
    return build(draft, given, reading)


@with_options
def from_table(
    table: Any,
    *,
    name: str = "table",
    columns: Mapping[str, Any] | None = None,
    **options: Unpack[ProblemOptions],
) -> Instance:
    """Build an instance from a data frame, a series, a list of records, or a mapping of columns or rows.

    The columns are those of a CSV file; the other parameters are those of `read`.
    """
    given, matrix = given_options(options, "from_table") | {"name": name}, options.get("matrix")
    reading = Reading(columns=chosen_fields(columns or {}), source=name)
    return build(parse_records(table, reading, matrix is not None, labels_of(matrix)), given, reading)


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


def _draft(name: str, data_dir: Folder, reading: Reading, truncate: Any, has_matrix: bool) -> Draft:
    path = lookup.locate(name, data_dir)
    reading.source = path or name
    if path is None:
        return Draft(name, generated.generate(name))
    with located(path):
        draft = parse_file(File(path, reading, MAX_MATRIX_BYTES), has_matrix)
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
