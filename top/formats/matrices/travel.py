"""The matrix for a table's stops, from a file, a data frame, a service's answer or an array."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from top.formats.cells.names import Ids
from top.formats.cells.numbers import Numbers
from top.formats.file import File
from top.formats.json_text import read_json
from top.formats.matrices import gaps, ordering
from top.formats.matrices.legs import Legs, Travels, is_travel, new_cells
from top.formats.matrices.pairs import pair_layout, read_pairs
from top.formats.matrices.services import Answer
from top.formats.matrices.square import read_square
from top.formats.reading import Reading
from top.formats.tables import frames
from top.formats.tables.rows import Row, Sheet, without_empty_end
from top.formats.tables.sheet import open_sheet
from top.formats.text import fault
from top.problem.errors import InputError, listed
from top.problem.instance import EARTH_RADIUS_KM
from top.problem.limits import MAX_MATRIX_BYTES
from top.problem.values import travel_matrix

_NO_MATRIX = "this JSON is neither a list of rows or legs, nor a matrix of a routing service that is known"


class Matrix(NamedTuple):
    source: object
    cells: Any  # as `Instance` takes it
    unit: str | None = None
    hinted_unit: str | None = None


def labels_of(matrix: Any) -> list[Any]:
    """Those of a data frame's rows, unless they are its positions."""
    labels = list(map(frames.plain_label, matrix.index)) if hasattr(matrix, "itertuples") else []
    return [] if labels == list(range(len(labels))) else labels


def read_matrix(
    given: Any, ids: Ids, reading: Reading, unit: str | None, pass_through: bool, points: Any
) -> Matrix:
    """`unit` is the user's, and `points` the stops' latitudes and longitudes or None."""
    if (legs := _legs(given, ids, reading, unit)) is None:
        if not (pass_through or isinstance(given, np.ndarray | list | tuple)):
            return Matrix(reading.source, given)
        try:
            legs = Legs(reading.source, np.require(travel_matrix(given, len(ids)), requirements="W"))
        except InputError as error:
            raise fault(reading.source, None, error) from None
    ordering.align_columns(legs)
    order = ordering.positions_of(ids, legs, reading, points)
    gaps.fill_empty_cells(legs, reading)
    gaps.refuse_faulty_legs(legs, dict(zip(order.tolist(), ids.names, strict=True)))
    if pass_through:
        legs.cells = gaps.shortest_paths(legs)
        reading.note(
            reading.source, "Travel is the shortest path, so a route may pass stops without serving them."
        )
    cells = ordering.selected(legs.cells, order)
    if not pass_through:
        gaps.note_missing_legs(legs.source, cells, reading)
    if points is not None and not (unit or legs.unit or legs.hinted_unit) and _seems_in_metres(cells, points):
        text = (
            "It is about 1,000 times the straight lines in km. If it is in metres, give --matrix-unit metres."
        )
        reading.note(legs.source, text)
    return Matrix(legs.source, cells, legs.unit, legs.hinted_unit)


def _seems_in_metres(cells: np.ndarray, points: Any) -> bool:
    lat, lon = np.radians(points).T
    km = EARTH_RADIUS_KM * np.hypot(lat - lat[0], (lon - lon[0]) * np.cos(lat[0]))
    usable = np.isfinite(cells[0]) & (km > 0.1)
    return bool(usable.any() and 900 < np.median(cells[0, usable] / km[usable]) < 3000)


def _legs(given: Any, ids: Ids, reading: Reading, unit: str | None) -> Legs | None:
    """None for plain arrays, which are in the table's order."""
    source = f"{reading.source}, the matrix"
    if isinstance(given, Legs):
        return given
    if isinstance(given, str | os.PathLike):
        return _from_file(File(Path(given), reading, MAX_MATRIX_BYTES), ids, unit)
    if isinstance(given, np.ndarray) and given.dtype.kind == "m":
        if given.shape != (len(ids), len(ids)):
            raise fault(source, None, f"its shape is {given.shape}, but there are {len(ids)} nodes")
        return _unlabelled(given, len(ids), source, unit)
    if hasattr(given, "columns"):
        return _from_frame(given, source, ids, reading, unit)
    if isinstance(given, Mapping):
        answer = Answer(source, reading)
        data = {k: answer.collect(str(k), iter(v)) if isinstance(v, list) else v for k, v in given.items()}
        return answer.legs(data) or _from_data(given, source, ids, reading, unit)
    if isinstance(given, list | tuple) and given and isinstance(given[0], Mapping):
        return Answer(source, reading).legs(list(given)) or _from_data(given, source, ids, reading, unit)
    return None


def _from_file(file: File, ids: Ids, unit: str | None) -> Legs:
    def score(cells: list[Any]) -> int:
        """A wrong delimiter leaves cells that are neither travel nor ids."""
        good = sum(cell != "" and (is_travel(cell) or cell in ids) for cell in cells)
        return max(0, 2 * good - sum(cell != "" for cell in cells) + 1)

    if file.head.lstrip(b"\xef\xbb\xbf\xfe\xff\0 \t\r\n")[:1] in (b"{", b"["):
        answer = Answer(file.path, file.reading)
        data = read_json(file, answer.collect)
        return answer.legs(data) or _from_data(data, file.path, ids, file.reading, unit)
    return _from_sheet(open_sheet(file, "matrix", score), ids, file.reading, unit)


def _from_sheet(sheet: Sheet, ids: Ids, reading: Reading, unit: str | None) -> Legs:
    if layout := pair_layout(sheet, ids, reading):
        return read_pairs(sheet, layout, ids, reading, unit)
    return read_square(sheet, ids, reading, unit)


def _as_sheet(source: object, header: list[Any], rows: Any) -> Sheet:
    """`rows` is called to go through the rows below the header."""

    def all_rows(skipped: int = 0) -> Iterator[Row]:
        lines = enumerate(chain([map(frames.plain_label, header)], rows()), 1)
        for line, row in islice(lines, skipped, None):
            if cells := without_empty_end(list(map(frames.plain_cell, row))):
                yield Row(line, cells, len(header))

    return Sheet(source, all_rows)


def _from_data(data: Any, source: object, ids: Ids, reading: Reading, unit: str | None) -> Legs:
    """A list of legs as records, or travel by origin and then by destination."""
    if isinstance(data, Mapping) and data and all(isinstance(row, Mapping) for row in data.values()):
        rows = [[tail, *leg] for tail, row in data.items() for leg in row.items()]
        reading.note(
            source, "The outer keys are taken as the origins, and the inner ones as the destinations."
        )
        return _from_sheet(_as_sheet(source, ["from", "to", "travel"], lambda: rows), ids, reading, unit)
    if isinstance(data, list | tuple) and data and all(isinstance(leg, Mapping) for leg in data):
        keys = list({key: None for leg in data for key in leg})
        sheet = _as_sheet(source, keys, lambda: ([leg.get(key) for key in keys] for leg in data))
        if layout := pair_layout(sheet, ids, reading):
            return read_pairs(sheet, layout, ids, reading, unit)
    raise fault(source, None, _NO_MATRIX)


def _from_frame(frame: Any, source: object, ids: Ids, reading: Reading, unit: str | None) -> Legs:
    """A square one has labels in its index and its columns. Any other is read as its file would be."""
    rows = (
        frame.iter_rows if hasattr(frame, "iter_rows") else partial(frame.itertuples, index=False, name=None)
    )
    heads, tails = list(map(frames.plain_label, frame.columns)), labels_of(frame)
    sheet = _as_sheet(source, heads, rows)
    if len(frame) != len(heads) or pair_layout(sheet, ids, reading):
        return _from_sheet(sheet, ids, reading, unit)
    legs = _unlabelled(rows(), len(heads), source, unit)
    legs.tails, legs.heads = ([(label, None) for label in side] for side in _sides(tails, heads))
    labels = [label for label, _ in legs.tails or legs.heads]
    only_positions = _are_positions(labels) or ids.names == list(map(str, range(len(ids))))
    if _covers(labels, ids) or (any(label in ids for label in labels) and not only_positions):
        return legs
    if not _are_positions(labels):
        text = f"Its labels ({listed(labels, 3)}) are not ids, so it is taken in the table's order."
        reading.note(source, text)
    if set(map(str, heads)) == set(map(str, labels)):
        ordering.align_columns(legs)
    legs.tails = legs.heads = ()
    return legs


def _are_positions(labels: list[Any]) -> bool:
    return set(map(str, labels)) == set(map(str, range(len(labels))))


def _sides(tails: list[Any], heads: list[Any]) -> tuple[list[Any], list[Any]]:
    """A side with a frame's default labels counts only if the other has the same ones."""
    positions = list(range(len(heads)))
    if not tails:
        return positions * _are_positions(heads), heads
    return tails, [] if heads == positions and not _are_positions(tails) else heads


def _covers(labels: list[Any], ids: Ids) -> bool:
    own = Ids(labels)
    return all(name in own for name in ids.names)


def _unlabelled(rows: Iterable[Any], size: int, source: object, unit: str | None) -> Legs:
    """From rows of Python's values."""
    travels, number = Travels(Numbers(), unit), 0
    try:
        cells = new_cells(size)
        for number, row in enumerate(rows):
            values = travels.many(list(row)) if set(map(type, row)) <= {int, float} else None
            cells[number] = [travels.one(frames.plain_cell(c)) for c in row] if values is None else values
    except InputError as error:
        raise fault(f"{source}, row {number + 1}", None, error) from None
    return Legs(source, cells, unit=travels.unit)
