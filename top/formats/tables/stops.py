"""A table of stops, from a file or from Python, as the fields of an instance."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from top.formats.cells.names import as_flag, as_id, as_label
from top.formats.cells.numbers import Numbers
from top.formats.cells.positions import read_angle, read_pair
from top.formats.cells.times import read_duration, read_time, read_window
from top.formats.draft import Draft
from top.formats.file import File
from top.formats.reading import Reading
from top.formats.tables import frames, headings
from top.formats.tables.columns import Columns, assign
from top.formats.tables.rows import Table
from top.formats.tables.sheet import as_table, open_sheet
from top.formats.tables.totals import without_totals
from top.formats.text import fault
from top.problem.errors import InputError, listed, quoted
from top.problem.limits import MAX_NODES

_AXES = ("x", "y", "lat", "lon", *headings.PAIRS)
_NO_HEADER = "no header, such as id, x, y, reward (--column FIELD=HEADING names others), and no known layout"


def parse_table(file: File, has_matrix: bool) -> Draft:
    count_fields = partial(_count_fields, file.reading)
    sheet = open_sheet(file, "stops", count_fields)
    return _draft(
        as_table(sheet, file.reading, count_fields, MAX_NODES, _NO_HEADER), file.reading, has_matrix
    )


def parse_records(
    given: Any, reading: Reading, has_matrix: bool, labels: Collection[Any] = (), *, sparse: bool = False
) -> Draft:
    """Read whatever `frames` takes. `labels` are those of a matrix. If `sparse`, an empty reward is 0."""
    frame = frames.as_frame(given, reading.source, "stop", partial(_count_fields, reading))
    table = frames.to_table(_with_ids(frame, reading, labels), reading.source, "stop")
    draft = _draft(table, reading, has_matrix, sparse)
    return replace(draft, unrewarded=()) if sparse else draft


def _count_fields(reading: Reading, cells: list[Any]) -> int:
    chosen = {headings.simplified(heading) for heading in reading.columns.values()} - {""}
    return headings.count_fields(cells) + len(chosen & set(map(headings.simplified, cells)))


def _with_ids(frame: frames.Frame, reading: Reading, matrix_labels: Collection[Any]) -> frames.Frame:
    """An index gives the ids if no column does."""
    if frame.labels is None or "id" in reading.columns:
        return frame
    index = [frames.plain_label(label) for label in frame.labels]
    if index == list(range(len(index))):
        return frame
    if "id" in map(headings.field_of, frame.headings):
        return frame
    if set(map(as_label, index)) <= set(map(as_label, matrix_labels)):
        return frames.with_index_as_ids(frame)
    if frame.incidental:
        unused = f"The index ({listed(index, 3)}) has no name, and is not used: the ids are positions from 0."
    elif len(set(map(as_label, index))) < len(index):
        unused = "The index has labels twice, and is not used: the ids are positions from 0."
    else:
        return frames.with_index_as_ids(frame)
    reading.note(reading.source, f"{unused} A column or an index called 'id' gives others.")
    return frame


def _draft(table: Table, reading: Reading, has_matrix: bool, sparse: bool = False) -> Draft:
    try:
        if not table.rows:
            raise InputError("there are no stops")
        found = assign(table, reading, needs_positions=not has_matrix)
    except InputError as error:
        raise fault(f"{table.source}, {table.header_place}", None, error) from None
    axes = [k for field in _AXES for k in found.get(field, ())]
    table = without_totals(table, reading, axes, found.get("reward", ()))
    values = _read_cells(table, found, reading)
    if "window" in values:
        values["opens"], values["closes"] = ([pair[end] for pair in values["window"]] for end in (0, 1))
    counted = "reward" not in values and not (sparse and len(table.rows) < 3)
    if "reward" not in values:
        reading.note(table.source, f"There is no reward column, so each stop counts {counted:d}.")
        values["reward"] = [float(counted)] * len(table.rows)
    fields = {field: values.get(field) for field in ("service", "required", "opens", "closes", "demand")}
    fields |= {"rewards": values["reward"], "ids": values.get("id")}
    rewards = found.get("reward", ())
    unrewarded = [k for k, row in enumerate(table.rows) if rewards and all(row[c] == "" for c in rewards)]
    fields |= _positions(values)
    origin = _origin(table, found)
    return Draft(table.source, fields, table.places, unrewarded=unrewarded, counted=counted, origin=origin)


def _positions(values: dict[str, list[Any]]) -> dict[str, Any]:
    pairs = next((values[field] for field in headings.PAIRS if field in values), None)
    axes = [values[field] for field in ("x", "y", "lat", "lon") if field in values]
    geographic = bool(values.keys() & {"lat", "latlon", "lonlat"})
    return {"coordinates": pairs or list(zip(*axes, strict=True)) or None, "geographic": geographic}


def _read_cells(table: Table, found: Columns, reading: Reading) -> dict[str, list[Any]]:
    def cells_of(fields: Collection[str]) -> Any:
        return (row[k] for row in table.rows for field in fields for k in found.get(field, ()))

    numeric = found.keys() - {"id", "required", *headings.PAIRS}
    numbers = Numbers(cells_of(numeric), table.decimal, reading.decimal, cells_of(("lat", "lon")))
    readers = {
        field: [(k, _reader(field, table.headings[k], numbers)) for k in columns]
        for field, columns in found.items()
    }
    values: dict[str, list[Any]] = {field: [] for field in found}
    for place, row in zip(table.places, table.rows, strict=True):
        try:
            for field, options in readers.items():
                k, read = next((option for option in options[1:] if row[option[0]] != ""), options[0])
                values[field].append(read(row[k]))
        except InputError as error:
            raise fault(f"{table.source}, {place}", None, error) from None
    if "id" in values and not table.typed_ids:
        values["id"] = list(map(str, values["id"]))
    for remark in (*numbers.remarks(), *_doubtful_times(table, found)):
        reading.note(table.source, remark)
    return values


def _doubtful_times(table: Table, found: Columns) -> Iterator[str]:
    for field, k in ((name, k) for name in headings.TIMED for k in found.get(name, ())):
        heading = str(table.headings[k])
        if re.search(r"[(\[][^:]+$", heading) and not headings.unit_of(heading):
            yield f"{quoted(heading)} names no known unit, so a bare number in it is in the unit of travel."
        dotted = (re.search(r"\b\d\d?\.[1-4]0\b(?! ?[ap])", str(cell)) for cell in table.filled(k))
        if field != "service" and (time := next(filter(None, dotted), None)):
            yield f"{time[0]} in {quoted(heading)} is read as a decimal number. Write clock times as 09:30."


def _reader(field: str, heading: Any, numbers: Numbers) -> Callable[[Any], Any]:
    unit = headings.unit_of(heading)

    def or_zero(read: Callable[[Any], Any]) -> Callable[[Any], Any]:
        return lambda cell: 0.0 if cell == "" else read(cell)

    def duration(cell: Any) -> Any:
        if isinstance(cell, str) and cell.count(":") == 1 and re.search(r"\bmm?:ss\b", str(heading).lower()):
            cell = "{}min {}s".format(*cell.split(":"))
        return read_duration(cell, field, numbers, unit)

    match field:
        case "id":
            return as_id
        case "required":
            return partial(as_flag, what=field)
        case "lat" | "lon":
            return partial(read_angle, axis=field)
        case "latlon" | "lonlat" | "xy":
            return partial(read_pair, order=field)
        case "window":
            return partial(read_window, numbers=numbers, unit=unit)
        case "opens" | "closes":
            return partial(read_time, what=field, numbers=numbers, unit=unit)
        case "service":
            return or_zero(duration)
        case "reward":
            return or_zero(partial(numbers.money, what=field))
        case "demand":
            return or_zero(partial(numbers.read, what=field))
    return partial(numbers.read, what=field)


def _origin(table: Table, found: Columns) -> str:
    def use(field: str) -> str:
        names = [table.headings[k] for k in found[field]]
        return field if names == [field] else f"{field} from {' or '.join(map(quoted, names))}"

    sheet = "" if table.sheet is None else f"sheet {quoted(table.sheet)}; "
    return f"{sheet}columns: {', '.join(map(use, sorted(found, key=found.__getitem__)))}"
