"""Instances from names, files and tables."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from top.catalog import download, generated, lookup, published
from top.catalog.lookup import Folder
from top.formats import chao, tsplib
from top.formats.matrix import read_matrix
from top.formats.problem_json import parse_problem
from top.formats.sheet import is_workbook
from top.formats.table import Draft, locate, parse_records, parse_table
from top.formats.text import decode, fault, read_bytes
from top.problem.errors import InputError, RowError
from top.problem.instance import Id, Instance
from top.problem.limits import MAX_FILE_BYTES, MAX_TABLE_BYTES

Source = str | os.PathLike[str]


def read(
    source: Source,
    *,
    vehicles: int | None = None,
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
) -> Instance:
    """Read an instance from a file (Chao, OPLib, CSV, xlsx or JSON) or by its benchmark name.

    Parameters
    ----------
    vehicles, budget, start, end, open, speed, tolerance
        As in `Instance`. They override what the file says. A table needs the first two.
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
    if (path := lookup.locate(names[0], data_dir)) is None:
        draft = Draft(names[0], generated.generate(names[0]))
    else:
        draft = _parse(path, encoding, decimal)
        draft.fields.setdefault(
            "name", path.stem if len(path.suffix) > 2 else path.name
        )  # "p1.2.a" has no ending
    given = {"vehicles": vehicles, "budget": budget, "start": start, "end": end, "open": open or None}
    given |= {"speed": speed, "matrix": matrix, "tolerance": tolerance}
    return _build(draft, given, encoding, decimal)


def from_table(
    table: Any,
    *,
    vehicles: int,
    budget: float,
    start: Id | None = None,
    end: Id | None = None,
    open: bool = False,
    speed: float | None = None,
    matrix: Any = None,
    tolerance: float | None = None,
    name: str = "table",
) -> Instance:
    """Build an instance from a data frame, a list of records or a mapping of columns.

    The columns are those of a CSV file; the other parameters are those of `read`.
    """
    given = {"vehicles": vehicles, "budget": budget, "start": start, "end": end, "open": open or None}
    given |= {"speed": speed, "matrix": matrix, "tolerance": tolerance, "name": name}
    return _build(parse_records(table, name), given, None, None)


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
    return chao.parse_chao(text, path, decimal) if chao.is_chao(text) else parse_table(text, path, decimal)


def _build(draft: Draft, given: dict[str, Any], encoding: str | None, decimal: str | None) -> Instance:
    fields = dict(draft.fields)
    if given["open"] or given["end"] is not None:
        fields |= {"open": False, "end": None}
    fields |= {key: value for key, value in given.items() if value is not None}
    if missing := [f"--{key}" for key in ("vehicles", "budget") if key not in fields]:
        raise fault(draft.source, None, f"the problem needs {' and '.join(missing)}")
    ids = list(fields.get("ids") or range(len(fields["rewards"])))
    matrix = fields.get("matrix")
    if isinstance(matrix, str | os.PathLike) and len(set(map(str, ids))) == len(ids):
        fields["matrix"] = read_matrix(Path(matrix), ids, encoding, decimal)
    elif hasattr(matrix, "loc") and set(matrix.index) == set(matrix.columns) == set(ids):  # type: ignore[union-attr]
        fields["matrix"] = matrix.loc[ids, ids]  # type: ignore[union-attr]
    try:
        instance = Instance(**fields)
        for row in sorted(set(draft.unrewarded) & set(instance.stops))[:1]:
            raise RowError(row, "the reward is missing; write 0 if there is none")
    except InputError as error:
        raise locate(draft, error) from None
    return instance
