"""A matrix in rows and columns, with or without ids along its edges. It is read one row at a time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice, takewhile
from typing import Any, NamedTuple

import numpy as np

from top.formats.cells.names import Ids, as_label
from top.formats.cells.numbers import Numbers, is_number
from top.formats.matrices.legs import Legs, Travels, is_travel, new_cells, unit_of_travel
from top.formats.reading import Reading
from top.formats.tables.rows import Row, Sheet
from top.formats.tables.sheet import EARLY_ROWS, note_skipped
from top.formats.text import fault
from top.problem.errors import InputError, quoted

_SAMPLE_CELLS = 100_000  # so many decide the decimal mark


class _Layout(NamedTuple):
    titles: list[Row]
    header: Row | None
    heads: list[Any]  # the header's labels
    labelled: bool  # whether each row begins with its label
    captions: list[Any]  # the titles, and the header's corner


def read_square(sheet: Sheet, ids: Ids, reading: Reading, unit: str | None) -> Legs:
    """`unit` is the one that the user gave."""
    early = list(islice(sheet.rows(), max(EARLY_ROWS, _SAMPLE_CELLS // len(ids))))
    if not early:
        raise fault(sheet.source, None, "the file is empty")
    layout = _layout(sheet, early, ids)
    note_skipped(sheet, reading, layout.titles)
    above = len(layout.titles) + (layout.header is not None)
    sample = (cell for row in early[above:] for cell in row.cells[layout.labelled :])
    travels = Travels(Numbers(sample, sheet.decimal, reading.decimal), unit)
    legs = _read_rows(sheet, islice(sheet.rows(), above, None), layout, ids, travels)
    for remark in travels.numbers.remarks():
        reading.note(sheet.source, remark)
    if len(set(np.nan_to_num(legs.cells.diagonal(), posinf=0.0))) > 1 and not (legs.tails and legs.heads):
        reading.note(
            sheet.source, "Its diagonal is not 0, and is not used. A list of legs needs the header from, to."
        )
    legs.unit = travels.unit
    legs.hinted_unit = next(filter(None, map(unit_of_travel, layout.captions)), None)
    return legs


def _layout(sheet: Sheet, early: list[Row], ids: Ids) -> _Layout:
    def is_title(row: Row) -> bool:
        return len(row.cells) == 1 and not is_travel(row.cells[0]) and row.cells[0] not in ids

    titles = list(takewhile(is_title, early[:-1]))
    (first, *rest), captions = early[len(titles) :], [row.cells[0] for row in titles]
    if not _is_header(sheet, first, ids, len(titles)):
        rows = [first, *rest]
        labelled = all(row.cells[0] in ids for row in rows) and any(_is_labelled(r, len(ids)) for r in rows)
        return _Layout(titles, None, [], labelled, captions)
    corner, *labels = first.cells
    if corner not in ids or as_label(corner) in map(as_label, labels):
        return _Layout(titles, first, labels, True, [corner, *captions])
    return _Layout(titles, first, first.cells, any(_is_labelled(r, len(first.cells)) for r in rest), captions)


def _is_labelled(row: Row, size: int) -> bool:
    return len(row.cells) > size or not is_travel(row.cells[0])


def _is_header(sheet: Sheet, row: Row, ids: Ids, titles: int) -> bool:
    """Where the ids are numbers, only the count of the rows may tell."""
    if not all(map(is_travel, row.cells[1:])):
        return True
    if not set(map(ids.row_of, row.cells)) >= set(range(len(ids))):
        return False
    if len(row.cells) > len(ids) and not is_number(row.cells[0]) and row.cells[0] not in ids:
        return True
    return any(islice(sheet.rows(), titles + len(ids), None))


def _read_rows(sheet: Sheet, rows: Iterator[Row], layout: _Layout, ids: Ids, travels: Travels) -> Legs:
    size = len(layout.heads) if layout.header else len(ids)
    header_line = layout.header.line if layout.header else None
    try:
        cells = new_cells(size)
    except InputError as error:
        raise fault(sheet.source, header_line, error) from None
    shapes: list[Row] = []  # of each row: its line, its label, and how many cells it has
    lengths = []
    for line, row_cells, width in rows:
        values = row_cells[layout.labelled :]
        if len(values) > size or len(shapes) == size:
            raise _wrong_height(sheet, layout, size) or _wrong_width(sheet, line, size)
        try:
            cells[len(shapes), : len(values)] = _values(values, travels, layout.heads or ids.names)
        except InputError as error:
            raise fault(sheet.source, line, error) from None
        shapes.append(Row(line, row_cells[:1], width - layout.labelled))
        lengths.append(len(values))
    if len(shapes) < size and (error_of_height := _wrong_height(sheet, layout, size)):
        raise error_of_height
    _complete_short_rows(sheet, cells, shapes, np.array(lengths))
    tails = [(row.cells[0], row.line) for row in shapes] if layout.labelled else []
    return Legs(sheet.source, cells, tails, [(label, header_line) for label in layout.heads])


def _values(cells: list[Any], travels: Travels, names: list[Any]) -> Any:
    if (values := travels.many(cells)) is not None:
        return values
    read = []
    for name, cell in zip(names, cells, strict=False):
        try:
            read.append(travels.one(cell))
        except InputError as error:
            raise InputError(f"to {quoted(name)}: {error}") from None
    return read


def _wrong_height(sheet: Sheet, layout: _Layout, size: int) -> InputError | None:
    lines = [row.line for row in sheet.rows()]
    above = len(layout.titles) + (layout.header is not None)
    count, other = len(lines) - above, "its header" if layout.header else "the table"
    cause = f"the matrix has {count} rows, but {other} has {size}"
    return None if count == size else fault(sheet.source, lines[: above + size + 1][-1], cause)


def _wrong_width(sheet: Sheet, line: int, size: int) -> InputError:
    return fault(sheet.source, line, f"this matrix row does not have {size} cells, one for each node")


def _complete_short_rows(sheet: Sheet, cells: np.ndarray, rows: list[Row], lengths: np.ndarray) -> None:
    """Only a triangle may have short rows. If it is the upper one, they are moved to the right."""
    size, numbers = len(cells), np.arange(len(cells))
    with_diagonal = (lengths == size - numbers).all() and not cells[:, 0].any()
    without_diagonal = (lengths == size - numbers - 1).all()
    if with_diagonal or without_diagonal:
        for row, length in zip(cells, lengths, strict=True):
            row[:] = np.concatenate([np.full(size - length, math.nan), row[:length]])
    elif lengths.max() < size - 1:
        raise fault(sheet.source, rows[0].line, f"the matrix has too few columns: it has {size} rows")
    elif (lengths > numbers + 1).any() and (short := [row for row in rows if row.width < size]):
        raise _wrong_width(sheet, short[0].line, size)
