"""Unequal vehicles, from a table, a JSON list or Python."""

from __future__ import annotations

import copy
import os
import re
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from top.formats.cells.names import as_flag, as_id, as_skills
from top.formats.cells.numbers import Numbers
from top.formats.cells.positions import read_angle
from top.formats.cells.shifts import read_break, read_break_part, read_capacity
from top.formats.cells.times import as_moment, is_range, read_duration, read_time, read_window
from top.formats.cells.units import CLOCK, Measure, split_unit, words_of
from top.formats.file import File
from top.formats.json_text import parse_json
from top.formats.reading import Reading
from top.formats.tables import frames
from top.formats.tables.clock_columns import with_clock_times
from top.formats.tables.headings import simplified
from top.formats.tables.others import RULES_OF_VEHICLES, rules_among
from top.formats.tables.rows import Table
from top.formats.tables.sheet import as_table, open_sheet
from top.formats.tables.totals import without_totals
from top.formats.text import fault
from top.problem.days import as_day, checked_days, is_date, names_days
from top.problem.errors import InputError, listed, quoted
from top.problem.limits import MAX_FLEET, MAX_TABLE_BYTES

_SYNONYMS = {
    "id": "id vehicle vehicleid name",
    "count": "count",
    "start": "start startid from depot home",
    "end": "end endid to",
    "open": "open",
    "budget": "budget timebudget maxduration shiftlength",
    "departs": "departs depart departure departuretime leaves starttime shiftstart shiftbegin shiftfrom",
    "capacity": "capacity capacitykg maxload",
    "max_stops": "maxstops",
    "day": "day days weekday date workingdays workdays",
    "skills": "skills skill",
    "speed": "speed speedkmh speedkph",
    "break": "break lunch lunchbreak",
    "shift_end": "shiftend shiftto shiftuntil endtime finishtime returnby",
    "shift": "shift workinghours",
    "break_opens": "breakopens breakearlieststart breakearliest breakstart breakfrom lunchstart",
    "break_closes": "breakcloses breaklateststart breaklatest",
    "break_ends": "breakend breakto breakuntil lunchend",
    "break_service": "breakservice breakduration breaklength lunchduration",
    "x": "x startx homex",
    "y": "y starty homey",
    "lat": "lat latitude startlat homelat startlatitude homelatitude",
    "lon": "lon lng longitude startlon startlng homelon homelng startlongitude homelongitude",
}
_FIELD = {word: name for name, words in _SYNONYMS.items() for word in words.split()}
_FIELDS = ", ".join(list(_SYNONYMS)[: list(_SYNONYMS).index("shift")])
_TIMED = ("budget", "departs", "shift_end", "break_opens", "break_closes", "break_ends", "break_service")
_TIMES_OF_DAY = ("departs", "shift", "shift_end", "break_opens", "break_closes", "break_ends")


class Fleet(NamedTuple):
    #: As `Instance` takes them, but that times may be `Measure`s, and that coordinates, a
    #: `shift_end` and a break that `ends` are yet to be settled.
    vehicles: list[dict[str, Any]]
    places: list[str]
    load: str  # what the heading of a single column of capacities calls the load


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
    field = _FIELD.get(simplified(heading)) or (timed if timed in _TIMED else None)
    return field or ("capacity" if _load_of(heading) else None)


def _load_of(heading: object) -> str:
    """The name in "capacity (kg)" or "volume capacity"."""
    words = [word for word in words_of(heading) if word != "in"]
    rest = [word for word in words if word not in ("capacity", "max", "load")]
    return (
        rest[-1] if rest and len(words) <= 3 and ("capacity" in words or words[:2] == ["max", "load"]) else ""
    )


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


def _fields(table: Table) -> list[str | None]:
    """A column of shifts or dates is none if its cells are something else, such as "early"."""
    fields = [_field_of(heading) for heading in table.headings]
    for k, heading in enumerate(table.headings):
        if fields[k] == "shift" and not any(
            is_range(cell) or re.match(r"[\d.]{4,5} ?-", str(cell)) for cell in table.filled(k)
        ):
            fields[k] = None
        if fields[k] == "day" and simplified(heading) != "day" and not any(map(names_days, table.filled(k))):
            fields[k] = None
    return fields


def _fleet(table: Table, reading: Reading) -> Fleet:
    fields = _fields(table)
    if not table.rows:
        raise fault(f"{table.source}, {table.header_place}", None, "there are no vehicles")
    if unused := [k for k, field in enumerate(fields) if not field and table.filled(k)]:
        names = listed([table.headings[k] for k in unused], 12)
        reading.note(table.source, f"Columns not used: {names}. The fields of a fleet are {_FIELDS}.")
        reading.ignored += rules_among(table, unused, RULES_OF_VEHICLES)
    table.require_values([k for k, field in enumerate(fields) if field])
    times = [k for k, field in enumerate(fields) if field in _TIMES_OF_DAY]
    table = with_clock_times(table, times, partial(reading.note, table.source))
    numeric = [k for k, field in enumerate(fields) if field in ("count", "capacity", "speed", *_TIMED)]
    table = without_totals(table, reading, (), numeric)
    numbers = Numbers((row[k] for row in table.rows for k in numeric), table.decimal, reading.decimal)
    loads = [_load_of(table.headings[k]) for k, field in enumerate(fields) if field == "capacity"]
    fleet = Fleet([], [], loads[0] if len(loads) == 1 else "")
    for place, row in zip((f"{table.source}, {place}" for place in table.places), table.rows, strict=True):
        try:
            shifts = _on_days(_vehicle(table, fields, row, numbers, names_loads=len(set(loads)) > 1))
        except InputError as error:
            raise fault(place, None, error) from None
        fleet.vehicles.extend(shifts)
        fleet.places.extend([place] * len(shifts))
    for remark in numbers.remarks():
        reading.note(table.source, remark)
    return fleet


def _vehicle(
    table: Table, fields: list[str | None], row: list[Any], numbers: Numbers, names_loads: bool
) -> dict[str, Any]:
    vehicle: dict[str, Any] = {}
    for heading, field, cell in zip(table.headings, fields, row, strict=True):
        if field is None or cell == "":
            continue
        if field == "capacity" and names_loads and not isinstance(cell, Mapping):
            vehicle.setdefault(field, {})[_load_of(heading) or "demand"] = numbers.read(cell, field)
            continue
        for key, value in _read(field, heading, cell, numbers, table.typed_ids).items():
            if key == "day" and key in vehicle:  # a date may stand beside its weekday
                value = max(value, vehicle[key], key=lambda day: is_date(as_day(day) or "mon"))
            elif key in vehicle:
                raise InputError(f"{quoted(heading)} gives the {key} a second time; rename or remove it")
            vehicle[key] = value
    if vehicle.pop("open", False):
        if "end" in vehicle:
            raise InputError("an open route has no end: give one or the other")
        vehicle["end"] = None
    if parts := {
        key.removeprefix("break_"): vehicle.pop(key) for key in list(vehicle) if key.startswith("break_")
    }:
        vehicle["break"] = vehicle.get("break", {}) | parts
    return vehicle


def _read(field: str, heading: Any, cell: Any, numbers: Numbers, typed_ids: bool) -> dict[str, Any]:
    """The fields that a cell gives."""
    unit, value = split_unit(heading)[1], cell
    match field:
        case "id" | "start" | "end" | "day":
            value = as_id(cell) if typed_ids else str(as_id(cell))
        case "open":
            value = as_flag(cell, field)
        case "skills":
            value = as_skills(cell)
        case "capacity":
            value = read_capacity(cell, numbers)
        case "lat" | "lon":
            value = read_angle(cell, axis=field)
        case "budget":
            value = read_duration(cell, field, numbers, unit)
        case "departs" | "shift_end" if (moment := as_moment(cell)) and moment.seconds is not None:
            return {
                field: Measure(moment.seconds, CLOCK),
                "day" if field == "departs" else "last_day": moment.date,
            }
        case "departs" | "shift_end":
            value = read_time(cell, field, numbers, unit)
        case "shift":
            return dict(zip(("departs", "shift_end"), read_window(cell, numbers, unit), strict=True))
        case "break":
            return {} if str(cell).casefold() in ("-", "no", "none") else {field: read_break(cell, numbers)}
        case "break_opens" | "break_closes" | "break_ends" | "break_service":
            value = read_break_part(cell, field.removeprefix("break_"), numbers, unit)
        case "speed" if "mph" in words_of(heading):
            raise InputError(
                f"{quoted(heading)}: give speeds as for --speed: in km/h, with latitude and longitude"
            )
        case _:
            value = numbers.read(cell, field)
    return {field: value}


def _on_days(vehicle: dict[str, Any]) -> list[dict[str, Any]]:
    """One for each of its days. A vehicle with no id goes by its `day`, which then need not name one."""
    if (given := vehicle.pop("day", None)) is None:
        return [vehicle]
    try:
        days = checked_days(given)
    except InputError:
        if "id" in vehicle:
            raise
        return [vehicle | {"id": given}]
    name = given if len(days) == 1 and isinstance(given, str) else None
    return [{"id": name or day} | copy.deepcopy(vehicle) | {"day": day} for day in days]
