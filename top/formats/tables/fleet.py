"""Unequal vehicles, from a table, a JSON list or Python."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from top.formats.cells.names import as_flag, as_id
from top.formats.cells.numbers import Numbers
from top.formats.cells.times import read_duration, read_time
from top.formats.cells.units import split_unit
from top.formats.file import File
from top.formats.json_text import parse_json
from top.formats.reading import Reading
from top.formats.tables import frames
from top.formats.tables.headings import simplified
from top.formats.tables.rows import Table
from top.formats.tables.sheet import as_table, open_sheet
from top.formats.tables.totals import without_totals
from top.formats.text import fault
from top.problem.errors import InputError, listed, quoted
from top.problem.limits import MAX_FLEET, MAX_TABLE_BYTES

_SYNONYMS = {
    "id": "id vehicle vehicleid name day",
    "count": "count",
    "start": "start startid from depot home",
    "end": "end endid to",
    "open": "open",
    "budget": "budget timebudget maxduration shiftlength",
    "departs": "departs depart departure departuretime leaves starttime",
    "capacity": "capacity capacitykg maxload",
    "max_stops": "maxstops",
}
_FIELD = {word: name for name, words in _SYNONYMS.items() for word in words.split()}
_FIELDS = ", ".join(_SYNONYMS)


class Fleet(NamedTuple):
    vehicles: list[dict[str, Any]]  # as `Instance` takes them, but that times may be `Measure`s
    places: list[str]


def read_fleet(given: Any, reading: Reading) -> Fleet:
    """`given` is a path, or whatever `frames` takes."""
    if not isinstance(given, str | os.PathLike):
        return _fleet(_from_records(given, reading.source), reading)
    file = File(Path(given), reading, MAX_TABLE_BYTES)
    if not file.is_workbook and file.start.lstrip().startswith(("[", "{")):
        data = parse_json(file.text, file.path)
        if isinstance(data, dict):  # any key beside "vehicles" makes it one vehicle, and is checked
            data = data["vehicles"] if list(data) == ["vehicles"] else [data]
        return _fleet(_from_records(data, file.path), reading)
    sheet = open_sheet(file, "fleet", _count_fields)
    table = as_table(sheet, reading, _count_fields, MAX_FLEET, f"no header for a fleet ({_FIELDS})")
    return _fleet(table, reading)


def _field_of(heading: object) -> str | None:
    """A time may have its unit in the heading, as in "budget_hours"."""
    timed = _FIELD.get(split_unit(heading)[0])
    return _FIELD.get(simplified(heading)) or (timed if timed in ("budget", "departs") else None)


def _count_fields(cells: Sequence[Any]) -> int:
    return len(set(map(_field_of, cells)) - {None})


def _from_records(given: Any, source: object) -> Table:
    if isinstance(given, list | tuple):
        given = [_checked(record, f"{source}, vehicle {k}") for k, record in enumerate(given, 1)]
    frame = frames.as_frame(given, source, "vehicle", _count_fields)
    labelled = frame.labels is not None and frame.labels != list(range(len(frame.labels)))
    if labelled and "id" not in map(_field_of, frame.headings):
        frame = frames.with_index_as_ids(frame)
    return frames.to_table(frame, source, "vehicle")


def _checked(record: Any, place: str) -> Any:
    """In a list, unlike a table, an unknown field is an error, and an end of None is an open route."""
    if not isinstance(record, Mapping):
        return record
    if unknown := [key for key in record if not _field_of(key)]:
        raise fault(place, None, f"unknown field {quoted(unknown[0])}; the fields are {_FIELDS}")
    is_open = any(_field_of(key) == "end" and cell is None for key, cell in record.items())
    return {**record, "open": True} if is_open else record


def _fleet(table: Table, reading: Reading) -> Fleet:
    fields = [_field_of(heading) for heading in table.headings]
    if not table.rows:
        raise fault(f"{table.source}, {table.header_place}", None, "there are no vehicles")
    if unused := [table.headings[k] for k, field in enumerate(fields) if not field and table.filled(k)]:
        text = f"Columns not used: {listed(unused, 12)}. The fields of a fleet are {_FIELDS}."
        reading.note(table.source, text)
    numeric = [k for k, field in enumerate(fields) if field in ("count", "budget", "capacity", "departs")]
    table = without_totals(table, reading, (), numeric)
    numbers = Numbers((row[k] for row in table.rows for k in numeric), table.decimal, reading.decimal)
    vehicles, places = [], [f"{table.source}, {place}" for place in table.places]
    for place, row in zip(places, table.rows, strict=True):
        try:
            vehicles.append(_vehicle(table, row, numbers))
        except InputError as error:
            raise fault(place, None, error) from None
    for remark in numbers.remarks():
        reading.note(table.source, remark)
    return Fleet(vehicles, places)


def _vehicle(table: Table, row: list[Any], numbers: Numbers) -> dict[str, Any]:
    vehicle: dict[str, Any] = {}
    for heading, cell in zip(table.headings, row, strict=True):
        if (field := _field_of(heading)) is None or cell == "":
            continue
        if field in vehicle:
            raise InputError(f"{quoted(heading)} gives the {field} a second time; rename or remove it")
        if field in ("id", "start", "end"):
            vehicle[field] = as_id(cell) if table.typed_ids else str(as_id(cell))
        elif field == "open":
            vehicle[field] = as_flag(cell, field)
        elif field in ("budget", "departs"):
            read = read_duration if field == "budget" else read_time
            vehicle[field] = read(cell, field, numbers, split_unit(heading)[1])
        else:
            vehicle[field] = numbers.read(cell, field)
    if vehicle.pop("open", False):
        if "end" in vehicle:
            raise InputError("an open route has no end: give one or the other")
        vehicle["end"] = None
    return vehicle
