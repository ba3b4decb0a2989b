"""Rows of cells from a CSV or Excel file."""

from __future__ import annotations

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from top.formats.text import decode, fault
from top.problem.errors import InputError
from top.problem.limits import MAX_FILE_BYTES

_DELIMITERS = ",;\t|"
_TITLE_ROWS = 30
_SHEET_ROWS, _SHEET_COLUMNS = 1 << 20, 1 << 14


class Row(NamedTuple):
    line: int
    cells: list[Any]  # trimmed, with "" for an empty cell and none at the end
    width: int  # with the empty cells at the end


class Sheet(NamedTuple):
    rows: list[Row]  # without the empty ones
    decimal: str  # the usual mark in files of this kind


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_sheet(
    content: bytes | str,
    path: Path,
    score: Callable[[list[Any]], int],
    shape: tuple[int, int],
    encoding: str | None = None,
) -> Sheet:
    """Read with the delimiter, or from the worksheet, whose early rows `score` best.

    `shape` is the most rows and columns to accept.
    """
    options: dict[str, Callable[[], Iterator[Row]]]
    if isinstance(content, bytes) and is_workbook(content):
        options = _worksheets(content, path)
    else:
        text = content if isinstance(content, str) else decode(content, path, encoding)
        declared = re.match(r'"?sep=([^\w\n"])"?\n', text, re.IGNORECASE)
        body = "\n" + text[declared.end() :] if declared else text
        marks = declared[1] if declared else _DELIMITERS
        options = {mark: partial(_csv_rows, body, mark, path) for mark in marks}

    def merit(name: str) -> int:
        best = 0
        try:
            for row in islice(options[name](), _TITLE_ROWS):
                best = max(best, score(row.cells[: shape[1] + 1]))
        except InputError:
            pass  # it is raised again below if this reading wins all the same
        return best

    chosen, rows = max(options, key=merit), []
    for row in options[chosen]():
        rows.append(row)
        if len(rows) > shape[0] + _TITLE_ROWS:
            raise fault(path, row.line, f"more rows than the limit of {shape[0]:,}")
        if len(row.cells) > shape[1]:
            raise fault(path, row.line, f"more columns than the limit of {shape[1]:,}")
    if not rows:
        raise fault(path, None, "the file is empty")
    return Sheet(rows, "," if chosen == ";" else ".")


def _trimmed(cells: list[Any]) -> list[Any]:
    cells = ["" if cell is None else cell.strip() if isinstance(cell, str) else cell for cell in cells]
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def _csv_rows(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    reader, line = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), 1
    try:
        for raw in reader:
            if raw and raw[-1].endswith("\n") and reader.line_num >= text.count("\n"):
                raise fault(path, line, "a quotation mark is never closed")
            if cells := _trimmed(raw):
                yield Row(line, cells, len(raw))
            line = reader.line_num + 1
    except csv.Error as error:
        raise fault(path, line, f"not valid CSV: {error}") from None


def _worksheets(data: bytes, path: Path) -> dict[str, Callable[[], Iterator[Row]]]:
    import openpyxl

    if not data.startswith(b"PK"):
        raise fault(path, None, "an old or password-protected Excel file; save it as plain .xlsx or CSV")
    try:
        unpacked = sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > MAX_FILE_BYTES:
            raise fault(path, None, f"unpacked, the file is over the limit of {MAX_FILE_BYTES // 10**6} MB")
        with warnings.catch_warnings(action="ignore"):  # about styles and other parts that are not read
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only)
                for only in (True, False)
            )
        pairs = list(zip(values.worksheets, formulas.worksheets, strict=True))
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can raise nearly anything
        raise fault(path, None, f"not a readable Excel workbook ({type(error).__name__})") from None
    pairs = [pair for pair in pairs if pair[0].sheet_state == "visible"]
    if not pairs:
        raise fault(path, None, "the workbook has no visible sheet")
    return {f"sheet {k}": partial(_sheet_rows, *pair, path) for k, pair in enumerate(pairs)}


def _sheet_rows(values: Any, formulas: Any, path: Path) -> Iterator[Row]:
    line = 0
    try:
        values.reset_dimensions()
        formulas.reset_dimensions()
        for line, pair in enumerate(islice(zip(values.rows, formulas.rows, strict=True), _SHEET_ROWS), 1):
            if cells := _trimmed([_cell(*both) for both in zip(*pair, strict=True)]):
                yield Row(line, cells, _SHEET_COLUMNS)
    except Exception as error:
        raise fault(path, line + 1, f"the worksheet is damaged ({type(error).__name__})") from None


def _cell(value: Any, formula: Any) -> Any:
    """What the cell shows: 7 formatted as 000 is "007", and a formula never calculated is its text."""
    if value.value is None:
        return formula.value if value.data_type != "str" else None
    if type(value.value) is int and re.fullmatch("0{2,20}", value.number_format or ""):
        return str(value.value).zfill(len(value.number_format))
    return value.value
