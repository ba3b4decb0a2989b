"""A travel matrix in a CSV or Excel file, with or without ids along its edges."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from top.formats.numbers import Numbers, is_number
from top.formats.sheet import Row, read_sheet
from top.formats.table import as_id
from top.formats.text import fault, read_bytes
from top.problem.errors import InputError, quoted
from top.problem.limits import MAX_MATRIX_FILE_NODES

_NO_LEG = {"", "null", "none", "inf", "infinity", "-", "x", "n/a", "na"}


def read_matrix(path: Path, ids: Sequence[object], encoding: str | None, decimal: str | None) -> np.ndarray:
    """Rows and columns in the order of `ids`. Labels, where the file has them, may be in any order."""
    size, names = len(ids), {str(stop): k for k, stop in enumerate(ids)}
    most = MAX_MATRIX_FILE_NODES + 1

    def score(cells: list[Any]) -> int:
        """A wrong delimiter leaves cells that are neither numbers nor ids."""
        good = sum(is_number(cell) or cell in names for cell in cells)
        return max(0, 2 * good - sum(cell != "" for cell in cells) + 1)

    sheet = read_sheet(read_bytes(path), path, score, (most, most), encoding)
    rows = sheet.rows
    while len(rows) > size and len(rows[0].cells) == 1 and size > 1 and not is_number(rows[0].cells[0]):
        rows = rows[1:]  # a title
    column_order: list[int] | None = None
    headed = not all(is_number(cell) or str(cell).casefold() in _NO_LEG for cell in rows[0].cells[1:])
    if headed or (len(rows) == size + 1 and {_label(cell) for cell in rows[0].cells} >= set(names)):
        header, rows = rows[0], rows[1:]
        corner = len(header.cells) > size or _label(header.cells[0]) not in names
        column_order = _order([Row(header.line, [c], 1) for c in header.cells[corner:]], names, path)
        labelled = corner or any(len(row.cells) > size for row in rows)
    else:
        labelled = all(_label(row.cells[0]) in names for row in rows) and any(
            len(row.cells) > size or not is_number(row.cells[0]) for row in rows
        )
    if len(rows) != size:
        line = rows[min(size, len(rows) - 1)].line if rows else None
        raise fault(path, line, f"the matrix has {len(rows)} rows, but the table has {size}")
    row_order = _order(rows, names, path) if labelled else column_order or list(range(size))
    rows = [Row(row.line, row.cells[labelled:], row.width - labelled) for row in rows]
    if max(len(row.cells) for row in rows) < size - 1:
        raise fault(path, rows[0].line, f"the matrix has too few columns: the table has {size} rows")
    numbers = Numbers((cell for row in rows for cell in row.cells), sheet.decimal, decimal)
    matrix = np.full((size, size), math.inf)
    for a, row in zip(row_order, rows, strict=True):
        if len(row.cells) > size or row.width < size:
            raise fault(
                path, row.line, f"this matrix row does not have {size} cells, one for each row of the table"
            )
        for b, cell in zip(column_order or row_order, row.cells, strict=False):
            try:
                if str(cell).casefold() not in _NO_LEG:
                    matrix[a, b] = numbers.read(cell, "travel")
                if matrix[a, b] < 0:
                    raise InputError(f"travel {quoted(cell)} is negative")
            except InputError as error:
                raise fault(path, row.line, f"to {quoted(ids[b])}: {error}") from None
    return matrix


def _label(cell: Any) -> str:
    return "" if cell == "" else str(as_id(cell))


def _order(rows: list[Row], names: dict[str, int], path: Path) -> list[int]:
    """The position in the table of each row's first cell."""
    order: dict[str, int] = {}
    for row in rows:
        label = _label(row.cells[0])
        if label not in names or label in order:
            cause = "stands twice in the matrix" if label in order else "is not an id in the table"
            raise fault(path, row.line, f"{quoted(label)} {cause}")
        order[label] = names[label]
    if missing := [name for name in names if name not in order]:
        cause = f"the matrix has {len(order)} ids, not {len(names)}: {quoted(missing[0])} is missing"
        raise fault(path, rows[-1].line if rows else None, cause)
    return list(order.values())
