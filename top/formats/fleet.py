"""Unequal vehicles, from a table, a JSON list or Python."""

from __future__ import annotations

import logging
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from top.formats.columns import simplified
from top.formats.numbers import Numbers
from top.formats.sheet import is_workbook, read_sheet
from top.formats.table import as_flag, as_id, as_records, split_header
from top.formats.text import decode, fault, parse_json, read_bytes
from top.formats.times import Times
from top.problem.errors import InputError, quoted
from top.problem.limits import MAX_COLUMNS, MAX_FLEET, MAX_TABLE_BYTES

log = logging.getLogger("top")
_SYNONYMS = {
    "id": "id vehicle vehicleid name day",
    "count": "count",
    "start": "start startid from depot home",
    "end": "end endid to",
    "open": "open",
    "budget": "budget",
    "departs": "departs depart departure departuretime leaves starttime",
    "capacity": "capacity",
    "max_stops": "maxstops",
}
_FIELD = {word: name for name, words in _SYNONYMS.items() for word in words.split()}


class Fleet(NamedTuple):
    vehicles: list[dict[str, Any]]  # as `Instance` takes them
    places: list[str]
    clocked: bool  # whether a departure was given as a clock time


def read_fleet(given: Any, source: object, encoding: str | None, decimal: str | None) -> Fleet:
    """`given` is a path, or records that came from `source`."""
    if not isinstance(given, str | os.PathLike):
        return _from_records(given, source)
    path = Path(given)
    content: bytes | str = read_bytes(path, MAX_TABLE_BYTES)
    if isinstance(content, bytes) and not is_workbook(content):
        content = decode(content, path, encoding)
        if content.lstrip().startswith(("[", "{")):
            data = parse_json(content, path)
            if isinstance(data, dict):  # any key beside "vehicles" makes it one vehicle, and is checked
                data = data["vehicles"] if list(data) == ["vehicles"] else [data]
            return _from_records(data, path)
    return _from_sheet(content, path, decimal)


def _from_records(table: Any, source: object) -> Fleet:
    """In a list, an end of None is an open route. In a data frame it is an empty cell."""
    records = as_records(table, source)
    places = [f"{source}, vehicle {number}" for number in range(1, len(records) + 1)]
    for place, record in zip(places, records, strict=True):
        if not isinstance(record, Mapping):
            raise fault(place, None, f"expected named fields, not {quoted(record)}")
        if unknown := [key for key in record if simplified(key) not in _FIELD]:
            raise fault(
                place, None, f"unknown field {quoted(unknown[0])}; the fields are {', '.join(_SYNONYMS)}"
            )
    if not isinstance(table, list | tuple):
        records = [{key: cell for key, cell in record.items() if cell is not None} for record in records]
    return _fleet([list(record.items()) for record in records], places, Numbers(()))


def _count_fields(cells: Sequence[Any]) -> int:
    return len({_FIELD.get(simplified(cell)) for cell in cells} - {None})


def _from_sheet(content: bytes | str, path: Path, decimal: str | None) -> Fleet:
    sheet = read_sheet(content, path, _count_fields, (MAX_FLEET, MAX_COLUMNS))
    header, body = split_header(sheet, path, _count_fields, f"no header for a fleet ({', '.join(_SYNONYMS)})")
    if not body:
        raise fault(path, header.line, "there are no vehicles")
    if unused := [quoted(cell) for cell in header.cells if cell != "" and simplified(cell) not in _FIELD]:
        log.warning("%s: not used: %s", path, ", ".join(unused))
    rows = [list(zip(header.cells, row.cells, strict=False)) for row in body]
    numbers = Numbers((cell for row in body for cell in row.cells), sheet.decimal, decimal)
    fleet = _fleet(rows, [f"{path}, line {row.line}" for row in body], numbers)
    for vehicle in fleet.vehicles:  # a workbook's ids are text, as they are in CSV
        vehicle |= {"id": str(vehicle["id"])} if "id" in vehicle else {}
    return fleet


def _fleet(rows: list[list[tuple[Any, Any]]], places: list[str], numbers: Numbers) -> Fleet:
    times, vehicles = Times(numbers), []
    for place, row in zip(places, rows, strict=True):
        try:
            vehicles.append(_vehicle(row, times))
        except InputError as error:
            raise fault(place, None, error) from None
    return Fleet(vehicles, places, times.clocked)


def _vehicle(row: list[tuple[Any, Any]], times: Times) -> dict[str, Any]:
    vehicle: dict[str, Any] = {}
    for heading, cell in row:
        field = _FIELD.get(simplified(heading))
        if field is None or cell == "" or (cell is None and field != "end"):
            continue
        if field in vehicle:
            raise InputError(f"{quoted(heading)} gives the {field} a second time; rename or remove it")
        if field in ("id", "start", "end"):
            vehicle[field] = as_id(cell)
        elif field == "open":
            vehicle[field] = as_flag(cell, field)
        elif field == "departs":
            vehicle[field] = times.time(cell, field)
        else:
            vehicle[field] = times.numbers.read(cell, field)
    if vehicle.pop("open", False):
        if vehicle.get("end") is not None:
            raise InputError("an open route has no end: give one or the other")
        vehicle["end"] = None
    return vehicle
