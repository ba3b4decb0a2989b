"""A table of stops, from a file or from Python, as the fields of an instance."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from top.formats.cells.names import as_flag, as_id, as_label, as_names, as_skills, plain_name
from top.formats.cells.numbers import Numbers
from top.formats.cells.positions import read_angle, read_pair
from top.formats.cells.times import read_duration
from top.formats.draft import Draft
from top.formats.file import File
from top.formats.reading import Reading
from top.formats.tables import frames, headings
from top.formats.tables.clock_columns import with_clock_times
from top.formats.tables.columns import Columns, assign
from top.formats.tables.hours import HoursReader, is_about_hours, is_time_of_day
from top.formats.tables.nested import with_nested_positions
from top.formats.tables.others import RULES_OF_STOPS, details_of, rules_among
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
    draft = _draft(with_nested_positions(table), reading, has_matrix, sparse)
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
    table.require_values(used := [k for columns in found.values() for k in columns])
    table = without_totals(table, reading, axes, found.get("reward", ()))
    times = [k for field in found if is_time_of_day(field) for k in found[field] if not _are_flags(table, k)]
    table = with_clock_times(table, times, partial(reading.note, table.source))
    values = _read_cells(table, found, reading)
    if "rank" in values:
        values["reward"] = _by_rank(values["rank"], table, reading)
    others = [k for k in range(len(table.headings)) if k not in used and table.filled(k)]
    reading.ignored += rules_among(table, others, RULES_OF_STOPS)
    counted = "reward" not in values and not (sparse and len(table.rows) < 3)
    if "reward" not in values:
        reading.note(table.source, f"There is no reward column, so each stop counts {counted:d}.")
        values["reward"] = [float(counted)] * len(table.rows)
    fields: dict[str, Any] = {
        field: values.get(field)
        for field in ("service", "required", "demand", "skills", "served_by", "group")
    }
    if named := {
        field.removeprefix("demand "): values[field] for field in found if field.startswith("demand ")
    }:
        fields["demand"] = named
    fields |= {"rewards": values["reward"], "ids": values.get("id"), "details": details_of(table, others)}
    rewards = found.get("reward") or found.get("rank", [])
    unrewarded = [k for k, row in enumerate(table.rows) if rewards and all(row[c] == "" for c in rewards)]
    fields |= _positions(values)
    draft = Draft(table.source, fields, table.places, unrewarded=unrewarded, counted=counted)
    load = headings.load_of(table.headings[found["demand"][0]]) if "demand" in found else None
    return replace(draft, origin=_origin(table, found), hours=values.get("hours", []), load=load or "")


def _are_flags(table: Table, column: int) -> bool:
    """Under a weekday, 0 and 1 are no and yes."""
    return headings.field_of(table.headings[column]) is None and all(
        cell in (0, 1, "0", "1") for cell in table.filled(column)
    )


def _by_rank(ranks: list[float | None], table: Table, reading: Reading) -> list[float]:
    given = [rank for rank in ranks if rank is not None]
    first, last = min(given, default=1.0), max(given, default=1.0)
    text = f"The rank {first:g} counts {last + 1 - first:g}, and so on down to {last:g}, which counts 1."
    reading.note(table.source, text)
    return [0.0 if rank is None else last + 1 - rank for rank in ranks]


def _positions(values: dict[str, list[Any]]) -> dict[str, Any]:
    pairs = next((values[field] for field in headings.PAIRS if field in values), None)
    axes = [values[field] for field in ("x", "y", "lat", "lon") if field in values]
    geographic = bool(values.keys() & {"lat", "latlon", "lonlat"})
    return {"coordinates": pairs or list(zip(*axes, strict=True)) or None, "geographic": geographic}


def _read_cells(table: Table, found: Columns, reading: Reading) -> dict[str, list[Any]]:
    def cells_of(fields: Collection[str]) -> Any:
        return (row[k] for row in table.rows for field in fields for k in found.get(field, ()))

    numeric = found.keys() - {"id", "required", "skills", "served_by", "group", "date", *headings.PAIRS}
    numbers = Numbers(cells_of(numeric), table.decimal, reading.decimal, cells_of(("lat", "lon")))
    readers = {
        field: [(k, _reader(field, table.headings[k], numbers)) for k in columns]
        for field, columns in found.items()
        if not is_about_hours(field)
    }
    of_hours = {field: columns for field, columns in found.items() if is_about_hours(field)}
    hours = HoursReader({field: table.headings[columns[0]] for field, columns in of_hours.items()}, numbers)
    if "window" in found and not _in_hours_of_day(table.filled(found["window"][0])):
        hours.units["window"] = headings.unit_of(re.sub(r"(?i)hours$", "", str(hours.headings["window"])))
    values: dict[str, list[Any]] = {field: [] for field in [*readers, *["hours"] * bool(of_hours)]}
    for place, row in zip(table.places, table.rows, strict=True):
        try:
            for field, options in readers.items():
                k, read = next((option for option in options[1:] if row[option[0]] != ""), options[0])
                values[field].append(read(row[k]))
            if of_hours:
                cells = {
                    field: row[k] for field, columns in of_hours.items() for k in columns if row[k] != ""
                }
                values["hours"].append(hours.read(cells))
        except InputError as error:
            raise fault(f"{table.source}, {place}", None, error) from None
    if "id" in values and not table.typed_ids:
        values["id"] = list(map(str, values["id"]))
    if "group" in values and not table.typed_ids:  # letter case does not count
        spellings: dict[str, str] = {}
        values["group"] = [name and spellings.setdefault(plain_name(name), name) for name in values["group"]]
    for remark in (*numbers.remarks(), *_doubtful_times(table, found)):
        reading.note(table.source, remark)
    return values


def _in_hours_of_day(cells: list[Any]) -> bool:
    """Whether "opening hours" names the unit: it does for text, and for single pairs of small numbers."""

    def suits(cell: Any) -> bool:
        pair = cell[0] if isinstance(cell, list | tuple) and len(cell) == 1 else cell
        if not isinstance(pair, list | tuple | Mapping):
            return True
        return all(
            end is None or isinstance(end, str) or (isinstance(end, int | float) and end <= 48)
            for end in pair
        ) and not isinstance(pair, Mapping)

    return all(map(suits, cells))


def _doubtful_times(table: Table, found: Columns) -> Iterator[str]:
    for k in (k for field in headings.TIMED for k in found.get(field, ())):
        heading = str(table.headings[k])
        if re.search(r"[(\[](?!hh?\.?mm)[^:]+$", heading) and not headings.unit_of(heading):
            yield f"{quoted(heading)} names no known unit, so a bare number in it is in the unit of travel."


def _reader(field: str, heading: Any, numbers: Numbers) -> Callable[[Any], Any]:
    unit = headings.unit_of(heading)

    def or_zero(read: Callable[[Any], Any]) -> Callable[[Any], Any]:
        return lambda cell: 0.0 if cell == "" else read(cell)

    def duration(cell: Any) -> Any:
        if isinstance(cell, str) and cell.count(":") == 1 and re.search(r"\bmm?:ss\b", str(heading).lower()):
            cell = "{}min {}s".format(*cell.split(":"))
        return read_duration(cell, field, numbers, unit)

    def demand(cell: Any) -> Any:
        if isinstance(cell, Mapping):
            return {name: numbers.read(amount, field) for name, amount in cell.items() if amount is not None}
        return numbers.read(cell, field)

    match field.partition(" ")[0]:
        case "id":
            return as_id
        case "required":
            return partial(as_flag, what=field)
        case "lat" | "lon":
            return partial(read_angle, axis=field)
        case "latlon" | "lonlat" | "xy":
            return partial(read_pair, order=field)
        case "skills":
            return as_skills
        case "served_by":  # an id may have a comma, so the fleet decides
            return lambda cell: cell if isinstance(cell, str) else as_names(cell)
        case "group":
            return lambda cell: None if cell in ("", "-") else as_label(cell)
        case "service":
            return or_zero(duration)
        case "reward":
            return or_zero(partial(numbers.money, what=field))
        case "rank":
            return lambda cell: None if cell == "" else numbers.read(cell, field)
        case "demand":
            return or_zero(demand)
    return partial(numbers.read, what=field)


def _origin(table: Table, found: Columns) -> str:
    def use(field: str) -> str:
        names = [table.headings[k] for k in found[field]]
        return field if names == [field] else f"{field} from {' or '.join(map(quoted, names))}"

    sheet = "" if table.sheet is None else f"sheet {quoted(table.sheet)}; "
    return f"{sheet}columns: {', '.join(map(use, sorted(found, key=found.__getitem__)))}"
